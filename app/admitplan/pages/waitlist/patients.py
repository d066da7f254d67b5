from collections.abc import Callable
from datetime import date
from typing import Annotated, Any, Literal

from fastapi import Query, Response

from admitplan.basics.fields import Input
from admitplan.basics.spreadsheets import Format
from admitplan.forecasts.prospects import prospects
from admitplan.hospital.versions import current_hospital, find_hospital
from admitplan.pages.waitlist import forms, history
from admitplan.plans import store as plans
from admitplan.plans.booking.amendments import follow_list
from admitplan.plans.decisions.kinds import KINDS
from admitplan.plans.decisions.listing import open_decisions
from admitplan.plans.week.model import Model
from admitplan.waitlist import service, store
from admitplan.waitlist.entry import Entry, is_death, period_in_words
from admitplan.waitlist.export import export_list
from admitplan.waitlist.inputs import NewEntry, Removal, Resumption, Suspension
from admitplan.waitlist.limits import breach_date
from admitplan.waitlist.removals import says_operated
from admitplan.waitlist.search import Search, details_in_use, search
from admitplan.web.forms import parse_form, refusal_shows
from admitplan.web.params import Id, Numbered, page_window
from admitplan.web.rendering import download, redirect, render
from admitplan.web.routing import page_router
from admitplan.web.visit import Planner, Viewer, Visit

router = page_router()

_STEPS: dict[str, tuple[type[Input], Callable[..., Entry]]] = {
    "suspend": (Suspension, service.suspend),
    "resume": (Resumption, service.resume),
    "remove": (Removal, service.remove),
}


class ListQuery(Search, Numbered):
    pass


@router.get("/patients")
def list_page(visit: Viewer, query: Annotated[ListQuery, Query()]) -> Response:
    hospital = find_hospital(visit.tx)
    if hospital is None:
        return redirect(visit, "/")
    query.status = query.status or "open"
    found = search(visit.tx, hospital, query, *page_window(query.page))
    return _page(visit, "list", query=query, found=found, in_use=details_in_use(visit.tx, hospital.document))


@router.get("/patients/export.{kind}")
def download_list(visit: Viewer, kind: Format, query: Annotated[ListQuery, Query()]) -> Response:
    return download(export_list(visit.tx, query), kind)


@router.get("/patients/new")
def new_page(visit: Planner) -> Response:
    return _page(visit, "edit", entry=None)


@router.post("/patients/new")
@refusal_shows(new_page)
def add_patient(visit: Planner) -> Response:
    new = parse_form(NewEntry, {name: value for name, value in visit.form.items() if name not in ("another", "sure")})
    if "sure" not in visit.form:
        forms.query_the_unusual(visit.tx, new)
    entry = service.add(visit.tx, new)
    follow_list(visit.tx)
    path = "/patients/new" if "another" in visit.form else f"/patients/{entry.key}"
    return redirect(visit, path, f"Patient {entry.patient_id} is on the list.")


@router.get("/patients/{key}")
def patient_page(visit: Viewer, key: Id) -> Response:
    tx, entry = visit.tx, store.get(visit.tx, key)
    verdict, likely = prospects(tx, entry)
    model = Model(current_hospital(tx).document)
    return _page(
        visit,
        "patient",
        entry=entry,
        verdict=verdict,
        likely=likely,
        steps=history.steps(tx, key),
        others=[other for other in store.of_person(tx, entry.patient_id) if other.key != key],
        approved_plans=[plan for plan in plans.awaiting_outcomes(tx) if _could_come(model, entry, plan.week)],
        line=next((ln for ln in plans.lines_of(tx, plans.get(tx, entry.plan_id)) if ln.key == key), None)
        if entry.plan_id
        else None,
        decisions=[decision for decision in open_decisions(tx) if key in decision.keys],
        kinds=KINDS,
        says_operated=says_operated,
    )


@router.get("/patients/{key}/edit")
def edit_page(visit: Planner, key: Id) -> Response:
    entry = store.get(visit.tx, key)
    return _page(visit, "edit", entry=entry, seen=store.history(visit.tx, key)[-1].id)


@router.post("/patients/{key}/edit")
@refusal_shows(edit_page)
def edit_patient(visit: Planner, key: Id) -> Response:
    entry = store.get(visit.tx, key)
    service.edit(visit.tx, entry, forms.edit_of(visit.tx, entry, visit.form))
    follow_list(visit.tx)
    return redirect(visit, f"/patients/{key}", "The changes are saved.")


@router.post("/patients/{key}/restore")
def restore_patient(visit: Planner, key: Id) -> Response:
    service.restore(visit.tx, store.get(visit.tx, key))
    follow_list(visit.tx)
    return redirect(visit, f"/patients/{key}", "The removal is undone, and the waiting time is intact.")


@router.get("/patients/{key}/{step}")
def step_page(visit: Planner, key: Id, step: Literal["suspend", "resume", "remove"]) -> Response:
    return _page(visit, step, entry=store.get(visit.tx, key))


@router.post("/patients/{key}/{step}")
@refusal_shows(step_page)
def take_step(visit: Planner, key: Id, step: Literal["suspend", "resume", "remove"]) -> Response:
    form, act = _STEPS[step]
    entry = act(visit.tx, store.get(visit.tx, key), parse_form(form, visit.form))
    follow_list(visit.tx)
    notice = f"Saved. Patient {entry.patient_id} is {entry.status}."
    if is_death(entry.removal_reason) and len(store.of_person(visit.tx, entry.patient_id)) > 1:
        notice += " As they have died, none of their other entries stays on the list."
    return redirect(visit, f"/patients/{key}", notice)


def _could_come(model: Model, entry: Entry, week: date) -> bool:
    candidate = model.candidate(entry, week)
    return candidate.is_available and candidate.is_listed_in_time


def _page(visit: Visit, name: str, **context: Any) -> Response:
    hospital = current_hospital(visit.tx)
    return render(
        visit,
        f"waitlist/{name}.html",
        document=hospital.document,
        today=hospital.today,
        in_words=period_in_words,
        breach_date=lambda entry: breach_date(entry, hospital.document),
        **context,
    )
