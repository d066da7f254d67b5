"""A booked date, as the patient and the hospital's own system know it."""

import pytest

from tests.support.bookings import accept, at, change, coming, kinds, planned_unasked
from tests.support.hospitals import MONDAY, WEDNESDAY, patient

ONE = patient("PX1")
OTHER = patient("PX2")
PX1 = {"patient_id": "PX1"}


def test_withdrawing_does_not_book_a_date_that_the_file_has_lost(api, weekly):
    api.send([ONE])
    plan = api.approved()
    api.send([ONE | {"booked_for": "2026-12-23"}])
    api.send([ONE | {"booked_for": ""}])
    assert kinds(api) == ["date-gone"]
    api.post(at(plan, "/withdraw"))
    assert api.status("PX1") == "waiting"


@pytest.mark.parametrize("then", ["moved", "not reached"])
def test_one_who_accepted_a_date_is_told_of_an_unbooking_whatever_came_between(api, lists, then):
    api.send([ONE])
    plan = api.approved()
    accept(api, plan)
    if then == "moved":
        change(api, plan, "move", session=WEDNESDAY)
    else:
        api.post(at(plan, "/offers"), PX1 | {"offer": then})
    api.post(at(plan, "/unbook"), PX1)
    assert kinds(api) == ["lost-date"]


def test_a_file_without_surgeons_answers_no_question_about_a_surgeon(api, lists):
    api.send([ONE | {"surgeon": "ENT-A"}])
    api.approved()
    api.send([ONE | {"surgeon": "Pooled"}])
    assert kinds(api) == ["booked-but-changed"]
    api.send([ONE])
    assert kinds(api) == ["booked-but-changed"]


def test_a_suspension_that_starts_after_the_booking_raises_nothing(api, weekly):
    api.send([ONE | {"suspended_from": "2027-03-01"}])
    assert coming(api, api.approved()) == ["PX1"]
    assert kinds(api) == []


def test_a_move_away_from_the_date_in_the_hospitals_system_is_asked_about(api, lists):
    api.send([ONE])
    plan, row = api.approved(), ONE | {"booked_for": MONDAY["date"]}
    api.send([row])
    change(api, plan, "move", session=WEDNESDAY)
    assert api.send(api.raw("GET", "/waiting-list/export").content)["questions"] == []
    assert "Which is right?" in api.send([row])["questions"][0]
    assert kinds(api) == ["other-date"]


def test_a_restore_does_not_book_a_date_that_the_file_cancelled(api, weekly):
    api.send([ONE])
    api.approved()
    api.send([ONE | {"booked_for": "2026-12-23"}])
    api.send([ONE | {"booked_for": "", "status": "Cancelled"}])
    api.settle("booked-but-gone", "remove")
    api.post("/patients/PX1/restore")
    assert (api.status("PX1"), kinds(api)) == ("waiting", ["lost-date"])


def test_withdrawing_keeps_a_date_entered_since_another_was_lost(api, weekly):
    api.send([ONE])
    first = api.approved()
    api.send([ONE | {"booked_for": "2026-12-23"}])
    api.send([ONE | {"booked_for": ""}])
    api.settle("date-gone", "leave")
    api.post(at(first, "/unbook"), PX1)
    api.patch("/patients/PX1", {"booked_for": "2027-01-06"})
    api.post(at(api.approved("2027-01-04"), "/withdraw"))
    assert not planned_unasked(api)


def test_nobody_is_to_be_told_of_a_booking_that_is_long_past(api, weekly, set_time):
    api.send([ONE, OTHER])
    plan = api.approved()
    set_time("2026-12-28 09:00")
    api.send([OTHER])
    api.settle("booked-but-absent", "remove")
    api.post(at(plan, "/outcomes"), {})
    set_time("2027-03-05 09:00")
    api.send([ONE])
    api.settle("removed-but-waiting", "restore")
    assert kinds(api) == []


def test_nobody_is_told_that_a_date_is_off_when_the_file_has_given_it_back(api, weekly):
    dated = ONE | {"booked_for": "2027-01-06"}
    api.send([dated])
    api.send([dated | {"status": "Cancelled"}])
    api.post("/patients/PX1/restore")
    api.send([dated])
    assert (api.status("PX1"), kinds(api)) == ("booked", [])


def test_undoing_a_removal_for_absence_keeps_the_date_in_the_hospitals_system(api, weekly):
    api.send([ONE | {"booked_for": "2027-01-06"}, OTHER])
    api.send([OTHER])
    api.settle("booked-but-absent", "remove")
    api.post("/patients/PX1/restore")
    assert api.status("PX1") == "booked"
