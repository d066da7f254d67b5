"""Asking, approving and closing, over REST."""

from datetime import timedelta

import pytest

from tests.support.databases import on_both_databases
from tests.support.hospitals import WEEK, clinic, patient
from tests.support.service import ids

pytestmark = pytest.mark.usefixtures("waiting_list")

NEXT_WEEK = WEEK + timedelta(weeks=1)


@on_both_databases
def test_a_week_goes_from_draft_to_closed(api):
    plan = api.plan()
    admitted = ids(plan["admissions"])
    reasons = {line["patient_id"]: line["reason"] for line in plan["admissions"]}
    assert (reasons["E01"], reasons["E02"]) == ("Overdue: 1 week past their 12-week limit", "At their 12-week limit")
    assert api.count("booked") == 0

    assert api.post(f"/plans/{plan['id']}/approve")["status"] == "approved"
    assert sorted(ids(api.get("/patients", status="booked")["items"])) == sorted(admitted)

    outcomes = {"cancelled": ["E01"], "removed": [{"id": "E02", "reason": "died"}], "suspended": ["E03"]}
    assert api.post(f"/plans/{plan['id']}/outcomes", outcomes)["status"] == "closed"
    statuses = [api.get(f"/patients/E0{n}")["status"] for n in (1, 2, 3, 4)]
    assert statuses == ["waiting", "removed", "suspended", "treated"]
    assert api.count("treated") == len(admitted) - 3 == api.get("/plans")["items"][0]["treated"]
    first_next_week = api.plan(NEXT_WEEK)["admissions"][0]
    assert (first_next_week["patient_id"], first_next_week["weeks_waited"]) == ("E01", 14)


def test_the_same_inputs_give_the_same_plan(api):
    first, second = api.plan(), api.plan()
    assert [first[part] for part in ("admissions", "projection", "learning")] == [
        second[part] for part in ("admissions", "projection", "learning")
    ]


def test_learning_continues_from_the_approved_plan_until_a_reset(api):
    first = api.approved()
    second = api.plan(NEXT_WEEK)
    assert (first["learning"]["warm_start"], second["learning"]["warm_start"]) == (False, True)
    assert second["learning"]["updates"] > first["learning"]["updates"] > 0
    assert api.get("/learner")["current"]["plan_id"] == first["id"]
    assert api.post("/learner/reset")["current"] is None
    assert not api.plan(NEXT_WEEK)["learning"]["warm_start"]


def test_an_admin_can_select_the_published_method_and_its_state_persists(api):
    api.put("/hospital", clinic(policy="adp-paper"))
    first, second = api.approved(), api.plan(NEXT_WEEK)
    assert (second["policy"], second["learning"]["warm_start"]) == ("adp-paper", True)
    assert second["learning"]["updates"] > first["learning"]["updates"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda api: api.add(patient("new")), "waiting list has changed"),
        (lambda api: api.post("/patients/E12/suspend", {}), "waiting list has changed"),
        (lambda api: api.put("/hospital", clinic(sicu_bed_days=14)), "settings have changed"),
        (lambda api: api.approved(policy="fill"), "Another plan is approved"),
        (lambda api: api.approved(NEXT_WEEK, policy="fill"), "waiting list has changed"),
    ],
)
def test_a_stale_draft_cannot_be_approved(api, change, cause):
    plan = api.plan(policy="fill")
    change(api)
    assert api.get(f"/plans/{plan['id']}")["status"] == "stale"
    assert cause in api.post(f"/plans/{plan['id']}/approve", expect=409)["detail"]


def test_saving_unchanged_settings_leaves_a_draft_fresh(api):
    plan = api.plan(policy="fill")
    api.put("/hospital", api.get("/hospital"))
    assert api.get(f"/plans/{plan['id']}")["status"] == "draft"


def test_booked_patients_are_not_offered_again(api):
    first, second = api.approved(policy="fill"), api.approved(NEXT_WEEK, policy="fill")
    assert len(first["admissions"]) == len(second["admissions"]) == 6
    assert not {*ids(first["admissions"])} & {*ids(second["admissions"])}
    assert "already has an approved plan" in api.post("/plans", {"week": str(WEEK)}, expect=409)["detail"]


def test_a_week_is_named_by_its_monday_and_may_be_past(api):
    assert "Tuesday" in api.post("/plans", {"week": "2026-12-22"}, expect=422)["detail"]
    assert "E12" not in ids(api.plan(WEEK - timedelta(weeks=2), policy="admit-all")["admissions"])


def test_withdrawing_returns_everyone_and_frees_the_week(api):
    before, plan = api.get("/patients"), api.approved()
    assert api.post(f"/plans/{plan['id']}/withdraw")["status"] == "stale"
    assert api.get("/patients") == before
    assert api.approved()["admissions"] == plan["admissions"]


def test_a_booked_patient_cannot_be_changed_behind_the_plans_back(api):
    api.approved(policy="fill")
    assert "Unbook" in api.post("/patients/E01/remove", {"reason": "declined"}, expect=409)["detail"]
    api.post("/patients/E01/suspend", {}, expect=409)
    api.patch("/patients/E01", {"specialty": "Urology"}, expect=409)


@pytest.mark.parametrize(
    "outcomes",
    [
        {"cancelled": ["E01", "E12"]},
        {"cancelled": ["E01"], "suspended": ["E01"]},
        {"canceled": ["E01"]},
        {"cancelled": ["E01"], "suspended": [{"patient_id": "E02", "available_from": "2026-01-01"}]},
    ],
)
def test_bad_outcomes_change_nothing(api, outcomes):
    plan = api.approved(policy="fill")
    api.post(f"/plans/{plan['id']}/outcomes", outcomes, expect=422)
    assert (api.get(f"/plans/{plan['id']}")["status"], api.count("booked")) == ("approved", 6)


def test_a_closed_week_stays_closed(api):
    path = f"/plans/{api.approved(policy='fill')['id']}"
    api.post(f"{path}/outcomes", {"cancelled": []})
    api.post(f"{path}/outcomes", {"cancelled": ["E01"]}, expect=409)
    api.post(f"{path}/withdraw", expect=409)
    api.post(f"{path}/book", {"patient_id": "E12"}, expect=409)
    assert api.count("treated") == 6


def test_a_patient_recorded_as_treated_by_mistake_can_be_put_back(api, pages):
    before, plan = api.get("/patients/E01"), api.approved(policy="fill")
    api.post(f"/plans/{plan['id']}/outcomes/correct", {"patient_id": "E01"}, expect=409)
    api.post(f"/plans/{plan['id']}/outcomes", {"cancelled": []})
    pages.post(f"/plans/{plan['id']}/patients/2/correct")
    corrected = api.post(f"/plans/{plan['id']}/outcomes/correct", {"patient_id": "E01"})
    assert [line["outcome"] for line in corrected["admissions"][:3]] == ["cancelled", "cancelled", "treated"]
    after = api.get("/patients/E01")
    assert (after["status"], after["days_waited"]) == ("waiting", before["days_waited"])


def test_unrecorded_outcomes_are_flagged_and_nobody_becomes_treated(api, set_time):
    plan = api.approved(policy="fill")
    assert not plan["outcomes_overdue"]
    set_time("2026-12-28")
    assert api.get(f"/plans/{plan['id']}")["outcomes_overdue"]
    assert api.get("/tasks")["items"][0]["state"] == "overdue"
    later = api.approved(WEEK + timedelta(weeks=2), policy="fill")
    assert "The week of 21 Dec 2026 is over, and its outcomes are not recorded." in later["warnings"]
    assert api.count("treated") == 0
