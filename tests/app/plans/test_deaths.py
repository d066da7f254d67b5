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
