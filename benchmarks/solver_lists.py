"""Theatre lists: what the policies give a hospital, on invented hospitals too; speed; and the forecast's error.

Run from the project's root: python -m benchmarks.solver_lists [headline | invented | speed | forecast]
"""

import resource
import sys
from dataclasses import replace
from functools import partial
from statistics import fmean

import numpy as np

from admitplan_solver import (
    Arrival,
    Checkpoint,
    Forecast,
    Hospital,
    Patient,
    Projection,
    Simulation,
    decide,
    forecast,
    plan_week,
    project,
    simulate,
)
from admitplan_solver.learning.adp import REFIT_WEEKS
from benchmarks.invented_lists import KINDS, invent
from benchmarks.solver_cases import example, list_arrivals, patient_in, scaled, starting_list
from benchmarks.solver_speed import timed

HORIZONS = (26, 104)
# The settings were chosen on district, surgical-unit and hospitals of seed 0.
INVENTED_SEED, INVENTED_WEEKS = 1, 52
FORECAST_WEEKS, FUTURES = 26, 2
# In "uneven", this share of district's patients are named to the first surgeon of their specialty.
TO_ONE_SURGEON = 0.35


def headline() -> None:
    hospital, arrivals = example("district"), list_arrivals("district", max(HORIZONS))
    for policy in "fill", "admit-all", "adp":
        run = timed(f"district, {policy}", partial(simulate, hospital, arrivals, policy=policy))
        for weeks in HORIZONS:
            print(f"    {weeks} weeks:", _in_plain_terms(run, weeks), flush=True)


def _in_plain_terms(run: Simulation, horizon: int) -> str:
    weeks = run.weeks[:horizon]
    waits = [each.weeks_waited for week in weeks for each in week.admitted for _ in range(each.count)]
    return (
        f"{len(waits):,} treated after {fmean(waits):.1f} weeks; at the end {weeks[-1].left_waiting:,} wait and "
        f"{weeks[-1].overdue} are overdue; a week has {fmean(week.overdue for week in weeks):.1f} overdue, "
        f"{fmean(week.overtime_hours for week in weeks):.1f} h overrun, "
        f"{fmean(week.sicu_excess_bed_days for week in weeks):.1f} nights short, "
        f"cost {fmean(week.cost for week in weeks):,.0f}"
    )


def invented() -> None:
    print(f"{'Cost above adp':<20}{'adp':>10}{'fill':>10}{'admit-all':>10}")
    for name, kind in KINDS.items():
        hospital, arrivals = invent(kind, INVENTED_SEED, INVENTED_WEEKS)
        adp, *rules = (simulate(hospital, arrivals, policy=policy).cost.mean for policy in ("adp", "fill", "admit-all"))
        print(f"{name:<20}{adp:>10,.0f}" + "".join(f"{cost / adp - 1:>+10.1%}" for cost in rules), flush=True)


def speed() -> None:
    hospital, patients = example("district"), [patient_in(1, each) for each in starting_list("district")]
    checkpoint = plan_week(hospital, patients[:9], quick=True).checkpoint
    forecast(hospital, patients[:9], policy="adp", checkpoint=checkpoint, runs=1)
    _weekly_work("district", hospital, patients)
    _weekly_work("district × 10", scaled(hospital, 10), patients * 10)


def _weekly_work(name: str, hospital: Hospital, patients: list[Patient]) -> None:
    def score(lists: list[list[int]]) -> Projection:
        places = iter(range(len(patients)))
        admitted = [patients[i] for members in lists for i in members]
        return project(hospital, admitted, lists=[[next(places) for _ in members] for members in lists])

    def plan(checkpoint: Checkpoint | None) -> tuple[Checkpoint, list[list[int]]]:
        planned = plan_week(hospital, patients, checkpoint=checkpoint)
        score(lists := list(map(list, planned.decision.lists)))
        assert planned.checkpoint
        return planned.checkpoint, lists

    checkpoint, lists = timed(f"{name}: plan and projection, from nothing", lambda: plan(None))
    timed(f"{name}: an ordinary week", lambda: plan(checkpoint))
    timed(f"{name}: a week with a periodic refit", lambda: plan(replace(checkpoint, weeks_since_fit=REFIT_WEEKS)))
    keep = {i: k for k, members in enumerate(lists) for i in members}
    learned = {"policy": "adp", "checkpoint": checkpoint}
    after = timed(
        f"{name}: an override", lambda: decide(hospital, patients, exclude=lists[0][:1], keep=keep, **learned)
    )
    changed = sum(set(a) != set(b) for a, b in zip(after.lists, lists, strict=True))
    print(f"{name}: it changed {changed} of {len(lists)} lists")
    timed(f"{name}: a move re-scored", lambda: score([lists[0][1:], lists[1] + lists[0][:1], *lists[2:]]))
    timed(f"{name}: a forecast", lambda: forecast(hospital, patients, **learned))
    print(f"{name}: peak memory so far {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


def forecast_error() -> None:
    for label, name in ("district", "district"), ("uneven", "district"), ("surgical-unit", "surgical-unit"):
        hospital = replace(example(name), arrival_uncertainty=0)
        futures = [list_arrivals(name, FORECAST_WEEKS, seed) for seed in range(FUTURES)]
        futures = [_uneven(hospital, each) for each in futures] if label == "uneven" else futures
        patients = [patient_in(1, each) for each in futures[0] if each.week <= 1]
        for policy in "adp", "fill":
            checkpoint = plan_week(hospital, patients, policy=policy).checkpoint
            foreseen = forecast(hospital, patients, policy=policy, checkpoint=checkpoint)
            runs = [simulate(hospital, each, policy=policy) for each in futures]
            print(
                f"{label}, {policy}: waiting {foreseen.total.waiting[-1].mean:,.0f}, "
                f"with lists {[run.weeks[-1].left_waiting for run in runs]}; "
                f"overdue {foreseen.total.overdue[-1].mean:,.0f}, "
                f"with lists {[run.weeks[-1].overdue for run in runs]}; "
                f"{fmean(_in_likely_week(foreseen, run) for run in runs):.0%} came within their likely weeks",
                flush=True,
            )


def _uneven(hospital: Hospital, arrivals: list[Arrival]) -> list[Arrival]:
    random, sessions = np.random.default_rng(5), hospital.theatre_lists.rota[0]
    first = {one.specialty: one.surgeon for one in sorted(sessions, key=lambda one: one.surgeon, reverse=True)}
    return [replace(a, surgeon=first[a.specialty]) if random.random() < TO_ONE_SURGEON else a for a in arrivals]


def _in_likely_week(foreseen: Forecast, run: Simulation) -> float:
    came = {i: now for now, week in enumerate(run.weeks) for members in week.lists for i in members}
    ranges = ([FORECAST_WEEKS if week is None else week for week in weeks] for weeks in foreseen.likely_week)
    return fmean(first <= came.get(i, FORECAST_WEEKS) <= last for i, (first, _, last) in enumerate(ranges))


if __name__ == "__main__":
    parts = {"headline": headline, "invented": invented, "speed": speed, "forecast": forecast_error}
    for part in sys.argv[1:] or parts:
        parts[part]()
