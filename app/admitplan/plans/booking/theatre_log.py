"""Filling in a week's outcomes from the theatre system's log. Whoever it leaves out stays without one."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

from admitplan.basics.errors import BadInput, Fault
from admitplan.basics.identity import id_key
from admitplan.basics.wording import counted, day
from admitplan.db.database import Tx
from admitplan.hospital.document import HospitalDocument
from admitplan.hospital.versions import current_hospital
from admitplan.plans import store
from admitplan.plans.booking import outcomes
from admitplan.plans.inputs import EntryResult
from admitplan.plans.models import Plan
from admitplan.plans.status import require_status
from admitplan.plans.week.lines import Line
from admitplan.reading import ListRow
from admitplan.reading.results import Operation, TheatreLogReading
from admitplan.reading.values.identifiers import entry_ids_agree
from admitplan.waitlist import questions
from admitplan.waitlist import store as waitlist
from admitplan.waitlist.entry import OPEN, Entry
from admitplan.waitlist.questions import Kind, Question
from admitplan.waitlist.removals import IN_THEATRE_LOG, found_operated, left_unexplained

# Some extracts drop a patient as soon as they have a date. An operation later than this may be another one.
_LONGEST_NOTICE = timedelta(weeks=13)


@dataclass
class LogAgainstPlan:
    to_record: list[tuple[Line, EntryResult]] = field(default_factory=list)
    unchanged: int = 0
    # Booked, with no outcome, and not in the log.
    missing: list[Line] = field(default_factory=list)
    # Each with the open entries that it may be about.
    not_planned: list[tuple[Operation, list[Entry]]] = field(default_factory=list)
    # The entry that had left the list unexplained, and that the operation accounts for.
    explained: dict[Operation, Entry] = field(default_factory=dict)
    other_weeks: int = 0
    faults: list[Fault] = field(default_factory=list)


def compare(tx: Tx, plan: Plan, log: TheatreLogReading) -> LogAgainstPlan:
    require_status(tx, plan, "approved", "record its outcomes")
    found, hospital = LogAgainstPlan(faults=list(log.faults)), current_hospital(tx)
    lines: dict[str, list[Line]] = defaultdict(list)
    for line in store.lines_of(tx, plan):
        lines[id_key(line.patient_id)] += [line] * line.admitted
    logged: dict[Line, list[Operation]] = defaultdict(list)
    for operation in log.operations:
        own = [
            line
            for line in lines[id_key(operation.patient_id)]
            if _agrees(operation, line.entry_id, hospital.document.present_name(line.specialty))
        ]
        if operation.day and not plan.week <= operation.day < plan.week + timedelta(weeks=1):
            found.other_weeks += 1
        elif len(own) > 1:
            found.faults.append(_fault(operation, "is booked twice in this week, so the row needs an entry id"))
        elif (operation.day or (own[0].day if own else None) or plan.week) > hospital.today:
            found.faults.append(_fault(operation, "is logged for a day that is still to come"))
        elif own:
            logged[own[0]].append(operation)
        elif operation.outcome == "treated":
            _not_planned(tx, found, operation, plan.week, hospital.document)
    for line, operations in logged.items():
        result = _result(line, operations)
        if line.outcome not in (None, result.outcome):
            found.faults.append(
                _fault(operations[-1], f"is recorded here as {line.outcome}. Change that by hand if the log is right")
            )
        elif line.outcome and (
            line.outcome != "treated"
            or _details(line, result) == (line.operated_on, line.real_minutes, line.sicu_nights)
        ):
            found.unchanged += 1
        else:
            found.to_record.append((line, result))
    found.missing = [line for own in lines.values() for line in own if line.is_booked and line not in logged]
    found.faults.sort(key=lambda fault: fault.line or 0)
    return found


def carry_out(tx: Tx, plan: Plan, log: TheatreLogReading, found: LogAgainstPlan, *, skip_faults: bool) -> None:
    if found.faults and not (skip_faults and log.readable):
        raise BadInput(f"The log has {counted(len(found.faults), 'fault')}, so nothing was recorded.", found.faults)
    outcomes.record(tx, plan, [result for _, result in found.to_record])
    explained = [
        (entry, found_operated(entry, operation.day or plan.week, IN_THEATRE_LOG))
        for operation, entry in found.explained.items()
    ]
    waitlist.save(tx, "changed", explained, "Theatre log")
    asked = [_unplanned(operation, entry, plan.week) for operation, entries in found.not_planned for entry in entries]
    questions.ask(tx, asked, current_hospital(tx).today)
    store.log(tx, plan, "theatre log read", after={"recorded": len(found.to_record), "missing": len(found.missing)})


def _agrees(operation: Operation, entry_id: str, specialty: str) -> bool:
    return entry_ids_agree(operation.entry_id, entry_id) and operation.specialty in (None, specialty)


def _not_planned(tx: Tx, found: LogAgainstPlan, operation: Operation, week: date, document: HospitalDocument) -> None:
    entries = [e for e in waitlist.of_person(tx, operation.patient_id) if e.listed_on <= (operation.day or date.max)]
    alike = [
        entry
        for entry in entries
        if _agrees(operation, entry.entry_id, document.present_name(entry.specialty))
        and (entry.ended_on or date.max) >= week - _LONGEST_NOTICE * left_unexplained(entry)
    ]
    # Any other entry that it could be, also one already recorded as operated on, leaves a doubt.
    if len(alike) == 1 and left_unexplained(alike[0]):
        if alike[0] not in found.explained.values():
            found.explained[operation] = alike[0]
        found.not_planned.append((operation, []))
    else:
        waiting = [entry for entry in entries if entry.status in OPEN]
        found.not_planned.append((operation, [entry for entry in waiting if entry in alike] or waiting))


def _result(line: Line, operations: Sequence[Operation]) -> EntryResult:
    """An operation outweighs a cancellation on another day. Of two operations, the second is a return to theatre."""
    first = min(operations, key=lambda one: (one.outcome != "treated", one.day or date.max, one.line))
    fields = {"key": line.key, "outcome": first.outcome, "operated_on": first.day or line.operated_on}
    if first.outcome != "treated":
        return EntryResult.parse(
            fields | {"reason": first.cancellation_reason if first.outcome == "cancelled" else None}
        )
    nights = line.sicu_nights if first.sicu_nights is None else first.sicu_nights
    return EntryResult.parse(fields | {"minutes": first.minutes or line.real_minutes, "sicu_nights": nights})


def _details(line: Line, result: EntryResult) -> tuple[object, ...]:
    return result.operated_on or line.day, result.minutes, result.sicu_nights


def _fault(operation: Operation, what: str) -> Fault:
    return Fault(f"Patient {operation.patient_id} {what}", "patient_id", operation.line)


def _unplanned(operation: Operation, entry: Entry, week: date) -> Question:
    when = operation.day or week
    text = (
        f"The theatre log has an operation on patient {entry.patient_id} on {day(when)}, outside that week's plan. "
        f"They are {entry.status} for {entry.specialty}. Was it this operation?"
    )
    said = ListRow(
        operation.line,
        entry.patient_id,
        entry.entry_id,
        entry.specialty,
        entry.urgency,
        entry.listed_on,
        booked_for=when,
        expected_minutes=operation.minutes,
        sicu_days=operation.sicu_nights,
    )
    return Question(Kind.UNPLANNED_OPERATION, text, entry, said, str(when))
