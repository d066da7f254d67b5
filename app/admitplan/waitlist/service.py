"""The rules for changing one entry."""

from collections.abc import Sequence
from datetime import date, timedelta

from sqlalchemy import ColumnElement, Date, and_, column, select, table

from admitplan.basics import wording
from admitplan.basics.errors import BadInput, Conflict, NotFound
from admitplan.basics.identity import id_key
from admitplan.basics.periods import Period, suspensions
from admitplan.basics.weeks import monday_of
from admitplan.db.base import JsonObject
from admitplan.db.database import Tx
from admitplan.hospital.versions import current_hospital
from admitplan.reading import ListRow
from admitplan.waitlist import questions, store
from admitplan.waitlist.entry import (
    DIED,
    OPEN,
    UNBOOKED,
    Entry,
    Status,
    is_death,
    is_not_before,
    not_before,
    where_booked,
)
from admitplan.waitlist.inputs import Details, EntryEdit, NewEntry, Removal, Resumption, Suspension
from admitplan.waitlist.limits import regraded
from admitplan.waitlist.models import EntryRow
from admitplan.waitlist.names import exact_names
from admitplan.waitlist.new_entries import DETAILS, new_entry
from admitplan.waitlist.questions import Kind, Question
from admitplan.waitlist.removals import NO_LONGER_WAITING, said_by_file
from admitplan.waitlist.updates import as_an_old_row, with_availability

# The plans are a layer above the list, which needs only their weeks.
_PLANS = table("plans", column("id"), column("week", Date))


def find(tx: Tx, patient_id: str, entry_id: str | None = None) -> Entry:
    """The person's open entry, or else their latest."""
    entries = [e for e in store.of_person(tx, patient_id) if entry_id is None or id_key(entry_id) == id_key(e.entry_id)]
    # Where one person is stored under two spellings, each must still be reachable.
    entries = [e for e in entries if e.patient_id == patient_id and e.status in OPEN] or entries
    if not entries:
        raise NotFound(f"There is no patient {patient_id!r}" + (f" with entry {entry_id!r}." if entry_id else "."))
    still_open = [entry for entry in entries if entry.status in OPEN]
    if len(still_open) > 1:
        choices = ", ".join(repr(entry.entry_id) for entry in still_open)
        raise Conflict(f"Patient {patient_id!r} has several open entries. Give an entry_id: {choices}.")
    return (still_open or entries)[-1]


def add(tx: Tx, new: NewEntry) -> Entry:
    hospital = current_hospital(tx)
    specialty, urgency = exact_names(hospital.document, new.specialty, new.urgency)
    known = store.of_person(tx, new.patient_id)
    names = {
        "specialty": specialty,
        "urgency": urgency,
        "patient_id": known[-1].patient_id if known else new.patient_id,
    }
    entry = new_entry(new.model_copy(update=names), hospital.today)
    require_alive(known)
    for other in _same_entry(tx, entry):
        is_same_specialty = hospital.document.present_name(other.specialty) == specialty
        if is_same_specialty and other.ended_on and entry.listed_on <= other.ended_on:
            raise Conflict.at(
                "listed_on",
                f"Patient {entry.patient_id} was {other.status} on {wording.day(other.ended_on)}. "
                "A new listing must be dated after that, or have its own entry id",
            )
    _check_dates(entry, new, hospital.today)
    return with_rows_asked_about(tx, store.add(tx, [entry])[0])


def require_alive(entries: Sequence[Entry]) -> None:
    if died := next((entry for entry in entries if is_death(entry.removal_reason)), None):
        message = f"Patient {died.patient_id} was removed as dead on {wording.day(died.ended_on)}"
        raise Conflict.at("patient_id", f"{message}. If that is wrong, undo it")


def edit(tx: Tx, entry: Entry, edit: EntryEdit) -> Entry:
    sent = edit.model_dump(exclude_unset=True, exclude={"note"})
    if not (entry.booked_elsewhere and entry.status == Status.BOOKED):
        _require_unbooked(entry)
    hospital = current_hospital(tx)
    today = hospital.today
    specialty, urgency = exact_names(
        hospital.document, edit.specialty or entry.specialty, edit.urgency or entry.urgency
    )
    changed = entry._replace(
        specialty=specialty,
        urgency=urgency,
        listed_on=edit.listed_on or entry.listed_on,
        not_ready_days=entry.not_ready_days if edit.not_ready_days is None else edit.not_ready_days,
        **{name: sent[name] for name in DETAILS if name in sent},
    )
    if "available_from" in sent:
        changed = _available_from(changed, edit.available_from, today)
    if "booked_for" in sent:
        changed = changed.booked_elsewhere_for(edit.booked_for) if edit.booked_for else changed.unbooked(today)
    changed = regraded(entry, changed.as_of(today), hospital.document, today)
    _check_dates(changed, edit, today)
    return with_rows_asked_about(tx, _save(tx, "changed", entry, changed, edit.note))


def suspend(tx: Tx, entry: Entry, suspension: Suspension) -> Entry:
    """Add a period. The others stay."""
    _require_unbooked(entry)
    today = current_hospital(tx).today
    start = suspension.suspended_from or max(today, entry.listed_on)
    period = Period(start, suspension.available_from, suspension.stops_clock)
    if any(stretch.start <= start and period.end <= stretch.end for stretch in suspensions(entry.periods)):
        raise Conflict(f"Patient {entry.patient_id} is already suspended for all of that time.")
    _check_since_listing(entry, "suspended_from", start)
    undated = entry.not_ready_days - entry.counted_days
    if period.stops_clock and (start - entry.listed_on).days < undated:
        raise BadInput.at("suspended_from", f"Overlaps the {undated} not-ready days already counted")
    _check_end(start, suspension.available_from)
    changed = entry.with_periods([*entry.periods, period], today)
    return _save(tx, "suspended" if period.stops_clock else "changed", entry, changed, suspension.note)


def resume(tx: Tx, entry: Entry, resumption: Resumption) -> Entry:
    """End the suspension in force, or else whatever else keeps the patient away now, or call off the next period."""
    _require_unbooked(entry)
    today = current_hospital(tx).today
    unfinished = [p for p in entry.periods if p.end > today and resumption.suspended_from in (None, p.start)]
    in_force = [period for period in unfinished if period.covers(today)]
    ending = [period for period in in_force if period.stops_clock] or in_force or unfinished[:1]
    if not ending:
        raise Conflict(f"Patient {entry.patient_id} is not suspended.")
    _check_end(ending[0].start, resumption.available_from)
    changed = entry.with_ended(ending, resumption.available_from or today, today)
    return _save(tx, "resumed", entry, changed, resumption.note)


def remove(tx: Tx, entry: Entry, removal: Removal) -> Entry:
    if not (entry.booked_elsewhere and entry.status == Status.BOOKED):
        _require_unbooked(entry)
    return take_off(tx, entry, removal.reason, removal.note)


def take_off(tx: Tx, entry: Entry, reason: str, note: str = "") -> Entry:
    """Remove an open entry, booked or not. A death ends all of the person's entries."""
    today = current_hospital(tx).today
    everyone = store.of_person(tx, entry.patient_id) if is_death(reason) else []
    others = [other for other in everyone if other.status in OPEN and other.key != entry.key]
    store.save(tx, "removed", [(other, other.removed(today, reason)) for other in others], note)
    return _save(tx, "removed", entry, entry.removed(today, reason), note)


def restore(tx: Tx, entry: Entry, *, with_its_date: bool = True) -> Entry:
    """Undo a removal, as if it had never happened. A death is undone for all of the person's entries."""
    # One who was treated in a week that had no plan can be put back nowhere else.
    if entry.status in OPEN or entry.plan_id:
        raise Conflict(f"Patient {entry.patient_id} is {entry.status}, so there is no removal to undo.")
    restore_other_entries(tx, entry)
    return _restored(tx, entry, with_its_date=with_its_date)


def restore_other_entries(tx: Tx, entry: Entry) -> None:
    """Those that ended with this one's death."""
    for other in store.of_person(tx, entry.patient_id) if is_death(entry.removal_reason) else []:
        questions.forget_about(tx, other, *questions.DEATHS)
        if other.key != entry.key and is_death(other.removal_reason) and not _left_as_before(tx, other):
            _restored(tx, other)


def deny_death(tx: Tx, entry: Entry, reported_on: date) -> None:
    """Put back the person's entries that the same report removed."""
    for other in store.of_person(tx, entry.patient_id):
        if (
            other.removal_reason == DIED
            and not _left_as_before(tx, other)
            and (other.ended_on or date.min) >= reported_on
        ):
            _restored(tx, other)


def _left_as_before(tx: Tx, entry: Entry) -> bool:
    """Where a death only explained an entry that had already left the list, take that back and no more."""
    reason = _last_removal(tx, entry)[1].get("removal_reason") or entry.removal_reason
    _save(tx, "changed", entry, entry._replace(removal_reason=reason))
    return not is_death(reason)


def _last_removal(tx: Tx, entry: Entry) -> tuple[JsonObject, JsonObject]:
    """The entry's state before and after."""
    event = next((one for one in reversed(store.history(tx, entry.key)) if one.action == "removed"), None)
    return (event and event.before) or {}, (event and event.after) or {}


def _restored(tx: Tx, entry: Entry, *, with_its_date: bool = True) -> Entry:
    """A date in the hospital's own system stands, unless that system cancelled it. A place in a plan may be gone."""
    today, back = current_hospital(tx).today, reopened(tx, entry)
    before, reason = _last_removal(tx, entry)[0], entry.removal_reason or ""
    had_date = date.fromisoformat(before["booked_for"]) if before.get("booked_for") else None
    if with_its_date and had_date and had_date >= today:
        is_called_off = said_by_file(reason) and not is_death(reason)
        # If a later file has the date again, it is news.
        back = back._replace(unbooked_from=None) if is_called_off else back.booked_elsewhere_for(had_date)
    back = with_rows_asked_about(tx, _save(tx, "restored", entry, back))
    # Any other removal of a booked patient is an outcome, which they know of.
    was_unasked = is_death(reason) or said_by_file(reason) or reason == NO_LONGER_WAITING
    week = tx.scalar(select(_PLANS.c.week).where(_PLANS.c.id == before.get("plan_id")))
    last_day = had_date or (week + timedelta(days=6) if week else date.min)
    if was_unasked and back.status in UNBOOKED and last_day >= today:
        how = "recorded as dead" if is_death(reason) else "removed"
        text = f"Patient {entry.patient_id} lost their booking in {entry.specialty} when they were {how}."
        had = ListRow(0, back.patient_id, None, back.specialty, back.urgency, back.listed_on, booked_for=had_date)
        lost = Question(Kind.LOST_DATE, f"{text} Book them again, or tell them.", back, had, str(entry.ended_on))
        questions.ask(tx, [lost], today)
    return back


def with_rows_asked_about(tx: Tx, entry: Entry) -> Entry:
    """Listing somebody by hand answers a file's question about their row. What the row knew must not go with it."""
    today, after = current_hospital(tx).today, entry
    for row in questions.take_rows_for(tx, entry):
        after = with_availability(after, row, *as_an_old_row(after, row, today))
        # An earlier date is the one that was given up.
        is_later = row.booked_for and monday_of(row.booked_for) > (entry.unbooked_from or date.min)
        if row.booked_for and after.status in UNBOOKED and (is_later or row.booked_for >= today):
            after = after.booked_elsewhere_for(row.booked_for)
    return _save(tx, "changed", entry, after, "From the file's row that was in question")


def reopened(tx: Tx, entry: Entry) -> Entry:
    """An ended entry as it would be had it never ended, if there is still a place for it."""
    _same_entry(tx, entry)
    hospital = current_hospital(tx)
    try:
        specialty, urgency = exact_names(hospital.document, entry.specialty, entry.urgency)
    except BadInput as refusal:
        raise BadInput(
            f"Unknown {refusal.faults[0].field}: patient {entry.patient_id} was listed in {entry.specialty}, "
            f"{entry.urgency}, which is no longer in the settings. An admin can put it back, or you can add them "
            "again with their first listing date and a new entry id.",
            refusal.faults,
        ) from None
    changed = entry._replace(specialty=specialty, urgency=urgency, ended_on=None, removal_reason=None)
    return changed.unbooked(hospital.today)


def suspension_date_reached(today: date) -> ColumnElement[bool]:
    return and_(EntryRow.review_on <= today, EntryRow.status.in_(OPEN))


def follow_suspension_dates(tx: Tx, today: date) -> None:
    """Begin and end the suspensions whose dates have come."""
    changes = [(entry, entry.as_of(today)) for entry in store.load(tx, suspension_date_reached(today))]
    began = [pair for pair in changes if (pair[1].suspended_from or date.max) <= today]
    store.save(tx, "suspension began", began)
    store.save(tx, "suspension ended", [pair for pair in changes if pair not in began])


def _same_entry(tx: Tx, entry: Entry) -> list[Entry]:
    """Ended entries with the same ids. An open one is refused."""
    others = [e for e in store.of_person(tx, entry.patient_id) if id_key(e.entry_id) == id_key(entry.entry_id)]
    if any(other.status in OPEN for other in others):
        raise Conflict.at(
            "patient_id",
            f"Patient {entry.patient_id} is already on the list. A second operation needs its own entry id",
        )
    return others


def _available_from(entry: Entry, day: date | None, today: date) -> Entry:
    """The field stands for the end of the suspension in force or to come, or else for a plain delay."""
    if entry.suspended_from is None:
        others = [period for period in entry.periods if not is_not_before(period)]
        return entry.with_periods([*others, not_before(day, "planner")] if day else others, today)
    _check_end(entry.suspended_from, day)
    shown = Period(entry.suspended_from, entry.available_from, stops_clock=True)
    others = [period for period in entry.periods if not (period.stops_clock and shown.covers(period.start))]
    return entry.with_periods([*others, shown._replace(available_from=day)], today)


def _require_unbooked(entry: Entry) -> None:
    if entry.status == Status.BOOKED:
        raise Conflict(f"Patient {entry.patient_id} is {where_booked(entry)}. Unbook them first.")
    if entry.status not in UNBOOKED:
        raise Conflict(f"Patient {entry.patient_id} was {entry.status}, so the entry cannot be changed.")


def _check_end(start: date, available_from: date | None) -> None:
    if available_from and available_from < start:
        raise BadInput.at("available_from", f"Cannot be before the suspension starts, on {wording.day(start)}")


def _check_since_listing(entry: Entry, name: str, day: date | None) -> None:
    if day and day < entry.listed_on:
        raise BadInput.at(name, f"Cannot be before the listing date, {wording.day(entry.listed_on)}")


def _check_dates(entry: Entry, given: Details, today: date) -> None:
    if (given.not_ready_days or 0) > max(0, (today - entry.listed_on).days):
        listed = wording.day(entry.listed_on)
        raise BadInput.at("not_ready_days", f"Cannot be more than the days since the listing, on {listed}")
    for name in ("booked_for", "treat_by", "urgency_from"):
        _check_since_listing(entry, name, getattr(given, name))
    if given.urgency_from and given.urgency_from > max(today, entry.listed_on):
        raise BadInput.at("urgency_from", "Cannot be in the future")


def _save(tx: Tx, action: store.Action, before: Entry, after: Entry, note: str = "") -> Entry:
    store.save(tx, action, [(before, after)], note)
    return after
