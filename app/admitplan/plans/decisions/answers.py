"""The answers that each kind of decision takes, and what they do."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date

from admitplan.basics.errors import BadInput, Conflict, NotFound
from admitplan.basics.identity import id_key
from admitplan.basics.weeks import monday_of
from admitplan.db.database import Tx
from admitplan.events.log import Happening, record
from admitplan.hospital.versions import current_hospital
from admitplan.imports import doubts
from admitplan.plans import store
from admitplan.plans.booking import amendments, approval, outcomes
from admitplan.plans.decisions.listing import Decision, double_id, open_decisions
from admitplan.plans.inputs import EntryResult
from admitplan.plans.live import our_bookings
from admitplan.plans.models import Stage
from admitplan.reading import ListRow
from admitplan.reading.values.names import procedures_differ
from admitplan.waitlist import questions, service
from admitplan.waitlist import store as waitlist
from admitplan.waitlist.entry import DIED, OPEN, UNBOOKED, Entry, Status, is_for
from admitplan.waitlist.limits import regraded
from admitplan.waitlist.names import exact_names
from admitplan.waitlist.new_entries import derived_entry_id, new_entry
from admitplan.waitlist.origins import is_import
from admitplan.waitlist.questions import Kind
from admitplan.waitlist.removals import NO_LONGER_WAITING, OPERATED, said_by_file
from admitplan.waitlist.updates import UNDATED_BOOKING, FileFacts, updated_entry, with_availability

LEAVE = "leave"
_COMING = {
    LEAVE: "Still coming",
    "unbook": "Unbook, and keep on the list",
    "remove": "Unbook and remove",
    "treated": "They had the operation",
}
_TREATED = {LEAVE: "They had the operation", "put-back": "They did not: back on the list"}
_NOTED = {LEAVE: "Noted"}
# For each kind: its heading, and the label of each answer.
KINDS: dict[str, tuple[str, dict[str, str]]] = {
    Kind.BOOKED_BUT_DIED: ("Booked, but has died", {"remove": "Unbook and remove", LEAVE: "The file is wrong"}),
    "died": ("Has died, but is still listed", {"remove": "Remove this entry too", LEAVE: "Keep it"}),
    "booked-but-away": ("Booked, but cannot come", {"unbook": "Unbook", LEAVE: "Still coming"}),
    "other-entry-away": ("Booked, but away by their other entry", {"unbook": "Unbook", LEAVE: "Still coming"}),
    "twice-in-a-week": ("Two operations in one week", {"unbook": "Unbook this one", LEAVE: "Both go ahead"}),
    Kind.BOOKED_BUT_GONE: ("Booked, but no longer waiting", _COMING),
    Kind.BOOKED_BUT_ABSENT: ("Booked, but absent from the extract", _COMING),
    Kind.BOOKED_BUT_CHANGED: (
        "Booked, but their details have changed",
        {
            "update": "Take the change, and keep the date",
            "move": "Take the change, and unbook",
            LEAVE: "Ours are right",
        },
    ),
    Kind.LOST_DATE: ("To be told that their date is off", {LEAVE: "They have been told"}),
    Kind.OTHER_DATE: ("Two different dates", {"rebook": "The file's date is right", LEAVE: "Ours is right"}),
    "session-closed": ("In a session that no longer runs", _NOTED),
    "surgeon-lost": ("In a session without their surgeon", _NOTED),
    "capacity-cut": ("Capacity was cut after approval", _NOTED),
    "double": ("May be listed twice", {"remove-double": "One listing: remove the second", LEAVE: "Two listings"}),
    Kind.OTHER_SPECIALTY: (
        "Listed in another specialty",
        {"move": "They have moved", "add": "A second operation", LEAVE: "Leave the row out"},
    ),
    Kind.OTHER_PROCEDURE: (
        "Listed for another procedure",
        {"move": "The procedure has changed", "add": "A second operation", LEAVE: "Leave the row out"},
    ),
    Kind.OTHER_ID: (
        "One person, or two",
        {"merge": "One: use the file's id", "add": "Two: add this one", LEAVE: "Leave the row out"},
    ),
    Kind.SECOND_OPERATION: (
        "Listed before their last operation",
        {"add": "A second operation", LEAVE: "Leave the row out"},
    ),
    Kind.REMOVED_BUT_WAITING: (
        "Removed, but waiting in the file",
        {"restore": "Put them back", LEAVE: "They stay removed"},
    ),
    Kind.TREATED_BUT_WAITING: ("Treated, but waiting in the file", _TREATED),
    Kind.TREATED_IN_DOUBT: ("Recorded as treated, but in doubt", _TREATED),
    Kind.UNPLANNED_OPERATION: (
        "Operated on, but not planned",
        {"treated": "Record them as treated", LEAVE: "Still waiting"},
    ),
    "date-passed": (
        "A booked date has passed",
        {"treated": "They had the operation", "unbook": "They did not: back on the list"},
    ),
    Kind.MAYBE_GONE: ("May have left the list", {"remove": "Remove", LEAVE: "Still waiting"}),
    Kind.UNDATED_BOOKING: (
        "Booked with no date",
        {LEAVE: "Keep them out of plans", "release": "Not booked: plan them"},
    ),
    Kind.SUSPENSION_ENDED: ("A file ended a suspension", {LEAVE: "They can come", "suspend": "Keep them suspended"}),
    Kind.FILE: ("From an import", _NOTED),
    "list-not-refreshed": ("The list is out of date", _NOTED),
    "holiday": ("A holiday at full capacity", {LEAVE: "Theatres run as usual"}),
}
# After these, a file that says the same again is not asked about again.
_REMEMBERED = (LEAVE, "release", "suspend")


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
        if answer != LEAVE and decision.entry:
            _act(tx, decision, waitlist.get(tx, decision.entry.key), answer, note or f"Decided: {labels[answer]}")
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
    amendments.follow_list(tx)
    return decisions


def _act(tx: Tx, decision: Decision, entry: Entry, answer: str, note: str) -> None:
    today, row = current_hospital(tx).today, decision.row
    if (
        answer in ("remove", "remove-double", "unbook", "rebook", "move", "release", "suspend", "treated")
        and entry.status not in OPEN
    ):
        raise Conflict(f"Patient {entry.patient_id} has since been {entry.status}.")
    if answer == "move" and decision.kind != Kind.BOOKED_BUT_CHANGED and _has_moved(tx, entry, decision):
        raise Conflict(
            f"Patient {entry.patient_id}'s entry has changed since this was asked, and is now for "
            f"{', '.join(filter(None, [entry.specialty, entry.procedure]))}. Add the row as a second operation, or "
            "edit the entry and leave the row out."
        )
    match answer:
        case "remove" | "remove-double":
            service.take_off(tx, _out_of_plan(tx, entry, note), _removal_reason(decision), note)
        case "unbook":
            _unbooked(tx, entry, note)
        case "put-back":
            _put_back(tx, entry, row, note)
        case "treated" if _is_still_to_come(tx, decision):
            service.take_off(tx, _out_of_plan(tx, entry, note), OPERATED, note)
        case "treated" if decision.kind in (Kind.BOOKED_BUT_GONE, Kind.BOOKED_BUT_ABSENT) and entry.plan_id:
            outcomes.record(tx, store.get(tx, entry.plan_id), [EntryResult(key=entry.key, outcome="treated")])
        case "treated":
            _treated(tx, entry, row, note)
        case "release":
            periods = [period for period in entry.periods if period != UNDATED_BOOKING]
            waitlist.save(tx, "changed", [(entry, entry.with_periods(periods, today))], note)
        case _ if row:
            _apply_row(tx, entry, row, answer, note)


def _put_back(tx: Tx, entry: Entry, row: ListRow | None, note: str) -> None:
    if entry.plan_id:
        outcomes.correct_to_cancelled(tx, store.get(tx, entry.plan_id), entry, note)
    else:
        waitlist.save(tx, "cancelled", [(entry, service.reopened(tx, entry))], note)
    if row and row.booked_for and doubts.is_booked_again(row, entry):
        back = waitlist.get(tx, entry.key)
        waitlist.save(tx, "booked", [(back, back.booked_elsewhere_for(row.booked_for))], note)


def _removal_reason(decision: Decision) -> str:
    if decision.kind in (Kind.BOOKED_BUT_DIED, "died"):
        return DIED
    return "listed twice" if decision.other else said_by_file(decision.text) or NO_LONGER_WAITING


def _is_still_to_come(tx: Tx, decision: Decision) -> bool:
    """Of the booking. If they have had their operation, it was then on a day that nobody has told us."""
    if decision.row or decision.entry is None:
        return False
    week, day = our_bookings(tx).get(decision.entry.key, (None, decision.entry.booked_for))
    return (day or week or date.min) > current_hospital(tx).today


def _has_moved(tx: Tx, entry: Entry, decision: Decision) -> bool:
    """Two rows may each be taken for one entry. Moving it to both would lose the first."""
    zone = current_hospital(tx).document.zone
    return any(
        event.before.get(name) != event.after.get(name)
        for event in waitlist.history(tx, entry.key)
        if event.before and event.after and not is_import(event.note)
        if event.at.astimezone(zone).date() >= (decision.since or date.min)
        for name in ("specialty", "procedure")
    )


def _apply_row(tx: Tx, entry: Entry, row: ListRow, answer: str, note: str) -> None:
    hospital = current_hospital(tx)
    specialty, urgency = exact_names(hospital.document, row.specialty, row.urgency)
    row = replace(row, specialty=specialty, urgency=urgency)
    match answer:
        case "add":
            added = _add(tx, row, note)
            questions.leave(tx, double_id(entry, added), "double", added.key, hospital.today)
        case "move":
            _take_row(tx, _out_of_plan(tx, entry, note, tell=True), row, note)
        case "update":
            _take_row(tx, entry, row, note)
            if entry.plan_id:
                amendments.follow_details(tx, store.get(tx, entry.plan_id), entry, note)
        case "merge":
            _merge(tx, entry, row.patient_id, note)
            _after_merging(tx, waitlist.get(tx, entry.key), row, note)
        case "restore":
            back = _restored(tx, entry, row, note) if entry.status == Status.REMOVED else entry
            if back.specialty == specialty and back.status in OPEN and back.person == id_key(row.patient_id):
                _take_row(tx, back, row, note)
            else:
                _add(tx, row, note)
        case "rebook" if row.booked_for:
            entry = _out_of_plan(tx, entry, note)
            waitlist.save(tx, "booked", [(entry, entry.booked_elsewhere_for(row.booked_for))], note)
        case "suspend":
            ended = {period.start for period in row.periods or ()}
            others = [period for period in entry.periods if not (period.stops_clock and period.start in ended)]
            waitlist.save(
                tx, "suspended", [(entry, entry.with_periods([*others, *(row.periods or ())], hospital.today))], note
            )


def _take_row(tx: Tx, entry: Entry, row: ListRow, note: str) -> None:
    # The row may be weeks old by now, so its total of not-ready days must not undo later ones.
    hospital = current_hospital(tx)
    after = updated_entry(entry, row, FileFacts(hospital.today, sent_before=True))
    after = regraded(entry, after, hospital.document, hospital.today)
    if row.booked_for and (entry.status in UNBOOKED or entry.booked_elsewhere):
        after = after.booked_elsewhere_for(row.booked_for)
    waitlist.save(tx, "changed", [(entry, after)], note)


def _restored(tx: Tx, entry: Entry, row: ListRow, note: str) -> Entry:
    """With a new entry id, where another of the person's operations has since taken its own."""
    taken = {id_key(e.entry_id): e for e in waitlist.of_person(tx, entry.patient_id) if e.status in OPEN}
    rival = taken.get(id_key(entry.entry_id))
    if rival and (rival.specialty != entry.specialty or procedures_differ(rival.procedure, entry.procedure)):
        renamed = entry._replace(entry_id=derived_entry_id(row, taken, by_procedure=rival.specialty == entry.specialty))
        waitlist.save(tx, "changed", [(entry, renamed)], note)
        entry = renamed
    return service.restore(tx, entry, with_its_date=False)


def _after_merging(tx: Tx, entry: Entry, row: ListRow, note: str) -> None:
    """The row may say that they cannot come, or that they wait although the entry has ended."""
    today = current_hospital(tx).today
    if booking := our_bookings(tx).get(entry.key):
        after = with_availability(entry, row, FileFacts(today, sent_before=True))
        waitlist.save(tx, "changed", [(entry, after)], note)
        if row.booked_for and not is_for(booking, row.booked_for):
            questions.ask(tx, [doubts.other_date(row, after, *booking)], today)
    elif entry.status in OPEN:
        _take_row(tx, entry, row, note)
    elif entry.status == Status.REMOVED:
        questions.ask(tx, [doubts.removed_but_waiting(row, entry)], today)
    elif entry.listed_on != row.listed_on:
        questions.ask(tx, [doubts.second_operation(row, entry)], today)


def _add(tx: Tx, row: ListRow, note: str) -> Entry:
    """With an entry id of its own, where the person already has an open entry under the row's."""
    known = waitlist.of_person(tx, row.patient_id)
    service.require_alive(known)
    taken = {id_key(entry.entry_id) for entry in known if entry.status in OPEN}
    if id_key(row.entry_id or "") in taken:
        is_alike = any(entry.status in OPEN and entry.specialty == row.specialty for entry in known)
        row = replace(row, entry_id=derived_entry_id(row, taken, by_procedure=is_alike))
    row = replace(row, patient_id=known[-1].patient_id if known else row.patient_id)
    return waitlist.add(tx, [new_entry(row, current_hospital(tx).today)], note)[0]


def _merge(tx: Tx, entry: Entry, patient_id: str, note: str) -> None:
    """All of the person's entries take the new id."""
    theirs = waitlist.of_person(tx, patient_id)
    taken = {id_key(other.entry_id) for other in theirs if other.status in OPEN}
    own = waitlist.of_person(tx, entry.patient_id)
    if any(one.status in OPEN and id_key(one.entry_id) in taken for one in own):
        raise Conflict(
            f"Patient {patient_id} already has an open entry with the same entry id. Remove one of the two first."
        )
    spelling = theirs[-1].patient_id if theirs else patient_id
    waitlist.save(tx, "merged", [(one, one._replace(patient_id=spelling)) for one in own], note)


def _unbooked(tx: Tx, entry: Entry, note: str) -> Entry:
    if entry.plan_id:
        amendments.unbook(tx, store.get(tx, entry.plan_id), entry, note)
    elif entry.status == Status.BOOKED:
        waitlist.save(tx, "unbooked", [(entry, entry.unbooked(current_hospital(tx).today))], note)
    return waitlist.get(tx, entry.key)


def _out_of_plan(tx: Tx, entry: Entry, note: str, *, tell: bool = False) -> Entry:
    """Unlike unbooking, it leaves no override, as nobody has chosen to hold them back. `follow_list` must follow."""
    if not entry.plan_id:
        return _unbooked(tx, entry, note)
    plan = store.get(tx, entry.plan_id)
    told = [line for line in store.lines_with(tx, plan, key=entry.key) if tell and line.was_told]
    approval.unbook(tx, plan, [entry], note)
    approval.ask_to_tell(tx, plan, told, note)
    return waitlist.get(tx, entry.key)


def _treated(tx: Tx, entry: Entry, row: ListRow | None, note: str) -> None:
    """On a day that no plan of ours gave them. It counts in that week's outcomes, if the week is still open."""
    day = (row.booked_for if row else entry.booked_for) or current_hospital(tx).today
    entry = _out_of_plan(tx, entry, note) if entry.plan_id else entry
    waitlist.save(tx, "booked", [(entry, booked := entry.booked_elsewhere_for(day))], note)
    plan = store.approved_for(tx, monday_of(day))
    if plan and plan.stage == Stage.APPROVED:
        amendments.follow_list(tx)
        known = {"minutes": row.expected_minutes, "sicu_nights": row.sicu_days} if row else {}
        outcomes.record(tx, plan, [EntryResult.parse({"key": entry.key, "outcome": "treated", **known})], any_time=True)
    else:
        waitlist.save(tx, "treated", [(booked, booked.treated(day))], note)
