"""Operations that only a file or the theatre log knows of, and doubts that are open when a week is closed."""

from tests.support.bookings import at, kinds, planned_unasked, record, told
from tests.support.hospitals import MONDAY, WEDNESDAY, patient
from tests.support.installs import NEXT_WEEK

ONE = patient("PX1")
OTHER = patient("PX2")
LEFT = patient("PX1", entry_id="left", waited=5)
RIGHT = patient("PX1", entry_id="right")
PX1 = {"patient_id": "PX1"}


def test_an_operation_that_the_extract_reported_outlasts_an_unbooking(api, weekly, set_time):
    api.send([ONE])
    plan = api.approved()
    set_time("2026-12-22 18:00")
    api.send([ONE | {"status": "Completed", "operated_on": "2026-12-21"}], "arrivals")
    assert kinds(api) == []
    api.post(at(plan, "/unbook"), PX1)
    assert kinds(api) == ["maybe-gone"]
    assert not planned_unasked(api)


def test_an_operation_before_the_booked_day_is_asked_about(api, lists, set_time):
    api.send([ONE | {"surgeon": "ENT-B"}])
    assert api.approved()["admissions"][0]["date"] == WEDNESDAY["date"]
    set_time("2026-12-21 18:00")
    api.send([ONE | {"status": "Completed", "operated_on": "2026-12-21"}], "arrivals")
    assert kinds(api) == ["booked-but-gone"]


def test_an_operation_known_from_the_extract_counts_against_a_second_in_that_week(api, lists, set_time):
    api.send([OTHER])
    plan = api.approved()
    api.send([LEFT, RIGHT], "arrivals")
    set_time("2026-12-22 09:00")
    api.send([LEFT | {"status": "Completed", "operated_on": MONDAY["date"]}], "arrivals", confirm_removals=True)
    api.post(at(plan, "/top-up"))
    assert kinds(api) == ["twice-in-a-week"]
    assert "on or before 21 Dec 2026" in told(api, plan)


def test_still_coming_is_not_asked_again_at_closing(api, weekly):
    api.send([ONE])
    plan = api.approved()
    api.send([ONE | {"available_from": "2026-12-22"}])
    api.settle("booked-but-away", "leave")
    api.post(at(plan, "/outcomes"), {})
    assert kinds(api) == []


def test_both_go_ahead_is_not_asked_again_after_the_first(api, weekly, set_time):
    api.send([LEFT, RIGHT | {"booked_for": ""}])
    plan = api.approved()
    api.send([RIGHT | {"booked_for": "2026-12-21"}], "arrivals")
    api.settle("twice-in-a-week", "leave")
    set_time("2026-12-21 18:00")
    record(api, plan, "treated", entry_id="right")
    assert kinds(api) == []


def test_a_week_is_not_closed_in_silence_over_an_operation_logged_earlier(api, weekly, set_time):
    api.send([OTHER])
    first = api.approved()
    api.send([ONE], "arrivals")
    second = api.approved(NEXT_WEEK)
    set_time("2026-12-22 18:00")
    api.post(at(first, "/theatre-log"), content=b"patient_id,operated_on,status\nPX1,2026-12-22,Completed\n")
    assert kinds(api) == ["unplanned-operation"]
    api.post(at(second, "/outcomes"), {})
    assert kinds(api) == ["treated-in-doubt"]


def test_an_operation_that_the_extract_reported_outlasts_closing_and_a_correction(api, weekly, set_time):
    api.send([ONE])
    plan = api.approved()
    set_time("2026-12-25 09:00")
    api.send([ONE | {"status": "Completed", "operated_on": "2026-12-21"}], "arrivals")
    api.post(at(plan, "/outcomes"), {})
    api.post(at(plan, "/outcomes/correct"), PX1)
    assert not planned_unasked(api)
