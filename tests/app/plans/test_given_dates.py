"""A booked date, as the patient and the hospital's own system know it."""

import pytest

from tests.support.bookings import accept, at, change, coming, kinds
from tests.support.hospitals import MONDAY, WEDNESDAY, patient

ONE = patient("PX1")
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
