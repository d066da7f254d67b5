"""What changes under a booking reaches the planner, and the patient."""

import pytest

from admitplan.pages.plans import views
from tests.support.databases import on_both_databases
from tests.support.hospitals import MONDAY, backlog, clinic, patient, theatres
from tests.support.installs import NEXT_WEEK, assert_consistent
from tests.support.service import ids


@pytest.fixture(autouse=True)
def stays_consistent(api, db):
    yield
    assert_consistent(db)


def extract(**changes):
    blank = {"status": "waiting", "surgeon": "", "treat_by": "", "booked_for": ""}
    return [row | blank | changes.get(row["patient_id"], {}) for row in backlog()]


def kinds(api):
    return [(one["kind"], one["patient_id"]) for one in api.decisions()]


def line_of(api, plan, name):
    return next(one for one in api.get(f"/plans/{plan['id']}")["admissions"] if one["patient_id"] == name)


@pytest.fixture
def upgraded(api):
    """E01 is booked for the week after next, has accepted, and then becomes a cancer patient."""
    api.put("/hospital", theatres())
    api.send(extract())
    plan = api.approved(NEXT_WEEK)
    api.post(f"/plans/{plan['id']}/offers", {"patient_id": "E01", "offer": "accepted"})
    for _ in range(2):
        api.send(extract(E01={"urgency": "Cat 1", "treat_by": "2026-12-24"}))
    return plan


@on_both_databases
def test_a_booked_patients_new_urgency_and_deadline_are_a_decision(api, upgraded):
    [asked], before = api.decisions(), line_of(api, upgraded, "E01")
    assert (asked["kind"], asked["plan_id"], before["urgency"]) == ("booked-but-changed", upgraded["id"], "Cat 2")
    assert "Cat 2 → Cat 1" in asked["text"] and "after their treat-by date" in asked["text"]
    api.settle("booked-but-changed", "update")
    after, entry = line_of(api, upgraded, "E01"), api.get("/patients/E01")
    assert (after["urgency"], after["treat_by"], after["breach_date"]) == ("Cat 1", "2026-12-24", entry["breach_date"])
    assert [after[name] == before[name] for name in ("date", "room", "estimated_start", "offer")] == [True] * 4
    api.send(extract(E01={"urgency": "Cat 1", "treat_by": "2026-12-24"}))
    assert (entry["status"], kinds(api)) == ("booked", [])


def test_one_who_is_unbooked_for_their_new_deadline_is_planned_in_time_and_told(api, upgraded):
    api.settle("booked-but-changed", "move")
    assert kinds(api) == [("lost-date", "E01")]
    sooner = api.approved()
    assert line_of(api, sooner, "E01")["reason"] == "To be treated by 24 Dec 2026"
    assert kinds(api) == [("lost-date", "E01")]
    api.post(f"/plans/{sooner['id']}/offers", {"patient_id": "E01", "offer": "offered"})
    assert kinds(api) == []


def test_a_change_outlasts_unbooking_but_not_a_file_that_takes_it_back(api, upgraded):
    api.post(f"/plans/{upgraded['id']}/unbook", {"patient_id": "E01"})
    assert sorted(kinds(api)) == [("booked-but-changed", "E01"), ("lost-date", "E01")]
    api.send(extract())
    assert kinds(api) == [("lost-date", "E01")]


def test_those_who_knew_their_date_and_lose_it_are_to_be_rung(api, pages, with_lists):
    path = f"/plans/{api.approved()['id']}"
    for name, offer in {"E01": "accepted", "E02": "offered", "E03": "accepted", "E04": "not reached"}.items():
        api.post(f"{path}/offers", {"patient_id": name, "offer": offer})
    api.post(f"{path}/decline", {"patient_id": "E03"})
    api.post(f"{path}/withdraw")
    assert kinds(api) == [("lost-date", "E01"), ("lost-date", "E02")]
    assert "Patient E01 had accepted 21 Dec 2026, and no longer has that date" in pages.get("/calls").text
    told = pages.post("/decisions?calls=1", {"ids": api.decisions()[0]["id"], "answer": "leave"})
    assert (told.url.path, "E01" in told.text, "E02" in told.text) == ("/calls", False, True)
    api.post("/patients/E02/remove", {"reason": "died"})
    assert kinds(api) == []


def test_fit_beside_a_date_ends_the_wait_for_pre_op(api):
    api.put("/hospital", clinic(policy="fill"))
    api.send(extract())
    plan = api.approved()
    row = {"booked_for": "2026-12-22", "status": "Booked"}
    for is_fit, asked in ("no", [("booked-but-away", "E01")]), ("", [("booked-but-away", "E01")]), ("yes", []):
        api.send(extract(E01=row | {"Fit for surgery": is_fit}))
        assert (kinds(api), line_of(api, plan, "E01")["outcome"]) == (asked, None)


@pytest.mark.parametrize(
    ("answer", "reason"), [("remove", "the file says 'Treated elsewhere'"), ("treated", "the file says 'treated'")]
)
def test_one_who_leaves_before_their_day_is_not_held_back_by_anybody(api, answer, reason):
    api.put("/hospital", theatres())
    api.send(extract())
    path = f"/plans/{api.approved()['id']}"
    api.send(extract(E01={"status": "Treated elsewhere"}))
    assert ", but the file says 'Treated elsewhere'." in api.decisions()[0]["text"]
    api.settle("booked-but-gone", answer)
    plan = api.get(path)
    assert (api.get("/patients/E01")["removal_reason"], plan["overrides"], plan["due_left_waiting"]) == (reason, [], [])
    assert not any("E01" in text for text in plan["warnings"])


def test_an_approved_week_shows_who_of_those_it_left_still_needs_a_date(api, pages):
    api.put("/hospital", clinic(policy="fill"))
    api.add(*(patient(f"E{n:02}", waited=30 - n) for n in range(14)))
    path = f"/plans/{api.approved()['id']}"
    api.approved(NEXT_WEEK)
    api.post("/patients/E12/remove", {"reason": "declined"})
    left = api.get(f"{path}/left-waiting")["items"]
    assert ids(left)[:2] == ["E13", "E06"]
    assert [one["reason"] for one in left[-2:]] == ["They have since been booked", "They have since left the list"]
    for page in (pages.get(path).text, pages.get(f"{path}/left-waiting").text):
        assert ('aria-label="Book E13"' in page, "E06</a>" in page, 'aria-label="Book E06"' in page) == (
            True,
            True,
            False,
        )


def test_a_surgeon_has_one_name_on_a_printed_list_and_the_call_list(api, pages):
    api.put("/hospital", theatres())
    api.add(patient("1", surgeon="ent_a"), patient("2", surgeon="ENT-A"))
    plan = api.approved()
    assert {one["date"] for one in plan["admissions"]} == {MONDAY["date"]}
    for path in (f"/plans/{plan['id']}", f"/plans/{plan['id']}/print", "/calls"):
        assert "ent_a" not in pages.get(path).text


def test_a_very_large_plan_shows_one_specialtys_admissions_at_a_time(api, pages, monkeypatch):
    monkeypatch.setattr(views, "MOST_ON_A_PAGE", 40)
    document = clinic(policy="fill", sicu_bed_days=700)
    api.put("/hospital", document | {"specialties": [one | {"or_hours": 50} for one in document["specialties"]]})
    api.send([patient(f"{name[0]}{n}", name) for name in ("ENT", "Urology") for n in range(25)])
    path = f"/plans/{api.plan()['id']}"
    first, second = pages.get(path).text, pages.get(f"{path}?opened=Urology").text
    assert [f"{name}</a>" in page for page in (first, second) for name in ("E24", "U24")] == [True, False, False, True]
    assert f'href="{path}?opened=Urology#admissions"' in first
