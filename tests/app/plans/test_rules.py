"""The admission rules as a stored list and its settings reach them."""

import pytest

from tests.support.hospitals import WEEK, clinic, patient
from tests.support.service import ids

pytestmark = pytest.mark.usefixtures("hospital")


def load_of(plan, name):
    return next(load for load in plan["projection"]["specialties"] if load["name"] == name)


def test_an_empty_list_gives_an_empty_plan(api, pages):
    plan = api.approved()
    assert (plan["admissions"], plan["projection"]["overtime_hours"]["mean"]) == ([], 0)
    assert "The list was empty" in pages.get(f"/plans/{plan['id']}").text


def test_due_patients_left_waiting_are_named_with_their_ceiling(api):
    api.add(*(patient(f"late{n}", waited=20 - n) for n in range(7)), patient("urgent", urgency="Cat 1", waited=3))
    plan = api.plan()
    assert ids(plan["admissions"]) == ["urgent", "late0", "late1", "late2", "late3", "late4"]
    assert [(line["patient_id"], line["reason"]) for line in plan["due_left_waiting"]] == [
        ("late5", "Stopped by the overtime ceiling"),
        ("late6", "Stopped by the overtime ceiling"),
    ]


def test_everyone_left_waiting_has_a_reason(api, waiting_list):
    api.add(patient("this week", waited=0), patient("away", status="suspended"))
    plan = api.plan(policy="fill")
    reasons = {p["patient_id"]: p["reason"] for p in api.get(f"/plans/{plan['id']}/left-waiting")["items"]}
    assert len(reasons) + len(plan["admissions"]) == 19
    assert reasons["E05"] == "Next in line, but regular capacity is full"
    assert reasons["E08"] == "3 patients ahead of them in ENT" == api.get("/patients/E08")["latest_plan"]["reason"]
    assert reasons["this week"].startswith("Too new")
    assert reasons["away"].startswith("Suspended")


def test_a_patients_own_minutes_and_stay_count(api):
    api.add(
        patient("endless", waited=15, expected_minutes=420),
        patient("long", waited=14, expected_minutes=300, sicu_days=9),
        patient("usual", waited=13),
        patient("squeezed out", waited=12),
    )
    plan = api.plan()
    assert ids(plan["admissions"]) == ["long", "usual"]
    assert (load_of(plan, "ENT")["planned"], plan["projection"]["sicu"]["planned"]) == (6, 9)
    assert any("endless" in warning for warning in plan["warnings"])


def test_one_person_has_at_most_one_operation_a_week(api):
    api.add(patient("1", waited=13, entry_id="left"), patient("1", waited=12, entry_id="right"))
    plan = api.plan()
    assert [line["entry_id"] for line in plan["admissions"]] == ["left"]
    assert "another operation" in plan["due_left_waiting"][0]["reason"]


def test_a_weeks_own_capacity_scales_the_ceiling_and_can_close_a_specialty(api, waiting_list):
    api.put("/hospital", clinic(week_capacities=[{"week": str(WEEK), "or_hours": {"ENT": 0, "Urology": 8}}]))
    plan = api.plan(policy="admit-all")
    assert ids(plan["admissions"]) == ["U01", "U02", "U03", "U04", "U05"]
    assert (load_of(plan, "Urology")["capacity"], load_of(plan, "Urology")["ceiling"]) == (8, 4)
    assert {line["reason"] for line in plan["due_left_waiting"]} == {"The specialty has no OR hours this week"}


def test_closing_a_room_after_approval_is_flagged(api, waiting_list):
    plan = api.approved(policy="fill")
    api.put("/hospital", clinic(week_capacities=[{"week": str(WEEK), "or_hours": {"ENT": 0}}]))
    now = api.get(f"/plans/{plan['id']}")
    assert load_of(now, "ENT")["overtime_hours"]["mean"] == pytest.approx(4)
    assert "ENT is booked past its ceiling, because the settings changed after approval." in now["warnings"]
    assert api.post(f"/plans/{plan['id']}/outcomes", {"cancelled": []})["projection"] == now["projection"]


def test_with_an_official_limit_a_due_patients_reason_goes_by_the_breach_date(api):
    listed = {"before": "2026-11-20", "during": "2026-11-26", "after": "2026-12-01"}
    api.add(*(patient(name, urgency="Cat 1", listed_on=day) for name, day in listed.items()))
    assert [(line["breach_date"], line["reason"]) for line in api.plan()["admissions"]] == [
        ("2026-12-20", "Overdue before this week starts"),
        ("2026-12-26", "Due: their breach date is in this week"),
        ("2026-12-31", "Due: a later week would risk a breach"),
    ]


def test_due_patients_far_past_capacity_ask_for_a_ceiling(api):
    document = clinic()
    del document["specialties"][0]["max_overtime_hours"]
    api.put("/hospital", document)
    api.add(*(patient(f"late{n}", waited=13) for n in range(7)))
    plan = api.plan(policy="fill")
    assert len(plan["admissions"]) == 7
    assert any("Set an overtime ceiling" in warning for warning in plan["warnings"])
