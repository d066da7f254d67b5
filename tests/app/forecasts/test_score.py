"""The score, against counts that the tests keep themselves as the weeks pass."""

import random
from datetime import date, timedelta
from statistics import fmean

import pytest

from admitplan.basics.periods import Period
from admitplan.forecasts.score.lists import real_list
from admitplan.hospital.versions import current_hospital
from admitplan.plans.week.model import Model
from admitplan.waitlist import store
from admitplan.waitlist.entry import Entry
from tests.support.databases import on_both_databases
from tests.support.forecasts import close, forecast_of, refreshed, week, with_rates
from tests.support.hospitals import clinic, patient, theatres
from tests.support.service import Pages, ids, new_session


def treated(patient_id, **details):
    return {"patient_id": patient_id, "outcome": "treated", **details}


def test_weeks_with_more_arrivals_and_longer_cases_than_the_settings_say(api, db, set_time):
    api.put("/hospital", with_rates(clinic(policy="fill"), arrival_rate=0.5))
    api.add(*(patient(f"E{n}", waited=8 + n % 8) for n in range(24)), patient("away", waited=5))
    api.post("/patients/away/suspend", {"available_from": str(week(3))})
    said, counted, overtime, operations = [], [], [], []
    for n in range(8):
        plan = api.approved(week(n))
        said.append(forecast_of(api, plan))
        assert said[-1]["recent_pace"] is None
        set_time(week(n) + timedelta(days=4))
        cancelled, *rest = ids(plan["admissions"])
        if n == 1:
            api.post("/patients/E0/remove", {"reason": "declined"})
            assert refreshed(api, plan)["weeks"] != said[-1]["weeks"]
            refreshed(api, plan)
        close(api, plan, [{"patient_id": cancelled, "outcome": "cancelled"}, *(treated(i, minutes=120) for i in rest)])
        overtime.append(2 * len(rest) - 4)
        operations.append(len(rest))
        listed = api.get("/patients", status="waiting")["items"]
        waits = [
            (week(n) - date.fromisoformat(one["listed_on"])).days // 7 for one in listed if one["patient_id"] != "away"
        ]
        # Their clock stood still from the Friday before the first week until the fourth.
        waits += [5 + n - 3] if n >= 3 and api.get("/patients/away")["status"] != "treated" else []
        # A week's removals come after its count.
        waits += [8 + n] if n == 1 else []
        counted.append((len(waits), sum(wait > 12 for wait in waits)))
        api.add(*(patient(f"new{n}-{k}", waited=0, week=week(n)) for k in range(6)))
    set_time(week(8))

    score = api.get("/forecasts/score")
    assert [(one["waiting"], one["overdue"]) for one in score["weeks"]] == counted
    assert [one["theatres"]["recorded_excess"] for one in score["weeks"]] == overtime
    waiting, _, theatres_finding = score["findings"]
    pairs = [(said[n]["weeks"][k - n]["waiting"], counted[k][0]) for n in range(8) for k in range(n, 8)]
    assert waiting["tally"] == {
        "compared": 36,
        "held": sum(band["p10"] <= real <= band["p90"] for band, real in pairs),
        "mean_foreseen": pytest.approx(fmean(band["mean"] for band, _ in pairs)),
        "mean_real": pytest.approx(fmean(real for _, real in pairs)),
    }
    assert [reach["compared"] for reach in waiting["by_reach"]] == [8 + 7 + 6 + 5, 4 + 3 + 2 + 1]
    assert (waiting["verdict"], waiting["setting"]) == ("too low", "arrival_rate")
    assert "Each week 6 patients joined the list, where the settings expect 2" in waiting["text"]
    assert (theatres_finding["verdict"], theatres_finding["setting"]) == ("too low", "duration_hours.mean")
    assert f"took {2 * sum(operations)} hours, where {sum(operations)} were expected" in theatres_finding["text"]
    pages = Pages(api.client.app, new_session(db))
    assert "Look at the arrival rates" in pages.get("/forecasts/score").text

    set_time(week(8) - timedelta(days=1))
    draft = api.plan(week(8))
    pace, size = forecast_of(api, draft)["recent_pace"], counted[-1][0] + 6
    assert pace["treated_a_week"] == fmean(operations)
    assert pace["specialties"][0]["waiting"][:3] == [size + n - (n + 1) * fmean(operations) for n in range(3)]
    assert "At your recent pace" in pages.get(f"/plans/{draft['id']}/forecast").text


@on_both_databases
def test_a_partly_recorded_week_is_shown_but_not_scored(api, pages, db, set_time):
    api.put("/hospital", clinic(policy="fill"))
    assert "nothing to score yet" in pages.get("/forecasts/score").text
    api.add(*(patient(f"E{n}") for n in range(4)), *(patient(f"U{n}", "Urology") for n in range(2)))
    plan = api.approved()
    forecast_of(api, plan)
    set_time(week(1))
    close(api, plan, [treated("E0", minutes=150), treated("U0", sicu_nights=9), treated("U1", sicu_nights=0)])
    score = api.get("/forecasts/score")
    rooms, sicu = score["weeks"][0]["theatres"], score["weeks"][0]["sicu"]
    assert (rooms["patients_recorded"], rooms["recorded"], rooms["recorded_excess"]) == (1, 9.5, 1.5)
    assert rooms["held"] is None
    assert (sicu["patients"], sicu["planned"], sicu["recorded"], sicu["recorded_excess"]) == (2, 2, 9, 2)
    assert sicu["held"] is False
    assert sicu["projected_excess"] == plan["projection"]["sicu_excess_bed_days"]["mean"]
    assert {finding["verdict"] for finding in score["findings"]} == {"too early"}
    assert len(score["forecasts"]) == 1
    assert "1 of 6 known" in Pages(api.client.app, new_session(db, "viewer")).get("/forecasts/score").text

    api.post(f"/plans/{plan['id']}/results", {"results": [{"patient_id": "E0", "outcome": "cancelled"}]})
    [corrected] = api.get("/forecasts/score")["weeks"]
    assert (corrected["theatres"]["patients"], corrected["waiting"]) == (5, score["weeks"][0]["waiting"] + 1)


@pytest.mark.parametrize("document", [clinic(), theatres()], ids=["weekly", "lists"])
def test_the_past_list_is_as_each_weeks_plan_would_have_counted_it(api, db, document):
    api.put("/hospital", document)
    draw, weeks, today = random.Random(1), [week(n) for n in range(-30, 0)], week(0)

    def some_day():
        return today - timedelta(draw.randrange(300))

    def invented(number):
        starts = [some_day() for _ in range(draw.randrange(3))]
        periods = [Period(day, day + timedelta(draw.randrange(1, 40)), draw.random() < 0.7) for day in starts]
        entry = Entry(0, str(number), "ENT", draw.choice(["Cat 1", "Cat 2"]), some_day())
        entry = entry._replace(urgency_from=max(some_day(), entry.listed_on) if periods and number % 2 else None)
        entry = entry.with_periods(periods, today)
        return entry.removed(some_day(), "declined") if number % 3 else entry

    with db.write() as tx:
        entries, hospital = store.add(tx, map(invented, range(300))), current_hospital(tx)
        real, model = real_list(tx, hospital, weeks[0], weeks[-1]), Model(hospital.document)
    for monday in weeks:
        listed = [
            one._replace(status="waiting") for one in entries if one.listed_on < monday <= (one.ended_on or today)
        ]
        ready = [c for one in listed if (c := model.candidate(one, monday)).is_available and c.weeks_waited >= 1]
        assert (real.waiting[monday], real.overdue[monday]) == (len(ready), model.count_overdue(ready))
    assert min(real.overdue.values()) > 0


def test_a_forecast_made_after_its_week_began_is_not_scored_on_it(api, set_time):
    api.put("/hospital", clinic(policy="fill"))
    set_time(week(0))
    plan = api.approved()
    forecast_of(api, plan)
    api.post(f"/plans/{plan['id']}/outcomes", {})
    set_time(week(1))
    score = api.get("/forecasts/score")
    assert (len(score["weeks"]), score["forecasts"]) == (1, [])


def test_with_lists_overtime_is_by_session_and_shortage_by_night(api, set_time):
    document = theatres(policy="fill", max_sicu_excess_bed_days=None)
    api.put("/hospital", document)
    in_bed, overruns = {}, []
    for n in range(2):
        api.add(*(patient(f"E{n}{k}", week=week(n)) for k in range(4)))
        api.add(patient(f"U{n}", "Urology", week=week(n)))
        plan = api.approved(week(n))
        set_time(week(n) + timedelta(days=6))
        nights = {one["patient_id"]: 0 for one in plan["admissions"]} | {f"U{n}": 9, f"E{n}0": 5}
        close(api, plan, [treated(one, minutes=130, sicu_nights=stay) for one, stay in nights.items()])
        for one in plan["admissions"]:
            for night in range(nights[one["patient_id"]]):
                day = date.fromisoformat(one["date"]) + timedelta(days=night)
                in_bed[day] = in_bed.get(day, 0) + 1
        hours = {b["day"] + b["room"]: b["hours"] for each in document["specialties"] for b in each["blocks"]}
        ends = [(145 * len(s["patients"]) - 15) / 60 - hours[s["day"] + s["room"]] for s in plan["sessions"]]
        overruns.append(sum(end for end in ends if end > 0))
    set_time(week(2))
    weeks = api.get("/forecasts/score")["weeks"]
    short = [sum(count - 1 for day, count in in_bed.items() if week(n) <= day < week(n + 1)) for n in range(2)]
    assert [one["theatres"]["recorded_excess"] for one in weeks] == pytest.approx(overruns)
    assert [one["sicu"]["recorded_excess"] for one in weeks] == short
    assert weeks[0]["sicu"]["recorded"] == sum(count for day, count in in_bed.items() if day < week(1))
    assert min(overruns) > 0
    assert 0 < short[0] < short[1]
