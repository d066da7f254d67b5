"""A file's row that a question keeps: nothing that it knew is lost, and it undoes nothing newer."""

import pytest

from tests.support.bookings import at, kinds, planned_unasked
from tests.support.hospitals import clinic, patient

ONE = patient("PX1")
OTHER = patient("PX2")
WAITING = ONE | {"status": "waiting"}
UROLOGY = patient("PX1", "Urology")
PX1 = {"patient_id": "PX1"}


def test_a_question_that_a_restore_answered_does_not_return_after_the_operation(api, weekly):
    api.send([ONE])
    api.post("/patients/PX1/remove", {"reason": "declined"})
    api.send([ONE])
    api.post("/patients/PX1/restore")
    assert kinds(api) == []
    api.post(at(api.approved(), "/outcomes"), {})
    assert (kinds(api), api.count("treated"), api.count("waiting")) == ([], 1, 0)


@pytest.mark.parametrize("news", [{"status": "suspended"}, {"booked_for": "2027-01-06"}])
def test_undoing_a_removal_keeps_what_the_open_question_knew(api, weekly, news):
    api.send([ONE])
    api.post("/patients/PX1/remove", {"reason": "declined"})
    api.send([ONE | news])
    api.post("/patients/PX1/restore")
    assert not planned_unasked(api)


def test_correcting_an_outcome_keeps_the_date_that_the_open_question_knew(api, weekly, set_time):
    api.send([ONE])
    plan = api.approved()
    api.post(at(plan, "/outcomes"), {})
    set_time("2026-12-25 09:00")
    api.send([ONE | {"booked_for": "2027-01-06"}])
    assert kinds(api) == ["treated-but-waiting"]
    api.post(at(plan, "/outcomes/correct"), PX1)
    assert not planned_unasked(api)


def test_putting_back_takes_the_rows_suspension(api, weekly, set_time):
    api.send([ONE])
    api.post(at(api.approved(), "/outcomes"), {})
    set_time("2027-01-22 09:00")
    api.send([ONE | {"status": "suspended"}])
    api.settle("treated-but-waiting", "put-back")
    assert not planned_unasked(api, "2027-01-25")


def test_a_question_about_a_waiting_row_hears_that_the_row_is_done(api, weekly):
    api.send([ONE])
    api.send([UROLOGY | {"listed_on": "2026-11-02"}], "arrivals")
    api.send([UROLOGY | {"listed_on": "2026-11-02", "status": "Completed"}], "arrivals")
    assert (kinds(api), api.count("waiting")) == ([], 1)


@pytest.mark.parametrize("status", ["suspended", "Awaiting pre-op", "Booked"])
def test_an_old_row_ends_nothing_that_a_later_file_said(api, weekly, status):
    api.send([WAITING])
    api.send([UROLOGY | {"status": "waiting"}], "arrivals")
    api.send([ONE | {"status": status}], "arrivals")
    if status == "Booked":
        api.settle("undated-booking", "leave")
    api.settle("other-specialty", "move")
    assert not planned_unasked(api)


def test_an_absence_does_not_lose_the_question_about_a_planners_suspension(api, weekly):
    api.send([WAITING, OTHER])
    api.post("/patients/PX1/suspend", {"suspended_from": "2026-12-14", "available_from": "2027-03-01"})
    api.send([WAITING, OTHER])
    api.send([OTHER], confirm_removals=True)
    api.send([WAITING, OTHER])
    assert not planned_unasked(api)


def test_a_merge_keeps_a_booked_patients_new_urgency(api, weekly):
    api.send([ONE | {"entry_id": "WL1001"}])
    api.approved("2027-02-01")
    api.send([patient("PX9", urgency="Cat 1", entry_id="WL1001", treat_by="2026-12-31")], "arrivals")
    api.settle("other-id", "merge")
    api.settle("booked-but-changed", "update")
    assert api.get("/patients/PX9")["urgency"] == "Cat 1"


def test_a_move_can_be_taken_back_on_the_same_day(api, weekly):
    api.send([ONE])
    for row in UROLOGY, ONE:
        api.send([row])
        api.settle("other-specialty", "move")
        assert api.get("/patients/PX1")["specialty"] == row["specialty"]


def test_a_question_about_a_date_is_not_lost_to_an_absence(api, weekly):
    api.send([ONE, OTHER])
    plan = api.approved()
    api.send([ONE | {"booked_for": "2027-01-06"}, OTHER])
    api.post(at(plan, "/unbook"), PX1)
    api.send([OTHER], confirm_removals=True)
    api.send([ONE, OTHER])
    assert not planned_unasked(api)


@pytest.mark.parametrize("differs", [{"listed_on": "2026-12-04"}, {"entry_id": "1077"}])
def test_putting_back_takes_the_date_of_a_row_that_differs_a_little(api, weekly, set_time, differs):
    row = ONE | {"entry_id": "001077"}
    api.send([row])
    api.post(at(api.approved(), "/outcomes"), {})
    set_time("2026-12-25 09:00")
    api.send([row | differs | {"booked_for": "2027-01-06"}])
    api.settle("treated-but-waiting", "put-back")
    assert not planned_unasked(api)


def test_undoing_a_removal_answers_the_question_of_a_row_without_its_zeros(api, weekly):
    api.send([ONE | {"entry_id": "001077"}])
    api.post("/patients/PX1/remove", {"reason": "declined"})
    api.send([ONE | {"entry_id": "1077", "status": "suspended"}])
    assert kinds(api) == ["removed-but-waiting"]
    api.post("/patients/PX1/restore")
    assert (kinds(api), api.status("PX1")) == ([], "suspended")


def test_the_advice_for_an_entry_whose_group_is_gone_can_be_followed(api, weekly):
    api.send([ONE])
    api.post("/patients/PX1/remove", {"reason": "declined"})
    document = clinic(policy="fill")
    del document["specialties"][0]["urgency_groups"][1]
    api.put("/hospital", document)
    assert "first listing date and a new entry id" in api.post("/patients/PX1/restore", expect=422)["detail"]
    api.add(ONE | {"urgency": "Cat 1", "entry_id": "again"})
    assert api.status("PX1") == "waiting"
