"""Simulated futures. The arrivals of a run depend only on its seed, so that policies meet the same patients."""

from math import exp, log, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from admitplan_solver.kernels.costs import overtime, sicu_excess, week_cost
from admitplan_solver.kernels.decision import decide_week
from admitplan_solver.kernels.jit import inlined, kernel, routine
from admitplan_solver.kernels.records import Floats, Ints, Model, Week

WAITING, OVERDUE, OVERTIME, SICU_EXCESS, EXPECTED_OVERTIME, EXPECTED_SICU_EXCESS = range(6)
COST, ADMITTED, WEEKS_WAITED = range(3)
# More equal patients than this are drawn as one lognormal sum.
MOST_DRAWS = 32


class Outcomes(NamedTuple):
    """What a forecast records, and the SICU `shares` by row that it needs.

    `measures[run, week, specialty]` and `totals[run]` are indexed by the constants above. `admissions[i, week]` counts
    the runs that admit patient i that week, where row r holds the patients from `first_patient[r]` on (-1: arrivals).
    """

    measures: Floats
    totals: Floats
    admissions: NDArray[np.int32]
    first_patient: Ints
    shares: Floats


@inlined
def draw_arrivals(model: Model, g: int) -> int:
    """By inversion, so that a higher rate never gives fewer patients for the same random number."""
    chance, low, high = np.random.random(), 0, model.arrival_cdf.shape[1] - 1
    while low < high:
        middle = (low + high) // 2
        if model.arrival_cdf[g, middle] > chance:
            high = middle
        else:
            low = middle + 1
    return int(model.groups[g].fewest_arrivals + low)


@routine
def rewind(week: Week) -> None:
    """Go back to today's list."""
    table, queues = week.table, week.queues
    for r in range(len(queues.left)):
        queues.left[r] = table.first_count[r]
    for g in range(len(queues.head)):
        queues.head[g] = queues.tail[g] = table.first_row[g]


@routine
def start_run(week: Week, seed: int) -> None:
    """Go back to today's list, and draw all the arrivals to come."""
    np.random.seed(seed)
    rewind(week)
    rows = week.table.arrival_rows
    for t in range(rows.shape[0]):
        for g in range(rows.shape[1]):
            week.queues.left[rows[t, g]] = draw_arrivals(week.model, g)


@kernel
def roll_out(week: Week, seeds: Ints, costs: Floats) -> None:
    """Each run's weekly cost, averaged with the discount's weights."""
    for run in range(len(seeds)):
        start_run(week, seeds[run])
        total, weights, weight = 0.0, 0.0, 1.0
        for now in range(len(week.table.settled)):
            decide_week(week, now)
            total, weights = total + weight * week_cost(week), weights + weight
            weight *= week.model.discount
        costs[run] = total / weights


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
    for j in range(len(measures)):
        measures[j, OVERTIME] = max(measures[j, OVERTIME] - desk.loads[j].capacity, 0.0)
        measures[j, EXPECTED_OVERTIME] = overtime(week, j, 0, 0.0, 0.0)
        measures[j, SICU_EXCESS] *= max(used - sicu.capacity, 0.0) / max(used, 1e-300)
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
            for patient in range(first, first + count):
                outcomes.admissions[patient, now] += 1
    for i in range(desk.tally[0].picks):
        week.queues.left[desk.picks[i].row] -= desk.picks[i].count


@kernel
def forecast_runs(week: Week, judge: Week, seeds: Ints, outcomes: Outcomes) -> None:
    """`judge` is the same week with a policy that counts variance: costs are expectations, whatever decides."""
    for run in range(len(seeds)):
        start_run(week, seeds[run])
        for now in range(len(week.table.settled)):
            decide_week(week, now)
            outcomes.totals[run, COST] += week_cost(judge)
            _record_overuse(judge, outcomes, outcomes.measures[run, now])
            _record_list(week, outcomes.measures[run, now])
            _record_admissions(week, outcomes, outcomes.totals[run])
