"""An entry's history as spells: runs of days on which its group and its clock stay the same.

Each day is seen as it was recorded by the end of that day. Only the listing and the ending have dates of their own.
"""

from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime
from itertools import takewhile
from typing import Generic, NamedTuple, TypeVar

from pydantic import TypeAdapter

from admitplan.basics.periods import Period
from admitplan.db.base import JsonObject
from admitplan.waitlist.entry import OPEN, Entry, Status
from admitplan.waitlist.removals import says_operated

T = TypeVar("T")

# In place of a group: where a first spell comes from, and where a last one leads.
OUTSIDE, TREATED, REMOVED = -1, -2, -3
_ENTRY = TypeAdapter(Entry)


class Spell(NamedTuple, Generic[T]):
    """One spell, or the columns of many. Days are ordinals, and groups and reasons are the ledger's numbers.

    The patient is on the list at the end of each day from `first` to the one before `last`.
    """

    key: T
    group: T
    first: T
    last: T
    came_from: T
    went_to: T
    is_suspended: T
    clock_start: T
    limit_start: T
    # Later than `last` if a week was closed before its days came.
    ended_on: T
    reason: T


class Change(NamedTuple):
    at: datetime
    day: date
    state: JsonObject


class _Standing(NamedTuple):
    group: int
    is_suspended: bool
    clock_start: int
    limit_start: int


def spells_of(
    key: int, history: Sequence[Change], group_of: Callable[[Entry, datetime], int], reason_of: Callable[[str], int]
) -> Iterator[Spell[int]]:
    """An ending that was undone never happened."""
    days = [change.day for change in history]
    entries = [_entry(key, state) for state in _with_listing_corrected(history)]
    final, endings = entries[-1], len(list(takewhile(lambda entry: entry.status not in OPEN, reversed(entries))))
    days[0] = min(days[0], entries[0].listed_on)
    end = max(days[0], min(final.ended_on, days[-endings])) if final.ended_on else date.max

    steps: list[tuple[int, _Standing]] = []
    for n in range(max(1, len(entries) - endings)):
        until = min(end, days[n + 1]) if n + 1 < len(days) else end
        if days[n] <= end:
            steps += _standings(entries[n], group_of(entries[n], history[n].at), days[n], until)
    is_treated = final.status == Status.TREATED or says_operated(final.removal_reason)
    if is_treated and final.ended_on:
        # Their whole wait is that of the final record, which knows of every suspension.
        group, _, clock_start, limit_start = steps[-1][1]
        start = final.ended_on.toordinal() - final.days_waited(final.ended_on)
        steps.append((end.toordinal(), _Standing(group, False, start, start + limit_start - clock_start)))
    steps = [step for n, step in enumerate(steps) if n == 0 or step[1] != steps[n - 1][1]]

    way_out = TREATED if is_treated else REMOVED if final.status == Status.REMOVED else OUTSIDE
    groups = [OUTSIDE, *(standing.group for _, standing in steps), way_out]
    lasts = [*(first for first, _ in steps[1:]), end.toordinal()]
    ending = (final.ended_on or date.max).toordinal(), reason_of(final.removal_reason or "")
    for n, (first, standing) in enumerate(steps):
        yield Spell(key, standing.group, first, lasts[n], groups[n], groups[n + 2], *standing[1:], *ending)


def _standings(entry: Entry, group: int, first: date, until: date) -> Iterator[tuple[int, _Standing]]:
    """A suspension begins and ends on its dates, whether or not the service was running then."""
    if entry.status not in OPEN:
        entry = entry._replace(status=Status.WAITING, ended_on=None)
    day: date | None = first
    while day and (day == first or day < until):
        entry = entry.as_of(day)
        clocks = entry.clock_start.toordinal(), entry.limit_start.toordinal()
        yield day.toordinal(), _Standing(group, entry.status == Status.SUSPENDED, *clocks)
        day = entry.review_on


def _with_listing_corrected(history: Sequence[Change]) -> list[JsonObject]:
    """A listing date after the entry was first recorded restarts the clock. Any other corrects a mistake."""
    states, recorded = [change.state for change in history], history[0].day.isoformat()
    latest = max((n for n, state in enumerate(states) if state["listed_on"] <= recorded), default=0)
    return [state | {"listed_on": states[latest]["listed_on"]} for state in states[:latest]] + states[latest:]


def _entry(key: int, state: JsonObject) -> Entry:
    entry = _ENTRY.validate_python(state | {"key": key})
    if entry.suspended_from and not entry.periods:
        # Events of the first release have only the one suspension.
        return entry._replace(periods=(Period(entry.suspended_from, entry.available_from, stops_clock=True),))
    if entry.periods:
        finished = entry._replace(not_ready_days=0).stopped_days(entry.suspended_from or date.max)
        return entry._replace(counted_days=finished)
    return entry
