"""Recording outcomes, a session or a specialty at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from urllib.parse import urlencode

from fastapi import Response

from admitplan.basics.errors import BadInput, Conflict, Fault
from admitplan.basics.fields import Note
from admitplan.basics.wording import counted, some
from admitplan.hospital.sessions import room_order
from admitplan.hospital.versions import current_hospital
from admitplan.imports.glossary import remember
from admitplan.imports.service import read_log
from admitplan.pages.imports.uploads import FORM_LIMIT, take_upload
from admitplan.pages.plans.views import render_plan
from admitplan.plans import store
from admitplan.plans.booking import outcomes, theatre_log
from admitplan.plans.decisions.closing import in_doubt
from admitplan.plans.inputs import EntryResult
from admitplan.plans.models import SETTLED
from admitplan.plans.week.lines import Line
from admitplan.web.forms import refusal_shows
from admitplan.web.params import Id
from admitplan.web.rendering import redirect
from admitplan.web.routing import body_limit, page_router
from admitplan.web.visit import Planner

router = page_router()

# A choice is an outcome, and after a colon its reason.
CHOICES = {
    "treated": "Treated",
    "cancelled:no time": "Cancelled: no time",
    "cancelled:no bed": "Cancelled: no bed",
    "cancelled:clinical": "Cancelled: clinical reason",
    "cancelled:patient": "Cancelled: by the patient",
    "did-not-attend": "Did not attend",
    "suspended": "Unfit: suspend",
    "removed:declined": "Remove: declined",
    "removed:died": "Remove: died",
    "removed:treated elsewhere": "Remove: treated elsewhere",
}
_BOXES = ("outcome", "operated_on", "minutes", "sicu_nights")


@dataclass(frozen=True)
class Group:
    """What one form holds: a session, or without lists a specialty."""

    name: str
    # The page that it is on.
    tab: str
    day: date | None
    lines: list[Line]


@router.get("/plans/{plan_id}/outcomes")
def outcomes_page(visit: Planner, plan_id: Id, tab: Note = "") -> Response:
    plan = store.get(visit.tx, plan_id)
    if plan.stage not in SETTLED and not visit.refusal:
        return redirect(visit, f"/plans/{plan_id}")
    groups, left = _groups(store.admitted_lines(visit.tx, plan)), dict[str, int]()
    for group in groups:
        left[group.tab] = left.get(group.tab, 0) + sum(line.is_booked for line in group.lines)
    tab = tab if tab in left else next((name for name in left if left[name]), next(iter(left), ""))
    return render_plan(
        visit,
        plan,
        "plans/outcomes.html",
        groups=[group for group in groups if group.tab == tab],
        tab=tab,
        left=left,
        doubts=in_doubt(visit.tx, plan),
        choices=CHOICES,
        boxes=_boxes,
    )


@router.post("/plans/{plan_id}/outcomes")
@refusal_shows(outcomes_page)
def record_outcomes(visit: Planner, plan_id: Id, tab: Note = "") -> Response:
    plan, form = store.get(visit.tx, plan_id), visit.form
    groups = [group for group in _groups(store.admitted_lines(visit.tx, plan)) if group.tab == tab]
    doubts, results, faults, skipped = in_doubt(visit.tx, plan), [], [], []
    for group, line in ((one, line) for one in groups for line in one.lines if f"shown-{line.key}" in form):
        typed = {name: form.get(f"{name}-{line.key}", "").strip() for name in _BOXES}
        has_figures = typed["minutes"] or typed["sicu_nights"] or typed["operated_on"]
        is_rest = form.get("rest") == group.name
        if not typed["outcome"] and line.is_booked and (has_figures or (is_rest and line.key not in doubts)):
            typed["outcome"] = "treated"
        skipped += [line.patient_id] * (is_rest and line.is_booked and not typed["outcome"])
        # Only what this planner changed, so that a colleague's work on the same page is not undone.
        if "|".join(typed.values()) != form[f"shown-{line.key}"]:
            try:
                results.append(_result(line, typed))
            except BadInput as refusal:
                faults += [Fault(fault.message, f"{fault.field or 'outcome'}-{line.key}") for fault in refusal.faults]
    if faults:
        raise BadInput("Nothing was saved.", faults)
    outcomes.record(visit.tx, plan, results)
    is_done = all(
        line.outcome
        for group in _groups(store.admitted_lines(visit.tx, plan))
        if group.tab == tab
        for line in group.lines
    )
    path = f"/plans/{plan_id}/outcomes" + ("" if is_done else f"?{urlencode({'tab': tab})}")
    left = f" These are in doubt, so each needs an outcome chosen: {some(skipped, 12)}." if skipped else ""
    return redirect(visit, path, f"{counted(len(results), 'outcome')} saved.{left}")


@router.get("/plans/{plan_id}/theatre-log")
def log_page(visit: Planner, plan_id: Id) -> Response:
    return render_plan(visit, store.get(visit.tx, plan_id), "plans/theatre_log.html", found=None)


@router.post("/plans/{plan_id}/theatre-log")
@body_limit(FORM_LIMIT)
@refusal_shows(log_page)
def preview_or_read_log(visit: Planner, plan_id: Id) -> Response:
    upload = take_upload(visit)
    log = read_log(visit.db, upload.content, upload.answers, upload.date_order)
    plan, document = store.get(visit.tx, plan_id), current_hospital(visit.tx).document
    found = theatre_log.compare(visit.tx, plan, log)
    if "confirm" in visit.form and not upload.has_new_answers:
        if not found.faults or "skip_faults" in visit.form:
            theatre_log.carry_out(visit.tx, plan, log, found, skip_faults=True)
            remember(visit.tx, upload.answers, document)
            notice = f"{counted(len(found.to_record), 'outcome')} recorded from the log."
            return redirect(visit, f"/plans/{plan_id}/outcomes", notice)
        visit.refusal = BadInput.at("skip_faults", "Correct the rows with faults, or tick this to go on without them")
    questions = upload.questions(log, document, "log_columns")
    return render_plan(visit, plan, "plans/theatre_log.html", found=found, doubts=in_doubt(visit.tx, plan), **questions)


@router.post("/plans/{plan_id}/close")
@refusal_shows(outcomes_page)
def close_week(visit: Planner, plan_id: Id) -> Response:
    plan = store.get(visit.tx, plan_id)
    if plan.week > current_hospital(visit.tx).today:
        raise Conflict("This week has not begun, so it cannot be closed.")
    outcomes.close(visit.tx, plan)
    return redirect(visit, f"/plans/{plan_id}", "The outcomes are recorded, and the week is closed.")


def _groups(admitted: Sequence[Line]) -> list[Group]:
    groups, has_lists = dict[str, Group](), any(line.slot for line in admitted)

    def order(line: Line) -> tuple[object, ...]:
        in_lists = line.day or date.max, room_order(line.room or ""), line.start or "", line.position
        return (*in_lists, line.specialty) if has_lists else (line.specialty, line.patient_id)

    for line in sorted(admitted, key=order):
        name = f"{line.slot or 'No session'}: {line.specialty}" if has_lists else line.specialty
        tab = (f"{line.day:%A}" if line.day else "No day") if has_lists else name
        groups.setdefault(f"{tab} {name}", Group(name, tab, line.day if has_lists else None, [])).lines.append(line)
    return list(groups.values())


def _boxes(line: Line) -> dict[str, str]:
    """A line as its boxes show it."""
    has_reason = line.outcome_reason and line.outcome in ("cancelled", "removed")
    figures = ("" if value is None else f"{value:g}" for value in (line.real_minutes, line.sicu_nights))
    choice = f"{line.outcome}:{line.outcome_reason}" if has_reason else line.outcome or ""
    return dict(zip(_BOXES, (choice, str(line.operated_on or ""), *figures), strict=True))


def _result(line: Line, typed: dict[str, str]) -> EntryResult:
    outcome, _, reason = typed["outcome"].partition(":")
    figures = {name: typed[name] or None for name in _BOXES[1:] if outcome == "treated"}
    return EntryResult.parse({"key": line.key, "outcome": outcome or None, "reason": reason or None, **figures})
