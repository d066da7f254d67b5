"""Approving a week, and filling its gaps."""

from fastapi import Response

from admitplan.basics.fields import Note
from admitplan.basics.wording import counted
from admitplan.pages.plans.board import slot_text
from admitplan.pages.plans.changes import book
from admitplan.pages.plans.views import plan_page, render_plan
from admitplan.plans import live, store
from admitplan.plans.booking import approval, suggestions, top_up
from admitplan.plans.decisions.listing import open_decisions
from admitplan.plans.inputs import PatientChoice
from admitplan.waitlist import service as waitlist
from admitplan.web.forms import parse_form, refusal_shows, whole_number
from admitplan.web.params import Id
from admitplan.web.rendering import redirect
from admitplan.web.routing import page_router
from admitplan.web.visit import Planner

router = page_router()


@router.post("/plans/{plan_id}/approve")
@refusal_shows(plan_page)
def approve_plan(visit: Planner, plan_id: Id) -> Response:
    approval.approve(visit.tx, store.get(visit.tx, plan_id), whole_number(visit.form.get("revision", "")))
    return redirect(visit, f"/plans/{plan_id}", "The plan is approved. Its patients are booked, and can now be told.")


@router.get("/plans/{plan_id}/withdraw")
def withdraw_page(visit: Planner, plan_id: Id) -> Response:
    plan = store.get(visit.tx, plan_id)
    booked = live.booked_in(visit.tx, plan)
    dated = sum(bool(entry.booked_for) for entry in booked)
    return render_plan(visit, plan, "plans/withdraw.html", booked=len(booked) - dated, dated=dated)


@router.post("/plans/{plan_id}/withdraw")
@refusal_shows(plan_page)
def withdraw_plan(visit: Planner, plan_id: Id) -> Response:
    approval.withdraw(visit.tx, store.get(visit.tx, plan_id))
    return redirect(visit, f"/plans/{plan_id}", "The plan is withdrawn, and its patients are waiting again.")


@router.get("/plans/{plan_id}/top-up")
def top_up_page(visit: Planner, plan_id: Id) -> Response:
    # Also shown again after a refusal, when the search must not hold the writers' lock.
    with visit.db.read() as reader:
        week, proposed = top_up.propose(reader, store.get(reader, plan_id))
    keys, plan = {line.key for line in proposed.added}, store.get(visit.tx, plan_id)
    doubts = [decision for decision in open_decisions(visit.tx) if decision.keys & keys]
    return render_plan(visit, plan, "plans/top_up.html", after=week.load, proposed=proposed, doubts=doubts)


@router.post("/plans/{plan_id}/top-up")
@refusal_shows(top_up_page)
def approve_top_up(visit: Planner, plan_id: Id) -> Response:
    done = top_up.top_up(visit.tx, plan_id, visit.form.get("proposal", ""))
    return redirect(visit, f"/plans/{plan_id}", f"The week is topped up with {counted(len(done.added), 'patient')}.")


@router.get("/plans/{plan_id}/add")
def add_page(visit: Planner, plan_id: Id, specialty: Note = "") -> Response:
    plan = store.get(visit.tx, plan_id)
    return render_plan(
        visit,
        plan,
        "plans/add.html",
        suggestions=suggestions.suggest(visit.tx, plan, specialty),
        reserves=[found for found in suggestions.reserves(visit.tx, plan, specialty) if found.patients],
        specialty=specialty,
        slot_text=slot_text,
    )


@router.post("/plans/{plan_id}/add")
@refusal_shows(add_page)
def book_by_id(visit: Planner, plan_id: Id, specialty: Note = "") -> Response:
    choice = parse_form(PatientChoice, {name: value for name, value in visit.form.items() if name != "past_ceiling"})
    return book(
        visit, store.get(visit.tx, plan_id), waitlist.find(visit.tx, choice.patient_id, choice.entry_id), choice.note
    )
