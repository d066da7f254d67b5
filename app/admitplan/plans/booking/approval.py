"""Approving a plan books its patients; withdrawing it lets them go again."""

from collections.abc import Sequence
from datetime import timedelta

from sqlalchemy import select

from admitplan.basics import clock
from admitplan.basics.errors import Conflict
from admitplan.basics.wording import day
from admitplan.db.database import Tx
from admitplan.events.models import Event
from admitplan.hospital.versions import current_hospital
from admitplan.plans import store
from admitplan.plans.drafting.pruning import prune_superseded
from admitplan.plans.live import booked_in
from admitplan.plans.models import Cancellation, Plan, Stage
from admitplan.plans.status import require_status
from admitplan.plans.week.checks import in_past_sessions
from admitplan.plans.week.lines import TOLD, Line
from admitplan.waitlist import questions
from admitplan.waitlist import store as waitlist
from admitplan.waitlist.entry import OPEN, Entry, Status, is_for
from admitplan.waitlist.models import EntryRow
from admitplan.waitlist.questions import Kind, Question


def approve(tx: Tx, plan: Plan, revision: int | None = None) -> None:
    """`revision` is the one that the approver looked at."""
    require_status(tx, plan, "draft", "approve it")
    require_revision(plan, revision)
    lines = store.admitted_lines(tx, plan)
    if late := in_past_sessions(lines, current_hospital(tx).today):
        store.add_notice(plan, late)
    entries = waitlist.load(tx, EntryRow.key.in_([line.key for line in lines]))
    book(tx, plan, entries)
    plan.stage, plan.approved_at, plan.approved_by = Stage.APPROVED.value, clock.now(), tx.actor
    admitted = [entry.patient_id for entry in entries if not entry.booked_elsewhere]
    store.log(tx, plan, "approved", {"status": "draft"}, {"status": "approved", "patient_ids": admitted})
    prune_superseded(tx)


def withdraw(tx: Tx, plan: Plan) -> None:
    require_status(tx, plan, "approved", "withdraw it")
    was_cancelled = tx.scalar(select(Cancellation.id).where(Cancellation.plan_id == plan.id).limit(1))
    if was_cancelled or any(line.outcome for line in store.admitted_lines(tx, plan)):
        raise Conflict("You cannot withdraw it: some of its outcomes are recorded. Unbook the other patients instead.")
    booked, note, today = booked_in(tx, plan), "The plan was withdrawn", current_hospital(tx).today
    # The hospital's own system has a date for these, whoever booked them first.
    dated = {entry.key for entry in booked if entry.booked_for} - questions.keys_that_lost_their_date(tx, booked)
    waitlist.save(tx, "unbooked", [(e, e.unbooked(today)) for e in booked if e.key not in dated], note)
    handed_over = [(e, e._replace(plan_id=None, booked_elsewhere=True)) for e in booked if e.key in dated]
    waitlist.save(tx, "changed", handed_over, note)
    ask_to_tell(tx, plan, who_was_told(tx, store.admitted_lines(tx, plan)), note)
    plan.stage = Stage.WITHDRAWN.value
    store.log(tx, plan, "withdrawn", {"status": "approved"}, {"status": "stale"})


def who_was_told(tx: Tx, lines: Sequence[Line]) -> list[Line]:
    """Of a date in this booking. A line alone forgets that when it is moved, or a later call does not get through."""
    calls = select(Event.subject_id, Event.action).where(
        Event.subject == "patient",
        Event.subject_id.in_([line.key for line in lines]),
        Event.action.in_(["booked", "to offer", *TOLD]),
    )
    latest = {call.subject_id: call.action for call in tx.execute(calls.order_by(Event.id))}
    return [line for line in lines if line.was_told or latest.get(line.key) in TOLD]


def ask_to_tell(tx: Tx, plan: Plan, lines: Sequence[Line], why: str) -> None:
    """These patients have lost their date, and would come on it unless somebody rings them."""
    today = current_hospital(tx).today
    to_come = {line.key: line for line in lines if (line.day or plan.week + timedelta(days=6)) >= today}
    asked = []
    for entry in waitlist.load(tx, EntryRow.key.in_(to_come), EntryRow.status.in_(OPEN)) if to_come else ():
        line = to_come[entry.key]
        if entry.booked_for and is_for((plan.week, line.day), entry.booked_for):
            continue
        had = {"accepted": "had accepted", "offered": "was offered"}.get(line.offer, "was booked for")
        when = day(line.day) if line.day else f"the week of {day(plan.week)}"
        text = f"Patient {entry.patient_id} {had} {when}, and no longer has that date{f' ({why})' if why else ''}."
        asked.append(Question(Kind.LOST_DATE, f"{text} Tell them.", entry, detail=f"{plan.id}.{plan.revision}"))
    if asked:
        questions.ask(tx, asked, today)


def require_revision(plan: Plan, revision: int | None) -> None:
    if revision not in (None, plan.revision):
        raise Conflict("Someone changed this plan after you opened it. Check it again first.")


def book(tx: Tx, plan: Plan, entries: list[Entry], note: str = "") -> None:
    waitlist.save(tx, "booked", [(e, e._replace(status=Status.BOOKED, plan_id=plan.id)) for e in entries], note)


def unbook(tx: Tx, plan: Plan, entries: list[Entry], note: str) -> None:
    today = current_hospital(tx).today
    waitlist.save(
        tx, "unbooked", [(entry, entry.unbooked(today)._replace(unbooked_from=plan.week)) for entry in entries], note
    )
