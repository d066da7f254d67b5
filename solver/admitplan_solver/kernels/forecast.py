"""A forecast's runs, and what is recorded of each."""

from math import exp, log, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from admitplan_solver.kernels.chance import ARRIVAL, SHARING, THINNING, WHO, binomial, cancel, key_of, luck, removed
from admitplan_solver.kernels.costs import overtime, sicu_excess, week_cost
from admitplan_solver.kernels.decision import decide_week
from admitplan_solver.kernels.jit import kernel, routine
from admitplan_solver.kernels.records import ONE, Floats, Ints, Week
from admitplan_solver.kernels.reference import refer_to
from admitplan_solver.kernels.rollout import arrivals_at, start_run

WAITING, OVERDUE, OVERTIME, SICU_EXCESS, EXPECTED_OVERTIME, EXPECTED_SICU_EXCESS = range(6)
COST, ADMITTED, WEEKS_WAITED = range(3)
# More equal patients than this are drawn as one lognormal sum.
MOST_DRAWS = 32


class Outcomes(NamedTuple):
    """What a forecast records, and the SICU `shares` by row that it needs.

    `measures[run, week, specialty]` and `totals[run, week]` are indexed by the constants above. `admissions[i, week]`
    counts the runs that admit patient i that week, and its last column those in which they leave untreated. Row r holds
    the `members` from `first_patient[r]` on (-1: arrivals), and those still waiting are the last of them.
    """

    measures: Floats
    totals: Floats
    admissions: NDArray[np.int32]
    first_patient: Ints
    members: Ints
    shares: Floats


@routine
def _draw_load(count: int, mean: float, variance: float, share: float) -> float:
    """The total use by `count` patients, each with these moments and this chance of using any."""
    if mean < 1e-9:
        return 0.0
    if count > MOST_DRAWS:
        count, mean, variance, share = 1, count * mean, count * variance, 1.0
    spread = max(log(share * (1 + variance / (mean * mean))), 0.0)
    total = 0.0
    for _ in range(count):
        if share == 1 or np.random.random() < share:
            total += mean / share * exp(sqrt(spread) * np.random.standard_normal() - spread / 2)
    return total


@routine
def _record_overuse(week: Week, outcomes: Outcomes, measures: Floats) -> None:
    desk, used = week.desk, 0.0
    for i in range(desk.tally[0].picks):
        r, count = desk.picks[i].row, desk.picks[i].count
        row = week.table.rows[r]
        j = week.model.groups[row.group].specialty
        days = _draw_load(count, row.days, row.days_variance, outcomes.shares[r])
        measures[j, OVERTIME] += _draw_load(count, row.hours, row.hours_variance, 1.0)
        measures[j, SICU_EXCESS] += days
        measures[j, EXPECTED_SICU_EXCESS] += count * row.days
        used += days
    sicu, expected = desk.loads[-1], sicu_excess(week, 0.0, 0.0)
    # Where the week stands for theatre lists, variances are those of sessions and nights, not of patients.
    pooled = week.model.specialties[0].sessions > 0
    short = max((_draw_load(ONE, sicu.planned, sicu.variance, 1.0) if pooled else used) - sicu.capacity, 0.0)
    for j in range(len(measures)):
        load, sessions = desk.loads[j], week.model.specialties[j].sessions
        measures[j, OVERTIME] = 0.0 if pooled else max(measures[j, OVERTIME] - load.capacity, 0.0)
        for _ in range(sessions):
            hours = _draw_load(ONE, load.planned, load.variance, 1.0)
            measures[j, OVERTIME] += max(hours - load.capacity, 0.0) / sessions
        measures[j, EXPECTED_OVERTIME] = overtime(week, j, 0, 0.0, 0.0)
        measures[j, SICU_EXCESS] *= short / max(used, 1e-300)
        measures[j, EXPECTED_SICU_EXCESS] *= expected / max(sicu.planned, 1e-300)


@routine
def _record_list(week: Week, measures: Floats) -> None:
    now = week.desk.tally[0].week
    for g in range(len(week.model.groups)):
        group, waiting, overdue = week.model.groups[g], 0, 0
        for r in range(week.queues.head[g], week.queues.tail[g]):
            row = week.table.rows[r]
            if row.ready <= now:
                waiting += week.queues.left[r]
                overdue += week.queues.left[r] * (now - row.listed > group.max_wait)
        measures[group.specialty, WAITING] += waiting
        measures[group.specialty, OVERDUE] += overdue


@routine
def _record_admissions(week: Week, outcomes: Outcomes, totals: Floats) -> None:
    desk, table, now = week.desk, week.table, week.desk.tally[0].week
    # Putting the picks back one by one finds each one's place in its row.
    for i in range(desk.tally[0].picks):
        r, count = desk.picks[i].row, desk.picks[i].count
        totals[ADMITTED] += count
        totals[WEEKS_WAITED] += count * (now - table.rows[r].listed)
        week.queues.left[r] += count
        if outcomes.first_patient[r] >= 0:
            first = outcomes.first_patient[r] + table.first_count[r] - week.queues.left[r]
            for place in range(first, first + count):
                outcomes.admissions[outcomes.members[place], now] += 1
    for i in range(desk.tally[0].picks):
        week.queues.left[desk.picks[i].row] -= desk.picks[i].count


@routine
def _scale_arrivals(week: Week, seed: int, usual: float, first: float) -> None:
    """Thinning Poisson arrivals, or adding thinned copies of them, multiplies their rate."""
    rows, left = week.table.arrival_rows, week.queues.left
    for t in range(rows.shape[0]):
        factor = usual if t else first
        for g in range(rows.shape[1]):
            count, drawn = 0, left[rows[t, g]]
            for copy in range(int(factor) + 1):
                key = key_of(seed, copy * rows.shape[1] + g, t)
                count += binomial(drawn, factor - copy, key + THINNING)
                drawn = arrivals_at(week.model, g, luck(key + ARRIVAL))
            left[rows[t, g]] = min(count, week.model.groups[g].most_arrivals)


@routine
def _share_arrivals(week: Week, seed: int) -> None:
    rows, left = week.table.arrival_rows, week.queues.left
    for t in range(rows.shape[0]):
        for g in range(rows.shape[1]):
            for part in range(week.table.arrival_parts[g] - 1, 0, -1):
                key = key_of(seed, part * rows.shape[1] + g, t) + SHARING
                left[rows[t, g] + part] = binomial(left[rows[t, g]], 1 / (part + 1), key)
                left[rows[t, g]] -= left[rows[t, g] + part]


@routine
def _record_removals(week: Week, outcomes: Outcomes, seed: int, now: int) -> None:
    table, queues, members = week.table, week.queues, outcomes.members
    for g in range(len(queues.head)):
        rate = week.model.groups[g].removal_rate
        for r in range(queues.head[g], queues.tail[g] if rate > 0 else 0):
            for i in range(removed(table.rows, r, queues.left[r], rate, seed, now)):
                if outcomes.first_patient[r] >= 0:
                    first = outcomes.first_patient[r] + table.first_count[r] - queues.left[r]
                    place = first + int(queues.left[r] * luck(key_of(seed, table.rows[r].position, now) + WHO + 8 * i))
                    outcomes.admissions[members[place], -1] += 1
                    for behind in range(place, first, -1):
                        members[behind] = members[behind - 1]
                queues.left[r] -= 1


@kernel
def forecast_runs(
    today: Week, judged: Week, seeds: Ints, factors: Floats, first_share: float, results: Outcomes
) -> None:
    """`judged` is the same week with a policy that counts variance: costs are expectations, whatever decides.

    Only `first_share` of the first week's arrivals come.
    """
    week, judge, outcomes = refer_to(today), refer_to(judged), refer_to(results)
    for run in range(len(seeds)):
        start_run(week, seeds[run])
        if factors[run] != 1 or first_share != 1:
            _scale_arrivals(week, seeds[run], factors[run], first_share * factors[run])
        _share_arrivals(week, seeds[run])
        for patient in range(len(outcomes.members)):
            outcomes.members[patient] = patient
        for now in range(len(week.table.settled)):
            decide_week(week, now)
            outcomes.totals[run, now, COST] = week_cost(judge)
            _record_overuse(judge, outcomes, outcomes.measures[run, now])
            cancel(week, seeds[run])
            _record_list(week, outcomes.measures[run, now])
            _record_admissions(week, outcomes, outcomes.totals[run, now])
            _record_removals(week, outcomes, seeds[run], now)
