"""A reported death is about the person, whatever becomes of their entries."""

import re

import pytest

from tests.support.bookings import accept, at, kinds, planned_unasked
from tests.support.hospitals import patient
from tests.support.service import Pages, new_session

ONE = patient("PX1")
UROLOGY = patient("PX1", "Urology")
LEFT = patient("PX1", entry_id="left", waited=5)
RIGHT = patient("PX1", entry_id="right")
PX1 = {"patient_id": "PX1"}
DEAD = {"status": "Deceased"}


def test_a_death_reported_after_the_week_was_closed_is_not_forgotten(api, weekly, set_time):
    api.send([ONE])
    plan = api.approved()
    set_time("2026-12-25 09:00")
    api.post(at(plan, "/outcomes"), {})
    api.send([ONE | {"date_of_death": "2026-12-19"}], "arrivals")
    api.post(at(plan, "/outcomes/correct"), PX1)
    assert not planned_unasked(api)


def test_a_death_of_somebody_already_removed_is_not_forgotten(api, weekly):
    api.send([ONE])
    api.post("/patients/PX1/remove", {"reason": "declined"})
    api.send([ONE | {"status": "Deceased"}], "arrivals")
    assert kinds(api) == []
    api.send([UROLOGY], "arrivals")
    assert not planned_unasked(api)
    api.settle("died", "remove")
    assert api.count("waiting") == 0


def test_a_death_in_question_reaches_the_plan_of_an_entry_added_since(api, weekly):
    api.send([LEFT])
    api.approved()
    api.send([LEFT | {"status": "Deceased"}], "arrivals")
    api.send([RIGHT], "arrivals")
    assert not planned_unasked(api, "2027-01-11")


def test_one_who_lost_an_accepted_date_to_a_mistaken_death_is_told(api, weekly):
    api.send([ONE])
    accept(api, api.approved())
    api.send([ONE | {"status": "Deceased"}], "arrivals")
    api.settle("booked-but-died", "remove")
    api.post("/patients/PX1/restore")
    assert kinds(api) == ["lost-date"]


def test_a_death_that_is_denied_drops_no_other_entry(api, weekly):
    api.send([LEFT, RIGHT])
    api.approved()
    api.send([LEFT | {"status": "Deceased"}], "arrivals", confirm_removals=True)
    assert (kinds(api), api.status("PX1", entry_id="right")) == (["booked-but-died"], "removed")
    api.settle("booked-but-died", "leave")
    assert "As decided" in api.send([LEFT | {"status": "Deceased"}], "arrivals")["notes"][0]
    assert (kinds(api), api.status("PX1", entry_id="right")) == ([], "waiting")


@pytest.mark.parametrize("death", ["2026-12-17", "2027-01-04"])
def test_a_real_death_is_asked_about_after_a_mistaken_one(api, weekly, set_time, death):
    api.send([ONE])
    api.approved("2027-01-11")
    api.send([ONE | {"date_of_death": "2026-12-17"}])
    api.settle("booked-but-died", "leave")
    api.send([ONE | {"date_of_death": ""}])
    set_time("2027-01-05 09:00")
    api.send([ONE | {"date_of_death": death}])
    assert kinds(api) == ["booked-but-died"]


def test_one_doubtful_row_that_was_left_does_not_silence_a_death(api, weekly):
    api.send([patient("0417")])
    api.send([patient("417", status="Cancelled")], "arrivals")
    api.settle("maybe-gone", "leave")
    api.send([patient("417", status="Deceased")], "arrivals")
    assert kinds(api) == ["maybe-gone"]


def test_the_rest_as_treated_leaves_out_one_who_may_have_died(api, client, db, weekly, set_time):
    api.send([LEFT, RIGHT])
    plan = api.approved()
    api.post("/patients/PX1/remove", {"reason": "Child died"}, params={"entry_id": "right"})
    assert kinds(api) == ["died"]
    set_time("2026-12-25 09:00")
    pages = Pages(client.app, new_session(db))
    page = pages.get(at(plan, "/outcomes")).text
    shown = dict.fromkeys(re.findall(r'name="(shown-\d+)"', page), "|||")
    pages.post(at(plan, "/outcomes?tab=ENT"), shown | {"rest": "ENT"})
    assert (api.status("PX1", entry_id="left"), kinds(api)) == ("booked", ["died"])


def test_a_death_does_not_lapse_with_the_removal_of_one_entry(api, weekly):
    api.send([LEFT])
    plan = api.approved()
    api.send([LEFT | {"status": "Deceased"}], "arrivals")
    api.post(at(plan, "/unbook"), PX1)
    api.send([RIGHT], "arrivals")
    api.post("/patients/PX1/remove", {"reason": "declined"}, params={"entry_id": "left"})
    assert not planned_unasked(api)


def test_a_death_denied_for_an_earlier_entry_does_not_silence_a_later_one(api, weekly, set_time):
    api.send([ONE])
    plan = api.approved()
    api.send([ONE | DEAD])
    api.settle("booked-but-died", "leave")
    set_time("2026-12-25 09:00")
    api.post(at(plan, "/outcomes"), {})
    set_time("2027-06-04 09:00")
    later = patient("PX1", "Urology") | {"listed_on": "2027-05-20"}
    api.send([later | {"status": "waiting"}])
    set_time("2027-06-11 09:00")
    api.send([later | DEAD], confirm_removals=True)
    assert not planned_unasked(api, "2027-06-14")


@pytest.mark.parametrize("day", ["2026-12-18", "2026-12-19"])
def test_a_denied_death_leaves_an_entry_that_had_left_as_it_was(api, weekly, set_time, day):
    api.send([LEFT, RIGHT])
    api.approved()
    api.send([LEFT], confirm_removals=True)
    set_time(f"{day} 15:00")
    api.send([LEFT | DEAD])
    api.settle("booked-but-died", "leave")
    assert (kinds(api), api.status("PX1", entry_id="right")) == ([], "removed")


def test_a_denied_death_does_not_lose_a_row_in_question(api, weekly):
    api.send([ONE])
    api.approved()
    api.send([patient("PX1", "Urology", waited=1)], "arrivals")
    api.send([ONE | DEAD], "arrivals")
    api.settle("booked-but-died", "leave")
    assert kinds(api) == ["other-specialty"]


def test_a_denied_death_does_not_keep_a_new_listing_off_the_list_without_a_word(api, weekly):
    api.send([LEFT])
    api.approved()
    api.send([LEFT | DEAD])
    api.settle("booked-but-died", "leave")
    api.send([LEFT | DEAD, RIGHT | {"status": "waiting"}])
    assert any("from this row: PX1, right" in one["text"] for one in api.decisions())


def test_one_death_is_one_decision_when_its_date_comes_later(api, weekly):
    api.send([ONE])
    api.approved()
    api.send([ONE | DEAD | {"date_of_death": ""}])
    api.send([ONE | DEAD | {"date_of_death": "2026-12-17"}])
    assert kinds(api) == ["booked-but-died"]


def test_denying_a_death_whose_date_came_later_puts_back_what_the_first_report_removed(api, weekly, set_time):
    api.send([LEFT, RIGHT])
    api.approved()
    api.send([LEFT | DEAD], "arrivals", confirm_removals=True)
    set_time("2026-12-19 09:00")
    api.send([LEFT | DEAD | {"date_of_death": "2026-12-17"}], "arrivals")
    api.settle("booked-but-died", "leave")
    assert (kinds(api), api.status("PX1", entry_id="right")) == ([], "waiting")


def test_undoing_a_death_leaves_an_entry_that_had_left_as_it_was(api, weekly):
    api.send([LEFT, RIGHT])
    api.send([LEFT], confirm_removals=True)
    api.send([LEFT | DEAD], confirm_removals=True)
    api.post("/patients/PX1/restore", params={"entry_id": "left"})
    assert (kinds(api), api.count("waiting"), api.status("PX1", entry_id="right")) == ([], 1, "removed")


def test_a_new_listing_is_not_lost_when_every_row_has_the_denied_date_of_death(api, weekly):
    api.send([LEFT])
    api.approved()
    api.send([LEFT | {"date_of_death": "2026-12-17"}])
    api.settle("booked-but-died", "leave")
    api.send([LEFT | {"date_of_death": "2026-12-17"}, UROLOGY | {"entry_id": "new"} | {"date_of_death": "2026-12-17"}])
    assert any("from this row: PX1, new, Urology" in one["text"] for one in api.decisions())


@pytest.mark.parametrize("status", ["Completed", "Cancelled"])
def test_an_ending_is_not_ignored_after_a_denied_death(api, weekly, status):
    api.send([LEFT, RIGHT])
    api.approved()
    api.send([LEFT | DEAD], "arrivals", confirm_removals=True)
    api.settle("booked-but-died", "leave")
    api.send([LEFT | DEAD, RIGHT | {"status": status}], confirm_removals=True)
    assert not planned_unasked(api, "2027-02-01")


def test_a_file_with_no_word_on_deaths_does_not_end_a_denial(api, weekly, set_time):
    api.send([LEFT])
    plan = api.approved()
    api.send([LEFT | DEAD])
    api.settle("booked-but-died", "leave")
    set_time("2026-12-25 09:00")
    api.post(at(plan, "/outcomes"), {})
    api.send([RIGHT], "arrivals")
    api.send([LEFT | DEAD, RIGHT | {"status": "waiting"}], confirm_removals=True)
    assert api.status("PX1", entry_id="right") == "waiting"


def test_an_unread_row_with_no_listing_date_does_not_stop_the_import(api, weekly):
    api.send([LEFT])
    api.approved()
    api.send([LEFT | DEAD])
    api.settle("booked-but-died", "leave")
    api.send([LEFT | DEAD, RIGHT | {"status": "Booked", "listed_on": ""}])
    assert any("from this row: PX1, right, ENT." in one["text"] for one in api.decisions())


def test_a_confirmed_death_ends_the_question_about_a_row(api, weekly):
    api.send([ONE])
    api.approved()
    api.send([UROLOGY], "arrivals")
    api.send([ONE | DEAD], "arrivals")
    api.settle("booked-but-died", "remove")
    assert kinds(api) == []


def test_undoing_the_death_of_a_waiting_patient_does_not_lose_a_row_in_question(api, weekly):
    api.send([ONE])
    api.send([UROLOGY], "arrivals")
    api.send([ONE | DEAD], "arrivals", confirm_removals=True)
    api.post("/patients/PX1/restore")
    assert kinds(api) == ["other-specialty"]


def test_a_confirmed_death_ends_the_offer_to_restore_another_entry(api, weekly):
    api.send([LEFT, RIGHT])
    api.approved()
    api.post("/patients/PX1/remove", {"reason": "declined"}, params={"entry_id": "right"})
    api.send([LEFT, RIGHT])
    api.send([LEFT | DEAD], "arrivals")
    api.settle("booked-but-died", "remove")
    assert kinds(api) == []
