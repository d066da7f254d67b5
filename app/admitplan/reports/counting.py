"""Every figure, counted from the ledger for some groups and some days."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from admitplan.reports.closed_weeks import SUMS, Work
from admitplan.reports.figures import ReasonCount, WaitBand
from admitplan.reports.ledger import Ledger, queue_places
from admitplan.reports.past_settings import Numbers
from admitplan.reports.spells import OUTSIDE, REMOVED, TREATED, Spell

Mask = NDArray[np.bool_]
Positions = NDArray[np.intp]

# The last day of each band but the open-ended one.
BAND_ENDS = 30, 90, 180, 365
_SEASON_DAYS = 91


class Count:
    """Of the groups with these numbers, from the day `since` to the day `until`."""

    def __init__(self, ledger: Ledger, groups: Sequence[int], since: int, until: int) -> None:
        self._index, self._groups, self._since, self._until = ledger.index, groups, since, until
        self._limits = ledger.index.settings.limits([group[:2] for group in ledger.index.groups])
        every, is_chosen = Spell(*ledger.spells), self._among(groups)
        wanted = np.flatnonzero(is_chosen[every.group] & (every.first <= until) & (every.last >= since))
        # The stored ledger is in this order already, which a stable sort is quick to find.
        order = np.argsort(queue_places(every, wanted), kind="stable")
        self._spells = Spell(*ledger.spells.take(wanted[order], axis=1))
        self._seasons: dict[int, tuple[Positions, Spell[Numbers]]] = {}

        work = Work(*ledger.work)
        work_groups = work.group.astype(np.min_scalar_type(len(is_chosen)))
        wanted = np.flatnonzero(is_chosen[work_groups] & (work.day >= since) & (work.day <= until))
        self._work = ledger.work.take(wanted[np.argsort(work_groups[wanted], kind="stable")], axis=1)
        # Where each group's run begins.
        self._spell_runs = np.searchsorted(self._spells.group, np.arange(len(is_chosen)))
        self._work_runs = np.searchsorted(Work(*self._work).group, np.arange(len(is_chosen)))
        self._is_in_turn = self._in_turn()

    def total(self) -> dict[str, Any]:
        of_list = self._of_list(self._spells, self._is_in_turn, self._among(self._groups), self._since, self._until)
        return of_list | _of_weeks(self._work)

    def of_days(self, since: int, until: int) -> dict[str, Any]:
        """For up to a month."""
        (own, spells), days = self._season_of(since), Work(*self._work).day
        of_list = self._of_list(spells, self._is_in_turn[own], self._among(self._groups), since, until)
        return of_list | _of_weeks(self._work.take(np.flatnonzero((days >= since) & (days <= until)), axis=1))

    def of_groups(self, groups: Sequence[int]) -> dict[str, Any]:
        def rows(runs: Positions) -> Positions:
            return np.concatenate([np.arange(runs[group], runs[group + 1]) for group in groups])

        own = rows(self._spell_runs)
        spells = Spell(*(column.take(own) for column in self._spells))
        of_list = self._of_list(spells, self._is_in_turn[own], self._among(groups), self._since, self._until)
        return of_list | _of_weeks(self._work.take(rows(self._work_runs), axis=1))

    def bands(self) -> list[WaitBand]:
        spells = self._spells
        treated = _left(spells, self._since, self._until) & (spells.went_to == TREATED)
        waits = (
            self._until - spells.clock_start[_clock_runs(spells, self._until)],
            (spells.ended_on - spells.clock_start)[treated],
        )
        counts = [np.bincount(np.searchsorted(BAND_ENDS, days), minlength=len(BAND_ENDS) + 1) for days in waits]
        edges = zip([0, *(end + 1 for end in BAND_ENDS)], [*BAND_ENDS, None], *counts, strict=True)
        return [WaitBand(from_days=first, to_days=last, waiting=now, treated=done) for first, last, now, done in edges]

    def longest_waiters(self, most: int) -> list[tuple[int, int, int, int]]:
        """Each one's key, group, days waited and breach day."""
        spells = self._spells
        waiting = np.flatnonzero(_clock_runs(spells, self._until))
        top = waiting[np.lexsort((spells.key[waiting], spells.clock_start[waiting]))[:most]]
        breaches = self._limits.breach_days(spells.group[top], spells.limit_start[top], self._until)
        columns = spells.key[top], spells.group[top], np.maximum(self._until - spells.clock_start[top], 0), breaches
        return list(zip(*(column.tolist() for column in columns), strict=True))

    def removals(self) -> list[ReasonCount]:
        removed = _left(self._spells, self._since, self._until) & (self._spells.went_to == REMOVED)
        return self._by_reason(np.bincount(self._spells.reason[removed]))

    def cancellations(self) -> list[ReasonCount]:
        work = Work(*self._work)
        return self._by_reason(np.bincount(work.reason.astype(int), work.cancelled))

    def _by_reason(self, counts: NDArray[Any]) -> list[ReasonCount]:
        found = [ReasonCount(reason=self._index.reasons[n], patients=counts[n]) for n in np.flatnonzero(counts)]
        return sorted(found, key=lambda one: (-one.patients, one.reason))

    def _among(self, groups: Sequence[int]) -> Mask:
        """By group number. The negative ones, which stand for no group, find the spare places at the end."""
        is_among = np.zeros(len(self._index.groups) - REMOVED, np.bool_)
        is_among[list(groups)] = True
        return is_among

    def _of_list(self, spells: Spell[Numbers], in_turn: Mask, is_among: Mask, since: int, until: int) -> dict[str, Any]:
        came_from = spells.came_from[(spells.first >= since) & (spells.first <= until)]
        added = came_from[~is_among[came_from]]
        left = np.flatnonzero(_left(spells, since, until))
        went_to = spells.went_to[left]
        treated, removed = left[went_to == TREATED], went_to[~is_among[went_to] & (went_to != TREATED)]
        is_listed = (spells.first <= until) & (spells.last > until)
        listed, waiting = np.count_nonzero(is_listed), np.flatnonzero(is_listed & (spells.is_suspended == 0))
        in_time_from = self._limits.first_starts_in_time(until).take(spells.group.take(waiting))
        waits = _Waits(until - spells.clock_start.take(waiting))
        treated_waits = _Waits(spells.ended_on[treated] - spells.clock_start[treated])
        breaches = self._limits.breach_days(spells.group[treated], spells.limit_start[treated], spells.last[treated])
        in_time = np.count_nonzero(spells.ended_on[treated] <= breaches)
        in_their_turn = np.count_nonzero(in_turn[treated])
        return {
            "start": np.count_nonzero((spells.first < since) & (spells.last >= since)),
            "added": len(added),
            "treated": len(treated),
            "removed": len(removed),
            "end": listed,
            "moved_in": np.count_nonzero(added != OUTSIDE),
            "moved_out": np.count_nonzero(removed != REMOVED),
            "suspended": listed - len(waiting),
            "overdue": np.count_nonzero(spells.limit_start.take(waiting) < in_time_from),
            "median_wait_days": waits.median,
            "p90_wait_days": waits.p90,
            "longest_wait_days": waits.longest,
            "treated_median_wait_days": treated_waits.median,
            "treated_p90_wait_days": treated_waits.p90,
            "treated_in_time": in_time,
            "in_time_share": _share(int(in_time), len(treated)),
            "treated_in_turn": in_their_turn,
            "in_turn_share": _share(int(in_their_turn), len(treated)),
        }

    def _in_turn(self) -> Mask:
        """Where a group has n operations in a week, those with fewer than n longer waiters are in turn."""
        in_turn = np.zeros(len(self._spells.key), np.bool_)
        places = queue_places(self._spells)
        # For each spell, the first of its group with as long a wait.
        is_first = np.diff(places, prepend=-1) != 0
        first_equals = np.maximum.accumulate(np.arange(len(places)) * is_first)
        ends = self._spells.last[_left(self._spells, self._since, self._until)]
        first, last = int(ends.min(initial=self._until)), int(ends.max(initial=0))
        for monday in range(first - (first - 1) % 7, last + 1, 7):
            since, until = max(monday, self._since), min(monday + 6, self._until)
            own, spells = self._season_of(since)
            is_treated = _left(spells, since, until) & (spells.went_to == TREATED)
            treated, queue = np.flatnonzero(is_treated), np.flatnonzero(is_treated | _clock_runs(spells, until))
            groups = spells.group[treated]
            ahead = queue.searchsorted(own.searchsorted(first_equals[own[treated]]))
            ahead -= queue.searchsorted(own.searchsorted(self._spell_runs))[groups]
            in_turn[own[treated]] = ahead < np.bincount(groups)[groups]
        return in_turn

    def _season_of(self, day: int) -> tuple[Positions, Spell[Numbers]]:
        """The spells that can matter to a month from this day, so that no week has to look through all the years."""
        first = day - (day - self._since) % _SEASON_DAYS
        if first not in self._seasons:
            own = np.flatnonzero((self._spells.first <= first + _SEASON_DAYS + 31) & (self._spells.last >= first))
            self._seasons[first] = own, Spell(*(column.take(own) for column in self._spells))
        return self._seasons[first]


class _Waits:
    """Tallied by the day, which is several times quicker than sorting them."""

    def __init__(self, days: Numbers) -> None:
        size, up_to = len(days), np.bincount(np.maximum(days, 0)).cumsum()
        low, high, p90 = up_to.searchsorted([(size - 1) // 2, size // 2, (9 * size - 1) // 10], side="right").tolist()
        self.median: float | None = (low + high) / 2 if size else None
        self.p90: int | None = p90 if size else None
        self.longest = max(len(up_to) - 1, 0)


def _of_weeks(rows: NDArray[np.float64]) -> dict[str, Any]:
    work = Work(*rows)
    plans = work.plan.astype(int)
    sums = {name: float(getattr(work, name).sum()) for name in SUMS}
    figures: dict[str, Any] = {name: round(amount, 2) for name, amount in sums.items()}
    return figures | {
        **({} if sums["available_hours"] or sums["used_hours"] else {"available_hours": None, "used_hours": None}),
        "closed_weeks": np.count_nonzero(np.bincount(plans)),
        "overridden_weeks": np.count_nonzero(np.bincount(plans, work.included + work.excluded)),
        "cancelled_share": _share(sums["cancelled"], sums["cancelled"] + sums["operations"]),
        "utilisation": _share(sums["used_hours"], sums["available_hours"]),
        "override_share": _share(sums["included"] + sums["excluded"], sums["recommended"] + sums["included"]),
    }


def _left(spells: Spell[Numbers], since: int, until: int) -> Mask:
    return (spells.last >= since) & (spells.last <= until)


def _clock_runs(spells: Spell[Numbers], day: int) -> Mask:
    is_running: Mask = (spells.first <= day) & (spells.last > day) & (spells.is_suspended == 0)
    return is_running


def _share(part: float, whole: float) -> float | None:
    return round(part / whole, 4) if whole else None
