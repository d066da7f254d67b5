"""One person with two operations."""

from tests.support.bookings import at, coming, kinds, record, told
from tests.support.databases import on_both_databases
from tests.support.hospitals import patient
from tests.support.installs import NEXT_WEEK

LEFT, RIGHT = patient("PX1", entry_id="left", waited=5), patient("PX1", entry_id="right", waited=4)
OLD, NEW = patient("OLD1", entry_id="WL1001"), patient("PX1", "Urology", entry_id="WL2002")


def merge(api):
    api.send([OLD | {"patient_id": "PX1"}, NEW])
    api.settle("other-id", "merge")


@on_both_databases
def test_operations_in_neighbouring_weeks_are_warned_of(api, lists):
    api.add(
        patient("1", surgeon="ENT-B", waited=9),
        patient("1", "Urology", entry_id="b"),
        patient("01", "Urology", waited=3),
    )
    api.add(patient("2", booked_for="2027-01-04"), patient("2", "Urology", entry_id="b"))
    first, second = api.approved(), api.plan(NEXT_WEEK)
    assert told(api, first, "another operation") == ""
    assert told(api, second, "another operation") == (
        "Patient 1 has another operation on 23 Dec 2026. Check that there is time to recover between the two."
    )
    api.post(at(second, "/approve"))
    assert ("on 29 Dec 2026" in told(api, first, "another operation"), "twice-in-a-week" in kinds(api)) == (True, False)


def test_declined_days_hold_for_the_other_operation_too(api, weekly):
    api.add(LEFT, RIGHT)
    plan = api.approved()
    api.post(at(plan, "/decline"), {"patient_id": "PX1", "last_day": "2027-01-10", "stops_clock": True})
    assert api.post(at(plan, "/top-up"))["added"] == []
    assert [api.get("/patients/PX1", entry_id=name)["suspended_from"] for name in ("left", "right")] == [
        "2026-12-21",
        None,
    ]


def test_being_unfit_for_one_is_told_to_the_draft_and_the_booking_of_the_other(api, weekly, set_time):
    api.add(LEFT, RIGHT)
    first = api.approved()
    set_time("2026-12-22 09:00")
    record(api, first, "suspended")
    second = api.plan(NEXT_WEEK)
    assert "their other entry, in ENT, is suspended from 21 Dec 2026" in told(api, second)
    api.post(at(second, "/approve"))
    api.settle("other-entry-away", "unbook")
    assert (coming(api, second), kinds(api)) == ([], [])


def test_a_date_from_the_file_that_makes_two_in_a_week_is_a_decision(api, weekly):
    api.send([LEFT, RIGHT])
    plan = api.approved()
    api.send([LEFT, RIGHT | {"booked_for": "2026-12-23"}])
    api.settle("twice-in-a-week", "unbook")
    assert (coming(api, plan), kinds(api)) == (["PX1"], [])


def test_so_is_an_outcome_that_is_taken_back(api, weekly, set_time):
    api.add(LEFT, RIGHT)
    plan = api.approved()
    set_time("2026-12-21 12:00")
    record(api, plan, "cancelled")
    api.post(at(plan, "/book"), {"patient_id": "PX1", "entry_id": "right"})
    assert kinds(api) == []
    record(api, plan, None, entry_id="left")
    assert kinds(api) == ["twice-in-a-week"]


def test_so_is_a_merge_of_two_booked_records(api, weekly):
    api.send([OLD, NEW])
    api.approved()
    merge(api)
    assert kinds(api) == ["twice-in-a-week"]


def test_of_two_records_that_were_included_and_then_merged_one_is_planned(api, weekly):
    api.send([OLD, NEW])
    draft = api.plan()
    for name in ("OLD1", "PX1"):
        api.post(at(draft, "/overrides"), {"patient_id": name, "action": "include"})
    merge(api)
    plan = api.plan()
    assert (coming(api, plan), "included earlier" in told(api, plan)) == (["PX1"], True)


def test_a_death_that_is_taken_back_tells_of_the_other_booking_that_it_ended(api, weekly, set_time):
    api.add(LEFT, RIGHT)
    first, _ = api.approved(), api.approved(NEXT_WEEK)
    set_time("2026-12-22 09:00")
    record(api, first, "removed", reason="died")
    record(api, first, "treated")
    assert (api.status("PX1", entry_id="right"), kinds(api)) == ("waiting", ["lost-date"])


def test_a_second_procedure_is_never_taken_for_an_entry_that_has_none(api, weekly):
    api.put("/imports/mappings", {"separate_by": "procedure"})
    api.send([patient("PX1")])
    plan, second = api.approved(), patient("PX1", procedure="Tonsillectomy")
    api.send([patient("PX1", procedure="Septoplasty"), second])
    api.send([second])
    assert api.status("PX1", entry_id="(Tonsillectomy)") == "waiting"
    api.post(at(plan, "/outcomes"), {})
    api.send([second | {"status": "suspended"}])
    assert api.status("PX1", entry_id="(Tonsillectomy)") == "suspended"
