"""Applying a file's row once a planner has said what it is about."""

from dataclasses import replace

from admitplan.basics.errors import Conflict
from admitplan.basics.identity import id_key
from admitplan.db.database import Tx
from admitplan.hospital.versions import current_hospital
from admitplan.imports import doubts
from admitplan.imports.booked import NewsOfBooked
from admitplan.plans import store
from admitplan.plans.booking import amendments, approval
from admitplan.plans.decisions.listing import double_id
from admitplan.plans.live import our_bookings
from admitplan.reading import ListRow
from admitplan.reading.values.names import procedures_differ
from admitplan.waitlist import questions, service
from admitplan.waitlist import store as waitlist
from admitplan.waitlist.entry import OPEN, UNBOOKED, Entry, Status, is_for
from admitplan.waitlist.limits import regraded
from admitplan.waitlist.names import exact_names
from admitplan.waitlist.new_entries import derived_entry_id, new_entry
from admitplan.waitlist.updates import FileFacts, as_an_old_row, updated_entry, with_availability

_ASKED_DETAILS = ("urgency", "urgency_from", "treat_by", "procedure", "surgeon", "needs_sicu")


def apply_row(tx: Tx, entry: Entry, row: ListRow, answer: str, note: str) -> None:
    hospital = current_hospital(tx)
    specialty, urgency = exact_names(hospital.document, row.specialty, row.urgency)
    row = replace(row, specialty=specialty, urgency=urgency)
    match answer:
        case "add":
            added = _add(tx, row, note)
            questions.leave(tx, double_id(entry, added), "double", added.key, hospital.today)
        case "move":
            # A date in the hospital's own system is that system's to change.
            _take_row(tx, entry if entry.booked_elsewhere else out_of_plan(tx, entry, note, tell=True), row, note)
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
            entry = out_of_plan(tx, entry, note)
            waitlist.save(tx, "booked", [(entry, entry.booked_elsewhere_for(row.booked_for))], note)
        case "suspend":
            ended = {period.start for period in row.periods or ()}
            others = [period for period in entry.periods if not (period.stops_clock and period.start in ended)]
            waitlist.save(
                tx, "suspended", [(entry, entry.with_periods([*others, *(row.periods or ())], hospital.today))], note
            )


def take_details(tx: Tx, entry: Entry, row: ListRow, note: str) -> None:
    """Only those that were asked about."""
    hospital = current_hospital(tx)
    specialty, urgency = exact_names(hospital.document, row.specialty, row.urgency)
    if specialty != entry.specialty:
        raise Conflict(f"Patient {entry.patient_id} is now in {entry.specialty}, so edit them on their page.")
    said = updated_entry(entry, replace(row, specialty=specialty, urgency=urgency), FileFacts(hospital.today))
    after = entry._replace(**{name: getattr(said, name) for name in _ASKED_DETAILS})
    waitlist.save(tx, "changed", [(entry, regraded(entry, after, hospital.document, hospital.today))], note)
    if entry.plan_id:
        amendments.follow_details(tx, store.get(tx, entry.plan_id), entry, note)


def _take_row(tx: Tx, entry: Entry, row: ListRow, note: str) -> None:
    hospital = current_hospital(tx)
    after = updated_entry(entry, row, *as_an_old_row(entry, row, hospital.today))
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
    """The row may have other details, or say that they cannot come, or that they wait although the entry has ended."""
    hospital = current_hospital(tx)
    today = hospital.today
    if booking := our_bookings(tx).get(entry.key):
        as_old, news = as_an_old_row(entry, row, today), NewsOfBooked(hospital.document, today)
        after = with_availability(entry, row, *as_old)
        waitlist.save(tx, "changed", [(entry, after)], note)
        news.note(entry, after, updated_entry(entry, row, *as_old), row, booking)
        if row.booked_for and not is_for(booking, row.booked_for):
            news.questions.append(doubts.other_date(row, after, *booking))
        if news.questions:
            questions.ask(tx, news.questions, today)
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


def unbooked(tx: Tx, entry: Entry, note: str) -> Entry:
    if entry.plan_id:
        amendments.unbook(tx, store.get(tx, entry.plan_id), entry, note)
    elif entry.status == Status.BOOKED:
        waitlist.save(tx, "unbooked", [(entry, entry.unbooked(current_hospital(tx).today))], note)
    return waitlist.get(tx, entry.key)


def out_of_plan(tx: Tx, entry: Entry, note: str, *, tell: bool = False) -> Entry:
    """Unlike unbooking, it leaves no override, as nobody has chosen to hold them back. `follow_list` must follow."""
    if not entry.plan_id:
        return unbooked(tx, entry, note)
    plan = store.get(tx, entry.plan_id)
    told = approval.who_was_told(tx, store.lines_with(tx, plan, key=entry.key)) if tell else []
    approval.unbook(tx, plan, [entry], note)
    approval.ask_to_tell(tx, plan, told, note)
    return waitlist.get(tx, entry.key)
