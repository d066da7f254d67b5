"""Overrides of a draft, and amendments of an approved week."""

import pytest

from tests.support.databases import on_both_databases
from tests.support.hospitals import patient
from tests.support.service import ids

pytestmark = pytest.mark.usefixtures("waiting_list")


def override(api, plan, patient_id, action, note="", expect=None):
    body = {"patient_id": patient_id, "action": action, "note": note}
    return api.post(f"/plans/{plan['id']}/overrides", body, expect=expect)


@on_both_databases
def test_the_rest_is_chosen_again_around_an_override_without_learning(api):
    plan = api.plan()
    changed = override(api, plan, "E12", "include", "Surgeon's request")
    assert "Included by the planner: Surgeon's request" in [line["reason"] for line in changed["admissions"]]
    assert len(changed["recommended_not_admitted"]) == 1
    assert (changed["learning"], changed["recommended_projection"]) == (plan["learning"], plan["projection"])
    assert override(api, plan, "E12", "clear")["admissions"] == plan["admissions"]


def test_the_plan_says_when_an_override_holds_back_a_due_patient_or_passes_a_ceiling(api):
    plan = api.plan(policy="fill")
    held = override(api, plan, "E01", "exclude")
    assert ids(held["due_left_waiting"]) == ["E01"]
    assert "The planner's override holds back patient E01, who is due." in held["warnings"]
    for n in range(1, 5):
        crowded = override(api, plan, f"U0{n}", "include")
    assert "The planner's override takes Urology past its overtime ceiling." in crowded["warnings"]


def test_overrides_survive_a_replan_unless_the_patient_has_gone(api):
    plan = api.plan(policy="fill")
    for patient_id, action in ("E11", "include"), ("E12", "include"), ("E03", "exclude"):
        override(api, plan, patient_id, action)
    api.post("/patients/E11/remove", {"reason": "declined"})
    again = api.approved(policy="fill")
    assert ids(again["admissions"]) == ["E01", "E02", "E04", "E12", "U01", "U02"]
    assert ids(again["recommended_not_admitted"]) == ["E03"]
    assert "Patient E11 was included earlier, but is no longer available." in again["warnings"]


def test_a_suspended_patient_cannot_be_included(api):
    api.post("/patients/E12/suspend", {})
    assert "suspended" in override(api, api.plan(policy="fill"), "E12", "include", expect=409)["detail"]


def test_an_approval_of_a_revision_that_has_since_changed_is_refused(api):
    plan = api.plan(policy="fill")
    override(api, plan, "E12", "include")
    api.post(f"/plans/{plan['id']}/approve", params={"revision": plan["revision"]}, expect=409)
    assert api.count("booked") == 0


@on_both_databases
def test_a_gap_is_filled_from_ranked_suggestions(api):
    plan = api.approved(policy="fill")
    path = f"/plans/{plan['id']}"
    gap = api.post(f"{path}/unbook", {"patient_id": "E03", "note": "On holiday"})
    assert api.get("/patients/E03")["status"] == "waiting"
    assert gap["projection"]["overtime_hours"]["mean"] < plan["projection"]["overtime_hours"]["mean"]

    suggested = api.get(f"{path}/suggestions", specialty="ENT")["items"]
    assert (ids(suggested)[:3], suggested[0]["fit"]) == (["E05", "E06", "E07"], "fits in regular time")
    filled = api.post(f"{path}/book", {"patient_id": "E05"})
    assert filled["projection"] == plan["projection"]
    assert ids(filled["recommended_not_admitted"]) == ["E03"]
    assert api.get(f"{path}/suggestions", specialty="ENT")["items"][0]["fit"] == "needs overtime"


def test_an_urgent_patient_listed_after_approval_can_be_added_and_treated(api):
    path = f"/plans/{api.approved(policy='admit-all')['id']}"
    api.add(patient("urgent", urgency="Cat 1", listed_on="2026-12-22"))
    assert (
        "The planner's override takes ENT past its overtime ceiling."
        in api.post(f"{path}/book", {"patient_id": "urgent"})["warnings"]
    )
    api.post(f"{path}/book", {"patient_id": "urgent"}, expect=409)
    api.post(f"{path}/outcomes", {"cancelled": []})
    assert api.get("/patients/urgent")["status"] == "treated"


def test_a_plan_downloads_with_its_admissions_only(api):
    plan = api.approved(policy="fill")
    rows = api.raw("GET", f"/plans/{plan['id']}/export").text.splitlines()[1:]
    assert [row.partition(",")[0] for row in rows] == ids(plan["admissions"])
