"""What the answers to decisions do."""

from collections.abc import Collection
from datetime import date

from admitplan.basics.errors import BadInput, Conflict, NotFound
from admitplan.basics.weeks import monday_of
from admitplan.db.database import Tx
from admitplan.events.log import Happening, record
from admitplan.hospital.versions import current_hospital
from admitplan.plans import store
from admitplan.plans.booking import amendments, outcomes
from admitplan.plans.decisions.kinds import KINDS, LEAVE
from admitplan.plans.decisions.listing import Decision, open_decisions
from admitplan.plans.decisions.rows import apply_row, out_of_plan, take_details, unbooked
from admitplan.plans.inputs import EntryResult
from admitplan.plans.live import our_bookings
from admitplan.plans.models import Stage
from admitplan.reading import ListRow
from admitplan.waitlist import questions, service
from admitplan.waitlist import store as waitlist
from admitplan.waitlist.entry import DIED, OPEN, Entry, Status
from admitplan.waitlist.questions import DEATHS, Kind
from admitplan.waitlist.removals import NO_LONGER_WAITING, OPERATED, said_by_file
from admitplan.waitlist.updates import UNDATED_BOOKING

# After these, a file that says the same again is not asked about again.
_REMEMBERED = (LEAVE, "release", "suspend")
_MOVES = (Kind.OTHER_SPECIALTY, Kind.OTHER_PROCEDURE)


def settle(tx: Tx, ids: Collection[str], answer: str, note: str = "") -> list[Decision]:
    """Give one answer to each of these decisions."""
    decisions = [decision for decision in open_decisions(tx) if decision.id in ids]
    if len(decisions) < len(set(ids)):
        raise NotFound("That decision has already been settled, or no longer applies.")
    today = current_hospital(tx).today
    for decision in decisions:
        labels = KINDS[decision.kind][1]
        if answer not in labels:
            raise BadInput.at("answer", f"Must be one of {', '.join(labels)}")
        if answer == "treated" and len(decisions) > 1 and _is_still_to_come(tx, decision):
            raise Conflict(f"One of these bookings is still to come, so answer it on its own. {decision.text}")
        entry = decision.entry and waitlist.get(tx, decision.entry.key)
        # An earlier answer's death has ended all of that person's entries.
        if answer != LEAVE and entry and not (answer == "remove" and entry.status == Status.REMOVED):
            _act(tx, decision, entry, answer, note or f"Decided: {labels[answer]}")
        elif answer == LEAVE and entry and decision.kind in DEATHS and decision.since:
            service.deny_death(tx, entry, decision.since)
        if answer in _REMEMBERED:
            questions.leave(tx, decision.id, decision.kind, decision.entry and decision.entry.key, today)
        else:
            questions.forget(tx, decision.id)
        about = decision.entry.patient_id if decision.entry else KINDS[decision.kind][0]
        said = {"question": decision.text, "answer": labels[answer]}
        record(
            tx,
            Happening("decision", decision.entry.key if decision.entry else 0, about, "settled", after=said, note=note),
        )
    # One answer may have answered others, which must not open again later.
    questions.ask(tx, [], today)
    amendments.follow_list(tx)
    return decisions


def _act(tx: Tx, decision: Decision, entry: Entry, answer: str, note: str) -> None:
    today, row = current_hospital(tx).today, decision.row
    if (
        answer in ("remove", "remove-double", "unbook", "rebook", "move", "release", "suspend", "treated")
        and entry.status not in OPEN
    ):
        raise Conflict(f"Patient {entry.patient_id} has since been {entry.status}.")
    if answer == "put-back" and entry.status != Status.TREATED:
        raise Conflict(f"Patient {entry.patient_id} is {entry.status} now, and no longer recorded as treated.")
    # Two rows may each be taken for one entry. Moving it to both would lose the first.
    if answer == "move" and questions.is_overtaken(tx, decision.id):
        raise Conflict(
            f"Patient {entry.patient_id}'s entry has changed since this was asked, and is now for "
            f"{', '.join(filter(None, [entry.specialty, entry.procedure]))}. Add the row as a second operation, or "
            "edit the entry and leave the row out."
        )
    if answer == "move" and decision.kind in _MOVES:
        questions.mark_overtaken(tx, entry, _MOVES)
    match answer:
        case "remove" | "remove-double":
            service.take_off(tx, entry, _removal_reason(decision), note)
        case "unbook":
            unbooked(tx, entry, note)
        case "put-back":
            _put_back(tx, entry, note)
        case "treated" if _is_still_to_come(tx, decision):
            service.take_off(tx, entry, OPERATED, note)
        case "treated" if decision.kind in (Kind.BOOKED_BUT_GONE, Kind.BOOKED_BUT_ABSENT) and entry.plan_id:
            outcomes.record(tx, store.get(tx, entry.plan_id), [EntryResult(key=entry.key, outcome="treated")])
        case "treated":
            _treated(tx, entry, row, note)
        case "release":
            periods = [period for period in entry.periods if period != UNDATED_BOOKING]
            waitlist.save(tx, "changed", [(entry, entry.with_periods(periods, today))], note)
        case "update" | "move" if row and decision.kind == Kind.BOOKED_BUT_CHANGED:
            take_details(tx, entry if answer == "update" else out_of_plan(tx, entry, note, tell=True), row, note)
        case _ if row:
            apply_row(tx, entry, row, answer, note)


def _put_back(tx: Tx, entry: Entry, note: str) -> None:
    if entry.plan_id:
        outcomes.correct_to_cancelled(tx, store.get(tx, entry.plan_id), entry, note)
    else:
        waitlist.save(tx, "cancelled", [(entry, back := service.reopened(tx, entry))], note)
        service.with_rows_asked_about(tx, back)


def _removal_reason(decision: Decision) -> str:
    if decision.kind in DEATHS:
        return DIED
    return "listed twice" if decision.other else said_by_file(decision.text) or NO_LONGER_WAITING


def _is_still_to_come(tx: Tx, decision: Decision) -> bool:
    """Of the booking. If they have had their operation, it was then on a day that nobody has told us."""
    if decision.row or decision.entry is None:
        return False
    week, day = our_bookings(tx).get(decision.entry.key, (None, decision.entry.booked_for))
    return (day or week or date.min) > current_hospital(tx).today


def _treated(tx: Tx, entry: Entry, row: ListRow | None, note: str) -> None:
    """On a day that no plan of ours gave them. It counts in that week's outcomes, if the week is still open."""
    day = (row.booked_for if row else entry.booked_for) or current_hospital(tx).today
    entry = out_of_plan(tx, entry, note) if entry.plan_id else entry
    waitlist.save(tx, "booked", [(entry, booked := entry.booked_elsewhere_for(day))], note)
    plan = store.approved_for(tx, monday_of(day))
    if plan and plan.stage == Stage.APPROVED:
        amendments.follow_list(tx)
        known = {"minutes": row.expected_minutes, "sicu_nights": row.sicu_days} if row else {}
        outcomes.record(tx, plan, [EntryResult.parse({"key": entry.key, "outcome": "treated", **known})], any_time=True)
    else:
        waitlist.save(tx, "treated", [(booked, booked.treated(day))], note)
