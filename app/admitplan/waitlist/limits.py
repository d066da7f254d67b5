"""Breach dates: the last day on which an operation is still in time.

Where a group has an official limit in days, that counts. Otherwise it is the Sunday of week W.
"""

from datetime import date, timedelta

from sqlalchemy import ColumnElement, case, literal_column

from admitplan.basics.weeks import monday_of
from admitplan.hospital.document import HospitalDocument, UrgencyGroup
from admitplan.waitlist.entry import OPEN, Entry, Status
from admitplan.waitlist.models import EntryRow

DUE_SOON_DAYS = 28


def breach_date(entry: Entry, document: HospitalDocument) -> date | None:
    """None while the clock is stopped, and once the entry has ended."""
    specialty = document.specialty(entry.specialty)
    group = specialty.group(entry.urgency) if specialty else None
    if group is None or entry.status not in OPEN or entry.status == Status.SUSPENDED:
        return None
    return last_day_in_time(group, entry.limit_start)


def last_day_in_time(group: UrgencyGroup, start: date) -> date:
    if group.max_wait_days:
        return start + timedelta(days=group.max_wait_days)
    return monday_of(start) + timedelta(weeks=group.max_wait_weeks, days=6)


def breach_day(document: HospitalDocument) -> ColumnElement[int]:
    """`breach_date` in SQL, as a day number. Day 1 is a Monday."""

    def of_group(group: UrgencyGroup) -> ColumnElement[int]:
        if group.max_wait_days:
            return EntryRow.limit_start + literal_column(str(group.max_wait_days))
        monday = EntryRow.limit_start - (EntryRow.limit_start - 1) % 7
        return monday + literal_column(str(7 * group.max_wait_weeks + 6))

    by_specialty = {
        specialty.name: case(
            {group.name: of_group(group) for group in specialty.urgency_groups}, value=EntryRow.urgency
        )
        for specialty in document.specialties
    }
    return case(by_specialty, value=EntryRow.specialty)


def regraded(before: Entry, after: Entry, document: HospitalDocument, today: date) -> Entry:
    """`after`, with the day from which a new urgency counts. Raising an urgency never puts a patient's date back."""
    if before.urgency == after.urgency:
        return after
    groups = [s.group(e.urgency) if (s := document.specialty(e.specialty)) else None for e in (before, after)]
    old, new = groups
    if old is None or new is None:
        return after
    is_raised = new.urgency > old.urgency
    if after.urgency_from == before.urgency_from:
        after = after._replace(urgency_from=today if is_raised and document.new_limit_from_change else None)
    earlier_limit = last_day_in_time(old, before.limit_start)
    if is_raised and after.urgency_from and earlier_limit < last_day_in_time(new, after.limit_start):
        return after._replace(treat_by=min(earlier_limit, after.treat_by or date.max))
    return after
