"""Changing an approved week by hand. Nobody else moves: they have been told their date."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Literal

from admitplan.basics.errors import Conflict
from admitplan.db.database import Tx
from admitplan.hospital.sessions import Slot
from admitplan.hospital.versions import current_hospital
from admitplan.plans import live, store
from admitplan.plans.booking import approval
from admitplan.plans.drafting.requests import bed_count
from admitplan.plans.inputs import EntryChange
from admitplan.plans.models import Plan
from admitplan.plans.status import require_status
from admitplan.plans.week.checks import in_past_sessions
from admitplan.plans.week.lines import Line, Override, SessionName
from admitplan.plans.week.working import WorkingWeek, require_waiting_in_week
from admitplan.waitlist import store as waitlist
from admitplan.waitlist.entry import UNBOOKED, Entry, Status
from admitplan_solver import Reason

# Whose doing a change is. What the schedule forces is no override, so a top-up may take those patients again.
Cause = Literal["planner", "patient", "schedule"]


def book(tx: Tx, plan: Plan, entry: Entry, note: str) -> None:
    amend(tx, plan, [EntryChange(key=entry.key, action="include")], note)


def unbook(tx: Tx, plan: Plan, entry: Entry, note: str, cause: Cause = "planner") -> None:
    amend(tx, plan, [EntryChange(key=entry.key, action="exclude")], note, cause=cause)


def amend(
    tx: Tx,
    plan: Plan,
    changes: Sequence[EntryChange],
    note: str,
    beds_taken: int | None = None,
    cause: Cause = "planner",
) -> None:
    require_status(tx, plan, "approved", "book, unbook or move its patients")
    count = None if beds_taken is None else bed_count(current_hospital(tx), plan.week, beds_taken)
    week, to_tell = live.working_week(tx, plan, count), []
    before = {key: line.slot for key, line in week.lines.items()}
    # Gaps are made before they are filled, and a running order is built from its top.
    for change in sorted(changes, key=lambda change: (change.action != "exclude", change.position or len(week.lines))):
        entry = waitlist.get(tx, change.key)
        if change.action == "clear":
            raise Conflict("An approved week has no overrides to undo. Book or unbook the patient instead.")
        if change.action == "include":
            _book(tx, plan, week, entry, change.slot, note)
        elif entry.plan_id != plan.id or entry.status != Status.BOOKED:
            raise Conflict(f"Patient {entry.patient_id} is not booked in this plan.")
        if change.action == "exclude":
            if cause == "schedule" or (cause == "planner" and approval.who_was_told(tx, [week.lines[entry.key]])):
                to_tell.append(week.lines[entry.key])
            approval.unbook(tx, plan, [entry], note)
            week.drop(entry.key, Reason.SESSIONS_FULL if cause == "schedule" else Reason.EXCLUDED, note)
        elif change.slot:
            _move(tx, week, entry, change.slot, change.position, note)
        if change.action != "move":
            week.overrides.pop(entry.key, None)
        if change.action != "move" and cause != "schedule":
            fields = {"key": entry.key, "patient_id": entry.patient_id, "action": change.action}
            week.overrides[entry.key] = Override.model_validate(fields | {"note": note, "by": tx.actor})
        booked = {"patient_id": entry.patient_id, "booked": change.action != "exclude"}
        store.log(tx, plan, "amended", after=booked | ({"session": str(change.slot)} if change.slot else {}), note=note)
    placed = (line for key, line in week.lines.items() if line.slot != before.get(key))
    if late := in_past_sessions(placed, current_hospital(tx).today):
        store.add_notice(plan, late)
    live.save_working_week(tx, plan, week)
    approval.ask_to_tell(tx, plan, to_tell, note)


def follow_details(tx: Tx, plan: Plan, entry: Entry, note: str) -> None:
    """After a change to a booked patient's urgency, deadline, procedure or surgeon."""
    week = live.working_week(tx, plan)
    week.refresh(entry.key)
    live.save_working_week(tx, plan, week)
    store.log(tx, plan, "amended", after={"patient_id": entry.patient_id, "booked": True}, note=note)


def follow_list(tx: Tx) -> None:
    """Bring the approved weeks in line with the list, after a change to it that could touch a booked patient.

    A booking made elsewhere joins its week, and somebody who has died or been rebooked elsewhere leaves theirs.
    """
    for plan in store.awaiting_outcomes(tx):
        joining = waitlist.load(tx, live.booked_elsewhere_in(plan.week))
        approval.book(tx, plan, joining)
        entries = {entry.key: entry for entry in live.booked_in(tx, plan)}
        lines = {line.key: line for line in store.admitted_lines(tx, plan) if line.is_booked}
        leaving = lines.keys() - entries.keys()
        differing = [
            entry
            for key, entry in entries.items()
            if key not in lines
            or (lines[key].patient_id, lines[key].entry_id) != (entry.patient_id, entry.entry_id)
            or (entry.booked_elsewhere and _has_changed(lines[key], entry))
        ]
        if not (leaving or differing):
            continue
        week = live.working_week(tx, plan)
        for key in leaving:
            week.let_go(key)
        for entry in differing:
            if entry.booked_elsewhere:
                _take_in(week, entry)
            else:
                week.lines[entry.key] = lines[entry.key]._replace(patient_id=entry.patient_id, entry_id=entry.entry_id)
        live.save_working_week(tx, plan, week)
        store.log(tx, plan, "followed the list", after={"left": len(leaving), "joined or changed": len(differing)})


def _has_changed(line: Line, entry: Entry) -> bool:
    minutes = round(entry.expected_minutes, 1) if entry.expected_minutes else line.minutes
    details = attrgetter("specialty", "urgency", "treat_by", "procedure", "surgeon", "needs_sicu", "booked_elsewhere")
    return (details(entry), entry.booked_for, minutes) != (details(line), line.day, line.minutes)


def _take_in(week: WorkingWeek, entry: Entry) -> None:
    candidate, earlier = week.model.candidate(entry, week.frame.week), week.lines.get(entry.key)
    if earlier:
        week.forget(entry.key)
    stays = earlier and earlier.slot in [session.slot for session in week.open_to(candidate)]
    week.admit(candidate, Reason.INCLUDED, earlier.slot if earlier and stays else None)


def _book(tx: Tx, plan: Plan, week: WorkingWeek, entry: Entry, slot: Slot | None, note: str) -> None:
    if entry.status not in UNBOOKED:
        raise Conflict(f"Patient {entry.patient_id} is {entry.status}, not waiting.")
    candidate = week.model.candidate(entry, plan.week)
    require_waiting_in_week(candidate)
    if week.has_other_operation(candidate):
        raise Conflict(f"Patient {entry.patient_id} is already booked for another operation in this week.")
    week.admit(candidate, Reason.INCLUDED, slot, note)
    approval.book(tx, plan, [entry], note)


def _move(tx: Tx, week: WorkingWeek, entry: Entry, slot: Slot, position: int | None, note: str) -> None:
    was = week.lines[entry.key].slot
    week.place(entry.key, slot, position and position - 1)
    if (override := week.overrides.get(entry.key)) and override.session:
        week.overrides[entry.key] = override.model_copy(update={"session": SessionName(**slot._asdict())})
    if was != slot:
        waitlist.remark(tx, "moved", entry, f"To {slot}" + (f": {note}" if note else ""))
