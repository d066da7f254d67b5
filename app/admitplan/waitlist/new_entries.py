"""The one place where an entry is made, whether it was typed, sent or read from a file."""

from collections.abc import Collection
from datetime import date
from itertools import count
from operator import attrgetter

from admitplan.basics.fields import MAX_IDENTIFIER_LENGTH
from admitplan.basics.identity import id_key
from admitplan.basics.periods import Period, Source
from admitplan.reading import ListRow
from admitplan.waitlist.entry import Entry, not_before
from admitplan.waitlist.inputs import NewEntry

# What a row or a form may say of a patient, and an entry keeps as it is said.
DETAILS = (
    "expected_minutes",
    "sicu_days",
    "procedure",
    "surgeon",
    "needs_sicu",
    "treat_by",
    "urgency_from",
    "short_notice",
)
details_of = attrgetter(*DETAILS)
AWAITING_PRE_OP = not_before(None, "pre-op")


def new_entry(listing: ListRow | NewEntry, today: date) -> Entry:
    """Its key is 0 until it is stored."""
    entry = Entry(
        key=0,
        patient_id=listing.patient_id,
        specialty=listing.specialty,
        urgency=listing.urgency,
        listed_on=listing.listed_on,
        entry_id=listing.entry_id or "",
        not_ready_days=listing.not_ready_days or 0,
        typed_in=isinstance(listing, NewEntry),
        **dict(zip(DETAILS, details_of(listing), strict=True)),
    )
    if periods := _periods(listing, today):
        entry = entry.with_periods(periods, today)
        entry = entry if listing.not_ready_days is None else entry.with_total(listing.not_ready_days, today)
    return entry.booked_elsewhere_for(listing.booked_for) if listing.booked_for else entry


def derived_entry_id(row: ListRow, taken: Collection[str], *, by_procedure: bool = False) -> str:
    """For a further operation that its file gives no id. `taken` has the `id_key` of the person's open entry ids."""
    name = ((by_procedure and row.procedure) or row.specialty)[: MAX_IDENTIFIER_LENGTH - 8].strip()
    names = (f"({name} {number})" if number > 1 else f"({name})" for number in count(1))
    return next(name for name in names if id_key(name) not in taken)


def source_of(listing: ListRow | NewEntry) -> Source:
    return "planner" if isinstance(listing, NewEntry) else "postponed" if listing.urgency_is_fallback else "file"


def _periods(listing: ListRow | NewEntry, today: date) -> list[Period]:
    periods = [*(listing.periods or ())] if isinstance(listing, ListRow) else []
    is_dated = listing.available_from in [period.available_from for period in periods]
    if listing.status == "suspended":
        # With no start given, the not-ready days are the total so far, and the suspension counts from today.
        start = max(today, listing.listed_on)
        if not any(period.stops_clock and period.covers(start) for period in periods):
            periods.append(Period(start, listing.available_from, stops_clock=True, source=source_of(listing)))
    elif listing.available_from and not is_dated:
        periods.append(not_before(listing.available_from, source_of(listing)))
    return [*periods, AWAITING_PRE_OP] if listing.status == "unready" else periods
