"""Simulating the coming weeks from today's list, patient by patient."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import log1p, sqrt
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from admitplan_solver.errors import SolverInputError
from admitplan_solver.hospital import Capacity, Hospital, Patient
from admitplan_solver.kernels.forecast import ADMITTED, COST, WEEKS_WAITED, Outcomes, forecast_runs
from admitplan_solver.kernels.records import OPTIMISE, Floats, Ints, Policy
from admitplan_solver.lookahead.lengths import ByLength
from admitplan_solver.lookahead.surgeons import Surgeons
from admitplan_solver.method import Progress
from admitplan_solver.model.pooling import Pooled, in_pool
from admitplan_solver.model.threads import generator, in_parallel, seeds
from admitplan_solver.model.timetable import LARGEST_FACTOR, Horizon, future_arrivals, lay_out
from admitplan_solver.model.waiting import NOT_FIXED, WaitingList
from admitplan_solver.results import Forecast, Measures

BATCHES = 10


@dataclass(frozen=True)
class Future:
    """What is known of the coming weeks. The fields are arguments of `forecast`."""

    weeks: int
    report_from: int
    capacities: Mapping[int, Capacity]
    first_week: Sequence[int] | None
    booked: Mapping[int, Sequence[Patient]]
    taken: Mapping[int, Sequence[Patient]]
    topped_up: bool
    unlisted_share: float

    @property
    def length(self) -> int:
        return self.report_from + self.weeks


def forecast(
    model: Hospital,
    patients: Sequence[Patient],
    waiting: WaitingList,
    policy: Policy,
    future: Future,
    seed: int,
    runs: int,
    progress: Progress,
) -> Forecast:
    """`waiting` is the `patients` in the terms of the model."""
    everyone, booked, settled = _with_bookings(model, waiting, future)
    joining = range(0 if future.unlisted_share else 1, future.length)
    arrivals = future_arrivals(joining, np.ones(len(model.groups), np.int64))
    rules: dict[str, Any] = {"topped_up": future.topped_up}
    if isinstance(model, Pooled):
        lengths, surgeons = ByLength.of(model, waiting), Surgeons.of(model, future.capacities, future.length)
        everyone = replace(lengths.regroup(everyone), surgeon=surgeons.queue_of([*patients, *booked]))
        model, policy = lengths.model, lengths.policy(policy)
        arrivals = surgeons.arrivals(lengths.model, everyone, lengths.arrival_loads, joining)
        rules["surgeon_limits"] = surgeons.limits(lengths.model.gap)
        if policy.rule != OPTIMISE:
            rules["sessions"] = surgeons.seats()
    cancels = np.array([specialty.cancellation_share > 0 for specialty, _ in model.groups])[everyone.group]
    fixed = np.flatnonzero(cancels & (everyone.fixed_week != NOT_FIXED))
    # Booked patients are in no queue, so each gets an empty place in one to return to.
    places = everyone.select(fixed).fixed(np.arange(len(fixed)), NOT_FIXED)
    everyone = everyone.joined(replace(places, count=0 * places.count))
    horizon = lay_out(
        model, everyone, future.length, future.capacities, settled, apart_from=len(waiting), arrivals=arrivals
    )
    horizon, rows = replace(horizon, table=horizon.table._replace(**rules)), horizon.row_of_entry
    horizon.table.rows["returns_to"][rows[fixed]] = rows[len(everyone) - len(fixed) : len(everyone)]
    return _run(model, horizon, everyone, len(waiting), policy, future, seed, runs, progress)


def _run(
    model: Hospital,
    horizon: Horizon,
    everyone: WaitingList,
    listed: int,
    policy: Policy,
    future: Future,
    seed: int,
    runs: int,
    progress: Progress,
) -> Forecast:
    """The first `listed` entries get a likely week."""
    weeks, specialties = len(horizon.table.settled), len(model.specialties)
    on_list = horizon.entries < listed
    place = on_list.cumsum() - 1
    first_patient = np.where(on_list[horizon.first_entry], place[horizon.first_entry], -1)
    shares = np.array([specialty.sicu_days.share for specialty, _ in model.groups])[horizon.table.rows["group"]]
    shares[horizon.row_of_entry[: len(everyone)]] = everyone.loads_in(model)[:, -1]
    run_seeds, factors = seeds(generator(seed, 1, 1), runs), _factors(model.arrival_uncertainty, seed, runs)

    def run_batch(batch: Ints) -> Outcomes:
        outcomes = Outcomes(
            measures=np.zeros((len(batch), weeks, specialties, 6)),
            totals=np.zeros((len(batch), weeks, 3)),
            admissions=np.zeros((listed, weeks + 1), np.int32),
            first_patient=first_patient,
            members=np.arange(listed),
            shares=shares,
        )
        week = horizon.week(policy)
        judge = week._replace(policy=policy._replace(spread=1.0))
        forecast_runs(week, judge, run_seeds[batch], factors[batch], float(future.unlisted_share or 1), outcomes)
        return outcomes

    measures, totals, admissions = [], np.zeros(3), np.zeros((listed, weeks + 1), np.int32)
    for outcomes in in_parallel(run_batch, np.array_split(np.arange(runs), BATCHES)):
        measures.append(outcomes.measures[:, future.report_from :])
        totals += outcomes.totals[:, future.report_from :].sum(axis=(0, 1))
        admissions += outcomes.admissions
        progress(len(measures) / BATCHES)
    by_specialty = np.concatenate(measures)
    return Forecast(
        total=Measures.of(by_specialty.sum(axis=2)),
        specialties=tuple(Measures.of(by_specialty[:, :, j]) for j in range(specialties)),
        mean_weekly_cost=float(totals[COST]) / (runs * future.weeks),
        mean_weeks_waited=float(totals[WEEKS_WAITED] / max(totals[ADMITTED], 1)),
        likely_week=_likely_weeks(admissions[np.argsort(horizon.entries[on_list])], runs, future.report_from),
        runs=by_specialty,
    )


def _with_bookings(
    model: Hospital, waiting: WaitingList, future: Future
) -> tuple[WaitingList, list[Patient], set[int]]:
    """The list and then the booked, with what is decided fixed in its week; the booked; and the settled weeks."""
    weeks, booked = future.length, list[Patient]()
    if (first := min([0, *future.booked, *future.taken])) < 0:
        raise SolverInputError(f"Booked weeks count from 0, the planned week (got {first}).")
    settled = {week for week in future.booked if week < weeks}
    if future.first_week is not None:
        waiting = waiting.fixed(waiting.positions(future.first_week, "first_week"), 0)
    for week in sorted(settled | {week for week in future.taken if week < weeks}):
        patients = [*future.booked.get(week, ()), *future.taken.get(week, ())]
        extra = in_pool(model, WaitingList.of(model.source if isinstance(model, Pooled) else model, patients))
        extra = replace(extra, listed=extra.listed + week, ready=np.full(len(extra), week))
        extra = replace(extra, person=np.full(len(extra), -1))
        waiting = waiting.joined(extra.fixed(np.arange(len(extra)), week))
        booked += patients
    return waiting, booked, settled if future.first_week is None else settled | {0}


def _factors(sd: float, seed: int, runs: int) -> Floats:
    """Lognormal with mean 1. The runs take its quantiles in a random order, which steadies the bands."""
    sigma = sqrt(log1p(sd**2))
    normal = np.array([NormalDist().inv_cdf((rank + 0.5) / runs) for rank in generator(seed, 1, 2).permutation(runs)])
    factors = np.exp(sigma * normal)
    return np.array(np.minimum(factors / factors.mean(), LARGEST_FACTOR))


def _likely_weeks(
    admissions: NDArray[np.int32], runs: int, first: int
) -> tuple[tuple[int | None, int | None, int | None], ...]:
    """Over the runs in which the patient does not leave untreated."""
    admitted_by, stayed = admissions[:, :-1].cumsum(axis=1), np.maximum(runs - admissions[:, -1:], 1)
    names = [*range(-first, admitted_by.shape[1] - first), None]
    p10, p50, p90 = ((100 * admitted_by < percent * stayed).sum(axis=1).tolist() for percent in (10, 50, 90))
    return tuple((names[a], names[b], names[c]) for a, b, c in zip(p10, p50, p90, strict=True))
