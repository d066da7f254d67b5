"""Entry ids that are damaged or shared, and the list's own export."""

import pytest

from tests.support.bookings import planned_unasked
from tests.support.hospitals import patient

ONE = patient("PX1")
UROLOGY = patient("PX1", "Urology")
PX1 = {"patient_id": "PX1"}


@pytest.mark.parametrize(("stored", "sent"), [("2026-0417", "20260417"), ("000417", "417")])
def test_an_entry_id_that_lost_its_hyphen_or_zeros_is_not_a_second_operation(api, weekly, stored, sent):
    api.send([ONE | {"entry_id": stored}])
    assert api.send([ONE | {"entry_id": sent}], "arrivals")["unchanged"] == 1
    assert api.get("/patients/PX1")["entry_id"] == stored
    api.send([ONE | {"entry_id": sent, "status": "Completed"}], "arrivals", confirm_removals=True)
    assert api.status("PX1") == "removed"


def test_two_people_with_one_entry_id_can_be_imported_once_that_is_decided(api, weekly):
    rows = [patient(name, entry_id="WL1001") for name in ("PX1", "PX2")]
    api.send(rows[:1])
    api.send(rows[1:], "arrivals")
    api.settle("other-id", "add")
    for content in api.raw("GET", "/waiting-list/export").content, rows:
        assert api.send(content)["unchanged"] == 2
    api.send([*rows, patient("PX3", entry_id="WL1001")], expect=422)


def test_the_own_export_ends_no_delay(api, weekly):
    api.send([ONE | {"available_from": "2027-02-01"}])
    api.post("/patients/PX1/suspend", {"suspended_from": "2027-03-01"})
    api.send(api.raw("GET", "/waiting-list/export").content)
    assert not planned_unasked(api)


def test_the_own_export_ends_no_hold_for_an_undated_booking(api, weekly):
    api.send([ONE])
    api.send([ONE | {"status": "Booked"}], "arrivals")
    api.settle("undated-booking", "leave")
    api.post("/patients/PX1/suspend", {"available_from": "2026-12-23"})
    api.send(api.raw("GET", "/waiting-list/export").content)
    assert not planned_unasked(api)


def test_the_same_file_again_changes_no_entry_id(api, weekly):
    row = UROLOGY | {"entry_id": "WL1001"}
    api.send([ONE | {"entry_id": "WL1001"}])
    api.send([row], "arrivals")
    api.settle("other-specialty", "add")
    api.send([row], confirm_removals=True)
    assert api.send([row])["updated"] == 0


def test_the_export_does_not_ask_again_about_a_booking_with_no_date(api, weekly):
    api.send([ONE])
    api.send([ONE | {"status": "Booked"}])
    assert api.send(api.raw("GET", "/waiting-list/export").content)["questions"] == []
    assert not planned_unasked(api) and api.count("waiting") == 1
