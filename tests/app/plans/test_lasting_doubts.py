"""A doubt about a patient, or a date of theirs, outlasts whatever is done with their booking."""

import pytest

from tests.support.bookings import at, coming, kinds, record, told
from tests.support.hospitals import patient
from tests.support.installs import NEXT_WEEK
from tests.support.service import Pages, ids, new_session

ONE, OTHER = patient("PX1"), patient("PX2")
OLD = patient("OLD1", entry_id="WL1001")


@pytest.mark.parametrize(
    ("step", "body"), [("withdraw", None), ("unbook", {"patient_id": "PX1"}), ("outcomes", {"cancelled": ["PX1"]})]
)
def test_a_death_is_not_forgotten_when_the_booking_ends(api, weekly, step, body):
    api.send([ONE])
    plan = api.approved()
    api.post(at(plan, "/offers"), {"patient_id": "PX1", "offer": "accepted"})
    api.send([ONE | {"status": "Deceased"}], "arrivals")
    api.post(at(plan, f"/{step}"), body)
    assert kinds(api) == ["died"]
    assert "have died" in told(api, api.plan(NEXT_WEEK))
    api.settle("died", "remove")
    assert api.get("/patients/PX1")["removal_reason"] == "died"


def test_a_top_up_says_who_may_have_had_their_operation(api, client, db, weekly, set_time):
    first, second = api.approved(), api.approved(NEXT_WEEK)
    api.send([ONE])
    set_time("2026-12-22 18:00")
    api.post(at(first, "/theatre-log"), content=b"patient_id,operated_on,status\nPX1,2026-12-22,Completed\n")
    assert "Was it this operation?" in Pages(client.app, new_session(db)).get(at(second, "/top-up")).text
    assert ids(api.post(at(second, "/top-up"))["added"]) == ["PX1"]
    api.settle("unplanned-operation", "treated")
    assert (api.status("PX1"), coming(api, second)) == ("treated", [])


def test_absence_outlasts_approval_and_is_asked_once(api, weekly):
    api.send([patient("PX3", booked_for="2026-12-23"), OTHER])
    api.add(ONE)
    api.send([OTHER])
    plan = api.approved()
    assert ("absent" in told(api, plan), "absent" in told(api, plan, "PX3")) == (True, True)
    api.send([OTHER, ONE])
    assert kinds(api) == ["booked-but-absent"]


def test_the_files_date_outlasts_a_withdrawal_and_another_approval(api, weekly):
    api.send([ONE])
    plan = api.approved()
    api.send([ONE | {"booked_for": "2027-01-06"}])
    api.post(at(plan, "/withdraw"))
    later = api.approved(NEXT_WEEK)
    assert "6 Jan 2027" in told(api, later)
    api.settle("other-date", "rebook")
    assert (api.get("/patients/PX1")["booked_for"], coming(api, later), kinds(api)) == ("2027-01-06", [], [])


def test_a_treated_patient_with_a_date_to_come_is_asked_about(api, weekly, set_time):
    api.send([ONE])
    api.post(at(api.approved(), "/outcomes"), {})
    set_time("2026-12-28 09:00")
    api.send([ONE | {"booked_for": "2026-12-23"}])
    assert kinds(api) == []
    api.send([ONE | {"booked_for": "2027-01-06"}])
    api.settle("treated-but-waiting", "put-back")
    assert [api.get("/patients/PX1")[name] for name in ("status", "booked_for")] == ["booked", "2027-01-06"]


def test_a_later_date_in_the_week_of_a_cancellation_is_asked_about(api, lists, set_time):
    api.send([ONE])
    plan = api.approved()
    set_time("2026-12-24 09:00")
    record(api, plan, "cancelled")
    for day, asked in ("2026-12-21", []), ("2026-12-23", ["other-date"]):
        api.send([ONE | {"booked_for": day}])
        assert kinds(api) == asked


def test_an_undone_removal_keeps_a_date_booked_elsewhere(api, weekly):
    api.add(ONE | {"booked_for": "2026-12-30"})
    api.post("/patients/PX1/remove", {"reason": "declined"})
    assert api.post("/patients/PX1/restore")["booked_for"] == "2026-12-30"


@pytest.mark.parametrize("is_ours", [False, True])
def test_a_merge_takes_the_rows_date_or_asks(api, weekly, is_ours):
    api.send([OLD if is_ours else OLD | {"booked_for": "2026-12-23"}])
    api.approved()
    api.send([OLD | {"patient_id": "PX1", "booked_for": "2027-01-06"}])
    api.settle("other-id", "merge")
    expected = (None, ["other-date"]) if is_ours else ("2027-01-06", [])
    assert (api.get("/patients/PX1")["booked_for"], kinds(api)) == expected


def test_entering_the_date_of_an_undated_booking_ends_the_hold(api, weekly):
    api.send([ONE])
    api.send([ONE | {"status": "Booked"}])
    assert kinds(api) == ["undated-booking"]
    api.patch("/patients/PX1", {"booked_for": "2026-12-23"})
    assert kinds(api) == []


def test_a_death_ends_the_question_whether_to_put_somebody_back(api, weekly):
    api.send([ONE, OTHER])
    api.post("/patients/PX1/remove", {"reason": "declined"})
    api.send([ONE], confirm_removals=True)
    assert kinds(api) == ["removed-but-waiting"]
    api.send([row | {"status": "Deceased"} for row in (ONE, OTHER)])
    assert (kinds(api), api.get("/patients/PX2")["removal_reason"]) == ([], "died")


def test_no_answer_lists_somebody_who_has_since_died(api, weekly):
    api.send([ONE])
    api.send([patient("PX1", "Urology")], "arrivals")
    [asked] = api.decisions()
    api.post("/patients/PX1/remove", {"reason": "died"})
    api.post(f"/decisions/{asked['id']}/settle", {"answer": "add"}, expect=404)
    assert (kinds(api), api.count("waiting")) == ([], 0)
