"""The call list: offering booked patients their dates."""

from datetime import timedelta
from typing import Annotated

from fastapi import Query, Response

from admitplan.basics.fields import BLANK_IS_NONE, Input, Note, Week
from admitplan.hospital.versions import find_hospital
from admitplan.pages.plans.changes import to_the_gap
from admitplan.pages.plans.views import render_plan
from admitplan.plans import store
from admitplan.plans.booking import offers
from admitplan.plans.decisions.kinds import KINDS
from admitplan.plans.decisions.listing import open_decisions
from admitplan.plans.inputs import Declining
from admitplan.plans.week.lines import Offer
from admitplan.waitlist import store as entries
from admitplan.waitlist.questions import Kind
from admitplan.web.forms import parse_form, refusal_shows
from admitplan.web.params import Id, Numbered, page_window
from admitplan.web.rendering import redirect, render
from admitplan.web.routing import page_router
from admitplan.web.visit import Planner, Viewer

router = page_router()


class CallQuery(Numbered):
    week: Annotated[Week | None, BLANK_IS_NONE] = None
    specialty: Note = ""


class Offered(Input):
    offer: Offer


@router.get("/calls")
def calls_page(visit: Viewer, query: Annotated[CallQuery, Query()]) -> Response:
    hospital = find_hospital(visit.tx)
    if hospital is None:
        return redirect(visit, "/")
    everyone, (limit, offset) = offers.calls_left(visit.tx), page_window(query.page)
    calls = [
        (plan, ln) for plan, ln in everyone if query.week in (None, plan.week) and query.specialty in ("", ln.specialty)
    ]
    decisions = open_decisions(visit.tx)
    context = {
        "calls": calls[offset:][:limit],
        "total": len(calls),
        "doubts": {key: one.text for one in decisions if one.kind != Kind.LOST_DATE for key in one.keys},
        "to_tell": [one for one in decisions if one.kind == Kind.LOST_DATE],
        "kinds": KINDS,
        "surgeon_name": hospital.document.surgeon_namer(),
        "weeks": sorted({plan.week for plan, _ in everyone}),
    }
    return render(visit, "plans/calls.html", query=query, document=hospital.document, **context)


@router.post("/calls/{plan_id}/{key}")
@refusal_shows(calls_page)
def record_offer(visit: Planner, plan_id: Id, key: Id, query: Annotated[CallQuery, Query()]) -> Response:
    offer, entry = parse_form(Offered, visit.form).offer, entries.get(visit.tx, key)
    offers.record_offer(visit.tx, store.get(visit.tx, plan_id), entry, offer)
    return redirect(visit, f"/calls?{visit.request.url.query}", f"Patient {entry.patient_id}: {offer}.")


@router.get("/calls/{plan_id}/{key}/decline")
def decline_page(visit: Planner, plan_id: Id, key: Id) -> Response:
    plan = store.get(visit.tx, plan_id)
    day = line.day if (line := store.line_of(visit.tx, plan, key)) else None
    days = {"first_day": day or plan.week, "last_day": day or plan.week + timedelta(days=6)}
    return render_plan(visit, plan, "plans/decline.html", entry=entries.get(visit.tx, key), days=days)


@router.post("/calls/{plan_id}/{key}/decline")
@refusal_shows(decline_page)
def decline_offer(visit: Planner, plan_id: Id, key: Id) -> Response:
    plan, entry = store.get(visit.tx, plan_id), entries.get(visit.tx, key)
    offers.decline(visit.tx, plan, entry, parse_form(Declining, visit.form))
    return to_the_gap(visit, plan, entry)
