"""Cancellations and removals. Their luck is a hash of the run, the row and the week.

Lists that are compared then meet the same luck wherever they are alike, however many draws each has made.
"""

import numpy as np

from admitplan_solver.kernels.jit import inlined, routine
from admitplan_solver.kernels.records import Records, Week
from admitplan_solver.kernels.rules import move

CANCELLATION, REMOVAL, WHO, ARRIVAL, THINNING, SHARING = np.arange(6).tolist()
# The chance of no event among this many trials does not underflow.
MOST_TRIALS = 100
_A, _B, _C = np.array([0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB], np.uint64)
_11, _27, _30, _31 = np.array([11, 27, 30, 31], np.uint64)


@inlined
def luck(key: int) -> float:
    """A uniform number that depends on the key alone (SplitMix64)."""
    x = np.uint64(key) * _A + _A
    x = (x ^ (x >> _30)) * _B
    x = (x ^ (x >> _27)) * _C
    return float((x ^ (x >> _31)) >> _11) / 2.0**53


@inlined
def key_of(seed: int, subject: int, now: int) -> int:
    """Add one of the six purposes to it, and then multiples of 8 for further draws."""
    return int(luck(int(luck(seed * 1_000_003 + subject) * 2.0**52) + now) * 2.0**52)


@routine
def binomial(trials: int, chance: float, key: int) -> int:
    """By inversion, so that with the same key one more trial adds one event or none."""
    if chance >= 1:
        return trials
    events = 0
    while trials > 0:
        n, u = min(trials, MOST_TRIALS), luck(key)
        trials, key = trials - n, key + 8
        if u > 1 - n * chance:
            k, term = 0, (1 - chance) ** float(n)
            while u > term and k < n:
                u, term, k = u - term, term * (n - k) / (k + 1) * chance / (1 - chance), k + 1
            events += k
    return events


@routine
def cancel(week: Week, seed: int) -> None:
    """Put the cancelled among the week's admissions back on the list. Their time is not given to others."""
    desk, queues, rows = week.desk, week.queues, week.table.rows
    for i in range(desk.tally[0].picks):
        pick = desk.picks[i]
        row = rows[pick.row]
        share = week.model.specialties[week.model.groups[row.group].specialty].cancellation_share
        if share > 0:
            count = binomial(pick.count, share, key_of(seed, row.position, desk.tally[0].week) + CANCELLATION)
            move(week, row.returns_to, -count)
            queues.head[row.group] = min(queues.head[row.group], row.returns_to)
            # A fixed row's patients keep their booked week as the likely one.
            pick.count -= count * (row.returns_to == pick.row)


@inlined
def removed(rows: Records, r: int, left: int, rate: float, seed: int, now: int) -> int:
    """How many of row r leave without an operation, after week `now`."""
    return binomial(left, rate, key_of(seed, rows[r].position, now) + REMOVAL) if left and rows[r].ready <= now else 0


@routine
def remove(week: Week, seed: int, now: int) -> None:
    queues = week.queues
    for g in range(len(queues.head)):
        rate = week.model.groups[g].removal_rate
        if rate > 0:
            for r in range(queues.head[g], queues.tail[g]):
                queues.left[r] -= removed(week.table.rows, r, queues.left[r], rate, seed, now)
