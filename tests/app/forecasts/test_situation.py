"""Where a forecast starts from. With no arrivals, every figure can be counted by hand."""

import pytest
from sqlalchemy import delete, select

from admitplan.forecasts.compute import compute_forecast
from admitplan.forecasts.models import StoredForecast
from admitplan.plans.models import Plan, Stage
from tests.support.databases import on_both_databases
from tests.support.forecasts import answered, forecast_of, refreshed, week, with_rates
from tests.support.hospitals import backlog, clinic, patient, theatres
from tests.support.service import ids


def quiet(cancellation_share=None, **changes):
    return with_rates(clinic(policy="fill", **changes), cancellation_share, arrival_rate=0)


def waiting(forecast):
    return [one["waiting"]["mean"] for one in forecast["weeks"]]


def ent(count, **fields):
    return [patient(f"E{n:02}", waited=1, **fields) for n in range(count)]


@pytest.mark.parametrize("document", [clinic, theatres])
def test_a_future_week_reads_the_same_from_any_plan_and_from_a_what_if(api, document):
    api.put("/hospital", with_rates(document(policy="fill", plan_ahead_weeks=3), arrival_rate=6))
    api.add(*backlog())
    plans = [api.approved(week(n)) for n in range(3)]
    forecasts = [refreshed(api, plan) for plan in plans]
    what_if = answered(api, {"name": "Beds", "changes": {"sicu_bed_days": 14}})["answer"]["today"]
    fifth = [forecast["weeks"][5 - n] for n, forecast in enumerate([*forecasts, what_if])]
    assert {one["week"] for one in fifth} == {str(week(5))}
    assert [one["waiting"]["mean"] for one in fifth] == pytest.approx([fifth[0]["waiting"]["mean"]] * 4, rel=0.02)
    first = forecasts[2]["weeks"][0]["waiting"]
    # Two weeks of 24 arrivals come before it.
    assert first["p10"] < first["mean"] < first["p90"]
    assert first["mean"] > 35
    assert forecasts[2]["assumptions"]["simulated_from"] == str(week(0))


def test_a_draft_for_a_later_week_keeps_its_patients_and_the_weeks_before_take_others(api):
    api.put("/hospital", quiet())
    api.add(*ent(14))
    draft = api.plan(week(2))
    assert waiting(forecast_of(api, draft))[:2] == [2, 0]
    likely = [api.get(f"/patients/E{n:02}")["likely_week"]["middle"] for n in range(14)]
    assert likely == [str(week(n)) for n in [2] * 4 + [0] * 4 + [1] * 4 + [3] * 2]


@pytest.mark.parametrize(("ahead", "left"), [(1, 1), (2, 0)])
def test_a_booked_week_is_topped_up_only_where_the_hospital_books_ahead(api, ahead, left):
    api.put("/hospital", quiet(plan_ahead_weeks=ahead))
    plan = api.approved(week(1))
    api.add(patient("urgent", urgency="Cat 1", waited=2))
    api.post(f"/plans/{api.plan()['id']}/overrides", {"patient_id": "urgent", "action": "exclude"})
    api.approved()
    assert waiting(refreshed(api, plan))[0] == left


def test_a_booking_made_elsewhere_takes_its_weeks_time_and_counts_once(api):
    api.put("/hospital", quiet())
    api.add(*ent(12), patient("now", booked_for=str(week(0))))
    api.add(*(patient(f"later{n}", waited=20, booked_for=str(week(1))) for n in range(3)))
    draft = api.plan()
    forecast = forecast_of(api, draft)
    # Sixteen patients, four a week.
    assert waiting(forecast)[:4] == waiting(forecast["comparisons"][0])[:4] == [12, 8, 4, 0]
    assert [one["overdue"]["mean"] for one in forecast["weeks"][:2]] == [3, 0]
    api.post(f"/plans/{draft['id']}/approve")
    assert refreshed(api, draft)["weeks"] == forecast["weeks"]


@pytest.mark.parametrize("document", [clinic, theatres])
def test_a_patient_who_has_had_their_operation_is_not_cancelled(api, set_time, document):
    api.put("/hospital", with_rates(document(policy="fill"), 0.5, arrival_rate=0))
    api.add(*ent(14))
    plan = api.approved()
    *treated, cancelled, _ = ids(plan["admissions"])
    set_time("2026-12-26 09:00")
    results = [{"patient_id": one, "outcome": "treated"} for one in treated]
    api.post(f"/plans/{plan['id']}/results", {"results": [*results, {"patient_id": cancelled, "outcome": "cancelled"}]})
    # The week's drawn arrivals stand for this one.
    api.add(patient("new", waited=0))
    weeks = refreshed(api, plan)["weeks"]
    left = 14 - len(treated)
    assert (weeks[0]["waiting"]["p10"], weeks[0]["waiting"]["p90"]) == (left - 1, left)
    assert weeks[1]["waiting"]["p90"] <= left


def test_an_absence_after_the_booked_weeks_delays_the_likely_week(api):
    api.put("/hospital", quiet())
    plan = api.approved()
    api.add(*ent(1))
    api.post("/patients/E00/suspend", {"suspended_from": str(week(1)), "available_from": str(week(4))})
    refreshed(api, plan)
    assert api.get("/patients/E00")["likely_week"]["earliest"] == str(week(4))


def test_the_page_warns_until_removal_rates_are_set(api, pages):
    api.put("/hospital", quiet())
    api.add(*ent(40))
    plan = api.approved()
    without = waiting(forecast_of(api, plan))
    assert "will be too high" in pages.get(f"/plans/{plan['id']}/forecast").text
    api.put("/hospital", with_rates(quiet(), removal_rate=0.1))
    assert (without[1], waiting(refreshed(api, plan))[1]) == (32, pytest.approx(36 * 0.9 - 4, abs=0.5))
    page = pages.get(f"/plans/{plan['id']}/forecast").text
    assert "will be too high" not in page
    assert "Past limit after 26 weeks" in page


@on_both_databases
def test_a_pruned_drafts_forecast_is_made_again_and_later_forgotten(api, pages, db, set_time):
    def stored():
        with db.read() as tx:
            return set(tx.scalars(select(StoredForecast.plan_id)))

    api.put("/hospital", clinic(policy="fill"))
    api.add(*backlog())
    api.approved()
    draft = api.plan(week(1))
    before = forecast_of(api, draft)
    api.add(patient("new", urgency="Cat 1"))
    approved = api.approved(week(1))
    assert draft["id"] not in stored()
    assert pages.get(f"/plans/{draft['id']}/forecast").status_code == 200
    assert forecast_of(api, draft)["weeks"] == before["weeks"]

    set_time("2026-12-20 09:00")
    refreshed(api, approved)
    assert draft["id"] not in stored()
    api.get(f"/plans/{draft['id']}/forecast", expect=202)
    assert forecast_of(api, draft)["weeks"] == before["weeks"]


def test_a_week_closed_without_a_forecast_gets_an_unscored_one_from_its_own_list(api, db, set_time):
    api.put("/hospital", clinic(policy="fill"))
    api.add(*backlog())
    plan = api.approved()
    before = forecast_of(api, plan)
    set_time(week(3))
    api.post(f"/plans/{plan['id']}/outcomes", {"cancelled": ["E01"]})
    with db.write() as tx:
        tx.execute(delete(StoredForecast))
        tx.get(Plan, plan["id"]).forecast_job_id = None
    assert forecast_of(api, plan)["weeks"] == before["weeks"]
    assert api.get("/forecasts/score")["forecasts"] == []


def test_a_plan_discarded_before_its_draft_has_no_forecast(api, pages, db):
    api.put("/hospital", quiet())
    plan = api.plan()
    with db.write() as tx:
        row = tx.get(Plan, plan["id"])
        row.stage, row.projection, row.forecast_job_id = Stage.REQUESTED, None, None
    pages.post(f"/plans/{plan['id']}/discard")
    assert "discarded before it had a draft" in api.get(f"/plans/{plan['id']}/forecast", expect=409)["detail"]
    assert pages.get(f"/plans/{plan['id']}/forecast").status_code == 409


@pytest.mark.parametrize(("today", "to_come"), [("2026-12-15", 24), ("2026-12-18", 0), ("2026-12-20", 0)])
def test_those_still_to_be_listed_this_week_are_forecast(api, set_time, today, to_come):
    """Forty are listed a week, and the plan for the empty list admits none of them."""
    set_time(f"{today} 09:00")
    api.put("/hospital", with_rates(clinic(policy="fill"), arrival_rate=10))
    assert waiting(forecast_of(api, api.plan()))[0] == pytest.approx(to_come, rel=0.05)


def test_a_forecast_stops_when_its_plan_changes(api, db):
    api.put("/hospital", quiet())
    api.add(*ent(2))
    plan, reported = api.plan(), []
    forecast_of(api, plan)
    with db.read() as tx:
        job_id = tx.scalar(select(Plan.forecast_job_id))

    def change_the_plan(fraction):
        reported.append(fraction)
        api.post(f"/plans/{plan['id']}/overrides", {"patient_id": "E00", "action": "exclude"})

    compute_forecast(db, job_id, change_the_plan)
    assert len(reported) == 1
    assert waiting(forecast_of(api, plan))[0] == 1
