"""Asking for a plan, and changing one in the browser."""

from dataclasses import dataclass
from typing import Literal
from urllib.parse import urlencode

from fastapi import Response

from admitplan.basics.errors import BadInput
from admitplan.basics.fields import Input, Note
from admitplan.basics.wording import counted, some
from admitplan.db.database import Tx
from admitplan.pages.plans.board import parse_slot, slot_text
from admitplan.pages.plans.views import history_page, plan_page, render_plan
from admitplan.plans import live, store
from admitplan.plans.booking import amendments, outcomes, suggestions
from admitplan.plans.changes import change
from admitplan.plans.drafting import overrides, pruning, requests
from admitplan.plans.inputs import BedsTaken, EntryChange, PlanRequest
from admitplan.plans.models import Plan, Stage
from admitplan.plans.status import require_status
from admitplan.plans.week.lines import Line
from admitplan.plans.week.projection import WeekLoad
from admitplan.waitlist import store as entries
from admitplan.waitlist.entry import UNBOOKED, Entry
from admitplan.web.forms import parse_form, refusal_shows, whole_number
from admitplan.web.params import Id
from admitplan.web.rendering import redirect
from admitplan.web.routing import page_router
from admitplan.web.visit import Admin, Planner, Visit

router = page_router()

Step = Literal["include", "exclude", "clear", "book", "unbook", "correct"]


class Remarks(Input):
    note: Note = ""
    beds_taken: BedsTaken | None = None

    @classmethod
    def of(cls, form: dict[str, str]) -> "Remarks":
        return parse_form(cls, {name: form.get(name, "") for name in cls.model_fields})


@dataclass(frozen=True)
class _Snapshot:
    """A plan on one side of a change."""

    admitted: dict[int, Line]
    load: WeekLoad
    warnings: list[str]

    @classmethod
    def of(cls, tx: Tx, plan: Plan) -> "_Snapshot":
        admitted = {line.key: line for line in store.admitted_lines(tx, plan)}
        warnings = [warning["text"] for warning in live.current_warnings(tx, plan)]
        return cls(admitted, live.current_projection(tx, plan), warnings)

    def without(self, other: "_Snapshot") -> list[Line]:
        return [line for key, line in self.admitted.items() if key not in other.admitted]


@router.post("/plans")
@refusal_shows(history_page)
def request_plan(visit: Planner) -> Response:
    request = parse_form(PlanRequest, visit.form)
    plan = requests.request_plan(visit.tx, request.week, beds_taken=request.beds_taken, from_today=True)
    return redirect(visit, f"/plans/{plan.id}")


@router.post("/plans/prune")
def prune_drafts(visit: Admin) -> Response:
    left = pruning.prune_earlier_versions(visit.tx)
    return redirect(visit, "/plans", f"Done, with {counted(left, 'draft')} still to shrink." if left else "Done.")


@router.post("/plans/{plan_id}/discard")
@refusal_shows(plan_page)
def discard_plan(visit: Planner, plan_id: Id) -> Response:
    requests.discard(visit.tx, store.get(visit.tx, plan_id))
    return redirect(visit, "/plans", "The draft is discarded.")


@router.post("/plans/{plan_id}/changes")
@refusal_shows(plan_page)
def preview_or_change(visit: Planner, plan_id: Id) -> Response:
    remarks, revision = Remarks.of(visit.form), whole_number(visit.form.get("revision", ""))
    with visit.db.read() as reader:
        seen = store.get(reader, plan_id)
        if seen.projection is None:
            raise BadInput("This plan is not ready to be changed.")
        before = _Snapshot.of(reader, seen)
    asked = _changes_of(visit.form, before)
    plan = change(visit.tx, plan_id, asked, remarks.note, remarks.beds_taken, revision)
    after = _Snapshot.of(visit.tx, plan)
    if "confirm" in visit.form:
        return redirect(visit, f"/plans/{plan_id}", f"The changes are saved. {_who_moved(before, after)}")
    visit.tx.rollback()
    chosen = {one.key for one in asked}
    moved = [
        (was, now)
        for key, now in after.admitted.items()
        if (was := before.admitted.get(key))
        and (was.slot != now.slot or (key in chosen and was.position != now.position))
    ]
    earlier = {session.slot: session for session in before.load.sessions}
    return render_plan(
        visit,
        store.get(visit.tx, plan_id),
        "plans/preview.html",
        before=before,
        after=after,
        moved=moved,
        chosen=chosen,
        sessions=[(earlier[now.slot], now) for now in after.load.sessions if earlier[now.slot].planned != now.planned],
        carried={name: value for name, value in visit.form.items() if value and name != "note"},
    )


@router.get("/plans/{plan_id}/patients/{key}/{step}")
def step_page(visit: Planner, plan_id: Id, key: Id, step: Step) -> Response:
    plan, entry, room = store.get(visit.tx, plan_id), entries.get(visit.tx, key), None
    if step == "book" and plan.stage == Stage.APPROVED and entry.status in UNBOOKED:
        room = suggestions.room_for(visit.tx, plan, entry)
    return render_plan(visit, plan, "plans/step.html", entry=entry, step=step, room=room)


@router.post("/plans/{plan_id}/patients/{key}/{step}")
@refusal_shows(step_page)
def take_step(visit: Planner, plan_id: Id, key: Id, step: Step) -> Response:
    note = Remarks.of(visit.form).note
    if step in ("include", "exclude", "clear"):
        return redirect(
            visit,
            f"/plans/{plan_id}",
            _override(visit, plan_id, _change(key, step, visit.form.get("session", "")), note),
        )
    plan, entry = store.get(visit.tx, plan_id), entries.get(visit.tx, key)
    if step == "book":
        return book(visit, plan, entry, note)
    if step == "correct":
        outcomes.correct_to_cancelled(visit.tx, plan, entry, note)
        return redirect(visit, f"/patients/{key}", f"Patient {entry.patient_id} is back on the list.")
    amendments.unbook(visit.tx, plan, entry, note)
    return to_the_gap(visit, plan, entry)


def book(visit: Visit, plan: Plan, entry: Entry, note: str) -> Response:
    """Past a ceiling only once the planner has said so."""
    wanted = _change(entry.key, "include", visit.form.get("session", ""))
    can_be_booked = plan.stage == Stage.APPROVED and entry.status in UNBOOKED
    is_past_ceiling = can_be_booked and suggestions.room_for(visit.tx, plan, entry, wanted.slot).stopped_by
    amendments.amend(visit.tx, plan, [wanted], note)
    if is_past_ceiling and "past_ceiling" not in visit.form:
        raise BadInput.at("past_ceiling", f"There is no room for patient {entry.patient_id} under the ceilings")
    return redirect(visit, f"/plans/{plan.id}", f"Patient {entry.patient_id} is booked.")


def to_the_gap(visit: Visit, plan: Plan, entry: Entry) -> Response:
    path = f"/plans/{plan.id}/add?{urlencode({'specialty': entry.specialty})}"
    return redirect(visit, path, f"Patient {entry.patient_id} is waiting again. You can fill the gap here.")


def _change(key: int, action: str, session: str = "", position: str = "") -> EntryChange:
    slot = parse_slot(session)
    return EntryChange.parse(
        {"key": key, "action": action, "session": slot and slot._asdict(), "position": position or None}
    )


def _changes_of(form: dict[str, str], plan: _Snapshot) -> list[EntryChange]:
    """The boxes are named `include-KEY`, `exclude-KEY`, `session-KEY` and `position-KEY`."""
    boxes = (name.partition("-") for name, value in form.items() if value.strip())
    changes = []
    for key in sorted({whole_number(number) for _, dash, number in boxes if dash}):
        action = next((action for action in ("exclude", "include") if f"{action}-{key}" in form), "move")
        session, position = form.get(f"session-{key}", ""), form.get(f"position-{key}", "").strip()
        if position and not session and (line := plan.admitted.get(key)) and line.slot:
            session = slot_text(line.slot)
        changes.append(_change(key, action) if action == "exclude" else _change(key, action, session, position))
    return changes


def _override(visit: Visit, plan_id: int, wanted: EntryChange, note: str) -> str:
    with visit.db.read() as reader:
        seen = store.get(reader, plan_id)
        require_status(reader, seen, "draft", "override it")
        before = _Snapshot.of(reader, seen)
    after = _Snapshot.of(visit.tx, overrides.override(visit.tx, plan_id, [wanted], note))
    return f"The plan has been chosen again around your change. {_who_moved(before, after) or 'Nobody moved.'}"


def _who_moved(before: _Snapshot, after: _Snapshot) -> str:
    return " ".join(
        f"{verb}: {some([line.patient_id + ' (due)' * line.due for line in lines], 8)}."
        for verb, lines in (("Added", after.without(before)), ("Taken out", before.without(after)))
        if lines
    )
