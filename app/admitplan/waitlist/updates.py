"""What one row of a file makes of one entry. What the row does not say stays as it is."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from admitplan.basics.periods import Period
from admitplan.basics.wording import day, number, yes_or_no
from admitplan.reading import ListRow
from admitplan.waitlist.entry import Entry, is_not_before, not_before, period_in_words
from admitplan.waitlist.new_entries import AWAITING_PRE_OP, DETAILS, details_of, source_of

UNDATED_BOOKING = not_before(None, "undated booking")
CLEARED_BY_A_BLANK = ("surgeon", "needs_sicu", "short_notice")
_SHOWN = {
    "entry_id": "entry id",
    "specialty": "specialty",
    "urgency": "urgency",
    "listed_on": "date listed",
    "status": "status",
    "booked_for": "booked for",
    "available_from": "available from",
    "not_ready_days": "days not ready",
    "expected_minutes": "expected minutes",
    "sicu_days": "SICU days",
    "procedure": "procedure",
    "surgeon": "surgeon",
    "needs_sicu": "needs the SICU",
    "treat_by": "treat by",
    "urgency_from": "urgency counts from",
    "short_notice": "can come at short notice",
}


@dataclass(frozen=True)
class FileFacts:
    today: date
    # The fields that the file has a column for. Only there can a blank cell mean "none".
    fields: Collection[str] = ()
    # Whether this very file was imported on an earlier day.
    sent_before: bool = False
    # By key, the details that a person entered. The hospital's own system may not know them, so a blank leaves them.
    typed: Mapping[int, Collection[str]] = field(default_factory=dict)
    # The list's own export has one status and one date for a patient, whatever else keeps them away.
    is_export: bool = False


def blanked(entry: Entry, row: ListRow, fields: Collection[str]) -> list[str]:
    """The entry's details that the row's blank cells deny.

    A blank procedure or duration only means "not known", and a deadline may be a promise made here.
    """
    names = [name for name in CLEARED_BY_A_BLANK if name in fields]
    if entry.needs_sicu is False and "needs_sicu" not in fields and ("day_case" in fields or "management" in fields):
        names.append("needs_sicu")
    return [name for name in names if getattr(row, name) is None and getattr(entry, name) is not None]


def updated_entry(entry: Entry, row: ListRow, file: FileFacts, kept: Collection[Period] = ()) -> Entry:
    """`kept` has the periods that stay, whatever the row says."""
    keeps_group = row.urgency_is_fallback and entry.specialty == row.specialty
    # Most rows of a weekly extract say nothing new.
    said = {} if details_of(row) == details_of(entry) else _new_details(entry, row, file)
    listing = row.specialty, entry.urgency if keeps_group else row.urgency, row.listed_on
    if said or listing != (entry.specialty, entry.urgency, entry.listed_on):
        entry = entry._replace(specialty=listing[0], urgency=listing[1], listed_on=listing[2], **said)
    return with_availability(entry, row, file, kept)


def as_an_old_row(entry: Entry, row: ListRow, today: date) -> tuple[FileFacts, list[Period]]:
    """One that a question kept may be weeks old, so it undoes nothing of a planner's, or that could be newer."""
    kept = [one for one in entry.periods if row.status is None or one.source in ("planner", "undated booking")]
    return FileFacts(today, sent_before=True), kept


def _new_details(entry: Entry, row: ListRow, file: FileFacts) -> dict[str, Any]:
    said = {name: value for name in DETAILS if (value := getattr(row, name)) is not None}
    said |= {name: None for name in blanked(entry, row, file.fields) if name not in file.typed.get(entry.key, ())}
    if row.is_pooled:
        said["surgeon"] = None
    if entry.treat_by and row.treat_by:
        # The earlier one may be a promise made here, after a cancellation.
        said["treat_by"] = min(entry.treat_by, row.treat_by)
    return said


def with_availability(entry: Entry, row: ListRow, file: FileFacts, kept: Collection[Period] = ()) -> Entry:
    today = file.today
    if entry.periods or row.periods or row.available_from or row.status not in (None, "waiting"):
        entry = _with_dated_periods(entry, row, today, kept)
        entry = _suspended(entry, row, file) if row.status == "suspended" else _not_suspended(entry, row, file, kept)
        ended = [UNDATED_BOOKING] * (row.status == "waiting" or not file.is_export)
        ended += [AWAITING_PRE_OP] * (row.status == "waiting")
        periods = [period for period in entry.periods if period in kept or period not in ended]
        entry = entry.with_periods([*periods, *[AWAITING_PRE_OP] * (row.status == "unready")], today)
    total, counted = row.not_ready_days, entry.stopped_days(today)
    # An old file knows nothing of the days since it was first sent.
    if total is not None and (total > counted or (total < counted and not file.sent_before)):
        return entry.with_total(total, today)
    return entry


def _with_dated_periods(entry: Entry, row: ListRow, today: date, kept: Collection[Period]) -> Entry:
    """A file may show only the latest of a patient's periods, so one that it no longer shows is not called off."""
    stored = {period[:3] for period in entry.periods}
    new = [period for period in row.periods or () if period[:3] not in stored]
    corrected = {period.start for period in new}
    others = [period for period in entry.periods if not (period.source == "file" and period.start in corrected)]
    entry = entry.with_periods([*others, *new], today)
    if row.periods is None or row.status == "suspended":
        return entry
    shown = {period[:3] for period in (*row.periods, *kept)}
    endless = [p for p in entry.periods if p.source == "file" and not p.available_from and p[:3] not in shown]
    return entry.with_ended(endless, today, today)


def _suspended(entry: Entry, row: ListRow, file: FileFacts) -> Entry:
    today, until = file.today, row.available_from
    start = max(today, entry.listed_on)
    running = [period for period in entry.periods if period.stops_clock and period.covers(start)]
    is_dated = any(period.stops_clock and period.covers(start) for period in row.periods or ())
    if is_dated or (running and ("available_from" not in file.fields or until == entry.available_from)):
        return entry
    if own := [period for period in running if period.source != "planner"]:
        others = [period for period in entry.periods if period not in own]
        return entry.with_periods([*others, *(period._replace(available_from=until) for period in own)], today)
    if any((until or date.max) <= period.end for period in running):
        return entry
    return entry.with_periods([*entry.periods, Period(start, until, stops_clock=True, source=source_of(row))], today)


def _not_suspended(entry: Entry, row: ListRow, file: FileFacts, kept: Collection[Period]) -> Entry:
    today, back = file.today, row.available_from
    # A postponement ends when a file names a group again, and a planner's suspension only on the word "waiting".
    sources = {"waiting": ("postponed", "file", "planner"), "unready": ("postponed", "file")}.get(row.status or "")
    shown = {period[:3] for period in (*(row.periods or ()), *kept)}
    ending = [
        period
        for period in entry.periods
        if period.stops_clock
        and period.covers(max(today, entry.listed_on))
        and period.source in (sources or ("postponed",))
        and period[:3] not in shown
    ]
    entry = entry.with_ended(ending, min(back or today, today), today)
    is_known = (file.is_export and back == entry.available_from) or any(back == period.end for period in entry.periods)
    if "available_from" not in file.fields or is_known:
        return entry
    others = [period for period in entry.periods if not (is_not_before(period) and period.source == "file")]
    return entry.with_periods([*others, not_before(back, "file")] if back else others, today)


def describe_change(before: Entry, after: Entry, today: date) -> str:
    """Empty if nothing changed that a planner would see."""
    if before == after:
        return ""
    old, new = (entry._replace(not_ready_days=entry.stopped_days(today))._asdict() for entry in (before, after))
    old["surgeon"], new["surgeon"] = before.surgeon or "pooled", after.surgeon or "pooled"
    fields = [f"{label}: {_shown(old[n])} → {_shown(new[n])}" for n, label in _SHOWN.items() if old[n] != new[n]]
    if old["status"] == new["status"] and old["available_from"] == new["available_from"]:
        fields += [f"now {period_in_words(period)}" for period in after.periods if period not in before.periods]
        fields += [f"no longer {period_in_words(period)}" for period in before.periods if period not in after.periods]
    return "; ".join(fields)


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return str(yes_or_no(value))
    if isinstance(value, date):
        return day(value)
    return number(value, 2) if isinstance(value, float) else "none" if value in (None, "") else str(value)
