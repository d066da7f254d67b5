"""Removals, cancellations, uncertain rates, booked weeks, and theatre lists, in forecasts."""

from dataclasses import replace

import numpy as np
import pytest

from admitplan_solver import Arrival, Band, Capacity, Patient, SolverInputError, forecast, plan_week, project, simulate
from tests.solver.cases import busy, group, hospital, specialty, waiting_for
from tests.solver.list_cases import block, busy_lists, mixed, plan, theatre, week_of, with_lists


def by_rule(unit, patients, **arguments):
    return forecast(unit, patients, policy="fill", checkpoint=None, **arguments)


def ward(hours=0, rate=0, removal_rate=0, uncertainty=0, **fields):
    groups = [group(1, 50, rate, removal_rate=removal_rate)]
    return hospital(
        specialty(hours=hours, max_overtime_hours=0, groups=groups, **fields), arrival_uncertainty=uncertainty
    )


def test_patients_leave_at_the_removal_rate():
    band = by_rule(ward(removal_rate=0.05), waiting_for(*[1] * 400), weeks=11, runs=400).total.waiting[-1]
    stay = 0.95**10
    assert band.mean == pytest.approx(400 * stay, rel=0.01)
    assert band.p90 - band.p10 == pytest.approx(2.563 * (400 * stay * (1 - stay)) ** 0.5, rel=0.15)


def test_removals_ahead_bring_a_patients_week_forward_and_their_own_does_not_count():
    weeks = by_rule(ward(hours=1, removal_rate=0.2), waiting_for(*[1] * 10), weeks=12).likely_week
    assert weeks[:2] == ((0, 0, 0), (1, 1, 1)) and weeks[-1][2] < 9 and weeks[-1][1] > weeks[3][1]


def test_the_cancelled_return_to_the_list_even_from_booked_weeks():
    unit, patients = ward(hours=20, cancellation_share=0.25), waiting_for(*[1] * 100)
    result = by_rule(unit, patients, weeks=3, runs=400, first_week=range(20), booked={1: waiting_for(*[2] * 40)})
    assert [band.mean for band in result.total.waiting] == pytest.approx([85, 95, 80], abs=0.6)


@pytest.mark.parametrize("sd", [0, 0.1, 0.4])
def test_uncertain_rates_widen_the_band_and_keep_the_mean(sd):
    counts = by_rule(ward(rate=40, uncertainty=sd), [], weeks=11, runs=1000).runs[:, -1, 0, 0]
    assert counts.mean() == pytest.approx(400, rel=0.01)
    assert counts.std() == pytest.approx((400 + (400 * sd) ** 2) ** 0.5, rel=0.07)


def test_a_difference_has_a_narrow_band():
    unit, patients = ward(20, 20, 0.01, 0.1, cancellation_share=0.05), waiting_for(*[1] * 300)
    before, after = (by_rule(unit, patients, capacities=more) for more in ({}, {2: Capacity((40,), 6)}))
    band, own = after.minus(before).total.waiting[-1], before.total.waiting[-1]
    assert band.mean == pytest.approx(after.total.waiting[-1].mean - own.mean) and band.p90 < 0
    assert band.p90 - band.p10 < 0.15 * (own.p90 - own.p10)
    with pytest.raises(SolverInputError, match="same runs"):
        before.minus(by_rule(unit, patients, weeks=3))


def test_reporting_from_a_later_week_shows_the_same_future():
    unit, patients = ward(5, 6, 0.02, 0.1, cancellation_share=0.1), waiting_for(*[1] * 30)
    whole, later = by_rule(unit, patients, weeks=9), by_rule(unit, patients, weeks=4, report_from=3)
    assert later.total.waiting == whole.total.waiting[3:7]
    assert later.likely_week[0] == (-3, -3, -3) and later.likely_week[20][1] == whole.likely_week[20][1] - 3
    start = by_rule(unit, patients, weeks=3).mean_weekly_cost
    assert 3 * start + 4 * later.mean_weekly_cost == pytest.approx(
        7 * by_rule(unit, patients, weeks=7).mean_weekly_cost
    )


def test_a_top_up_admits_only_the_due_and_a_week_partly_taken_stays_open():
    unit, patients, one = ward(hours=3), waiting_for(50, 1, 1), {0: waiting_for(1)}

    def left(**more):
        return by_rule(unit, patients, weeks=1, runs=1, **more).total.waiting[0].mean

    assert (left(booked=one), left(booked=one, topped_up=True), left(taken=one)) == (3, 2, 1)


def test_the_learner_values_a_patient_less_who_may_leave_anyway():
    def worth(rate):
        unit = busy()
        specialties = [
            replace(s, groups=tuple(replace(g, removal_rate=rate) for g in s.groups)) for s in unit.specialties
        ]
        learning = plan_week(replace(unit, specialties=tuple(specialties)), waiting_for(*[3] * 20), quick=True)
        return learning.checkpoint.theta[0], learning.learning.candidates["fit-average"]

    assert all(np.less(worth(0.3), worth(0)))


def test_with_lists_a_forecast_starts_near_the_projection_and_follows_sessions():
    unit, patients = busy_lists(), [*mixed(40), Patient(0, 0, 9, 12.0)]
    decision = plan(unit, patients, "admit-all")
    lists = [[decision.admitted.index(i) for i in members] for members in decision.lists]
    projection = project(unit, [patients[i] for i in decision.admitted], lists=lists)
    result = by_rule(unit, patients, weeks=12, first_week=decision.admitted, capacities={1: week_of()})
    assert result.total.overtime_hours[0].mean == pytest.approx(projection.overtime_hours.mean, rel=0.3)
    assert result.total.overtime_hours[1] == Band(0, 0, 0)
    assert result.total.waiting[1].mean - result.total.waiting[0].mean == pytest.approx(7, abs=0.6)
    assert result.likely_week[-1] == (None, None, None)


def one_busy_surgeon(weeks):
    """X gets six one-hour cases a week and has time for four. Y has eight hours, and gets two."""
    surgeons = theatre(
        block("mon", 4, "X"), block("tue", 8, "Y"), duration=(1, 0.1), groups=[group(1, 8, 8)], procedures=[]
    )
    arrivals = [Arrival(week, 0, 0, 1, surgeon=name) for week in range(1, weeks + 1) for name in "XXXXXXYY"]
    return with_lists(surgeons, arrival_uncertainty=0), arrivals


@pytest.mark.parametrize("policy", ["fill", "admit-all", "myopic"])
def test_a_surgeon_falls_behind_in_a_forecast_as_with_lists_although_the_specialty_has_time(policy):
    unit, arrivals = one_busy_surgeon(40)
    run = simulate(unit, arrivals, policy=policy)
    came = {i: now for now, week in enumerate(run.weeks) for members in week.lists for i in members}
    # By week 11 the list is nearly all X's, which must not be taken for their share of the arrivals.
    listed = [i for i, arrival in enumerate(arrivals) if arrival.week <= 11 and came[i] >= 10]
    patients = [Patient(0, 0, 12 - arrivals[i].week, surgeon=arrivals[i].surgeon) for i in listed]
    result = forecast(unit, patients, policy=policy, checkpoint=None, weeks=30)
    assert run.weeks[-1].left_waiting == 80
    assert result.total.waiting[-1].mean == pytest.approx(80, rel=0.1)
    assert result.total.overdue[-1].mean == pytest.approx(run.weeks[-1].overdue, rel=0.2)
    assert [weeks[1] for weeks in result.likely_week] == [came[i] - 10 for i in listed]


@pytest.mark.parametrize("policy", ["fill", "admit-all"])
def test_with_no_arrivals_a_rule_takes_each_patient_in_the_week_that_its_lists_would(policy):
    blocks = block("mon", 6, "X"), block("wed", 6, "Y"), block("fri", 4)
    unit, patients = with_lists(theatre(*blocks), turnover=15, overrun=30), mixed(90)
    arrivals = [Arrival(2 - p.weeks_waited, 0, p.group, 1, procedure=p.procedure, surgeon=p.surgeon) for p in patients]
    run = simulate(unit, [*arrivals, Arrival(20, 0, 0, 1)], policy=policy)
    came = {i: now for now, week in enumerate(run.weeks) for members in week.lists for i in members}
    result = forecast(unit, patients, policy=policy, checkpoint=None, weeks=18, runs=3)
    assert result.likely_week == tuple((came[i],) * 3 for i in range(len(patients)))
    assert [band.mean for band in result.total.overdue] == [week.overdue for week in run.weeks[:18]]


def test_a_forecast_follows_a_surgeons_leave_and_counts_their_booked_patients():
    unit, _ = one_busy_surgeon(0)
    on_leave = week_of(*(one for one in unit.theatre_lists.rota[0] if one.surgeon == "Y"))
    patients = [Patient(0, 0, 7, surgeon="X")] * 2
    result = by_rule(unit, patients, weeks=3, capacities={0: on_leave}, taken={1: [patients[0]] * 3})
    assert result.likely_week == ((1, 1, 1), (2, 2, 2))


@pytest.mark.parametrize("unit", [ward(rate=20), with_lists(theatre(block(surgeon="X"), groups=[group(1, 50, 20)]))])
def test_the_rest_of_this_weeks_arrivals_join_the_list(unit):
    unit, closed = replace(unit, arrival_uncertainty=0), dict.fromkeys(range(2), week_of())
    waiting = by_rule(unit, [], weeks=2, runs=400, capacities=closed, unlisted_share=0.4).total.waiting
    assert [band.mean for band in waiting] == pytest.approx([8, 28], rel=0.05)
    with pytest.raises(SolverInputError, match="unlisted_share"):
        by_rule(unit, [], unlisted_share=1.5)
