"""A plan names whoever it leaves although they are due, and whoever it has where they cannot be operated on."""

from tests.support.bookings import at, change, coming, record, told
from tests.support.hospitals import MONDAY, TUESDAY, WEDNESDAY, WEEK, patient, theatres
from tests.support.service import Pages, ids, new_session


def test_a_week_that_has_begun_is_filled_from_today_in_the_browser_and_with_a_warning_over_rest(
    api, client, db, lists, set_time
):
    api.add(patient("PX1", urgency="Cat 1", waited=4))
    set_time("2026-12-23 07:00")
    pages = Pages(client.app, new_session(db))
    plan = api.finished(pages.post("/plans", {"week": str(WEEK)}).url.path)
    assert (plan["admissions"][0]["date"], told(api, plan)) == (WEDNESDAY["date"], "")
    plan = api.plan()
    assert (plan["admissions"][0]["date"], "already over" in told(api, plan)) == (MONDAY["date"], True)
    assert told(api, api.post(at(plan, "/approve"))).count("already over") == 1


def test_a_move_past_a_deadline_or_to_a_day_that_is_over_is_told(api, lists, set_time):
    api.add(patient("PX1", treat_by="2026-12-22"))
    plan = api.approved()
    change(api, plan, "move", session=WEDNESDAY)
    assert told(api, plan) == "Patient PX1 is to be treated by 22 Dec 2026, but has 23 Dec 2026."
    set_time("2026-12-22 12:00")
    change(api, plan, "move", session=MONDAY)
    assert ("already over" in told(api, plan), "treated by" in told(api, plan)) == (True, False)


def test_their_surgeons_leave_is_told_in_a_session_that_names_nobody(api, lists):
    api.add(patient("PX1", "Urology", surgeon="URO-A"))
    plan, document = api.approved(), theatres()
    leave = [{"first_day": "2026-12-21", "last_day": "2026-12-27"}]
    document["theatre_lists"]["surgeons"] = [{"name": "URO-A", "leave": leave}]
    api.put("/hospital", document)
    api.settle("surgeon-lost", "leave")
    change(api, plan, "move", session=TUESDAY)
    assert told(api, plan) == "Patient PX1 is listed for URO-A, who is on leave on 22 Dec 2026."


def test_a_due_patient_who_loses_their_date_elsewhere_is_named(api, weekly):
    api.send([patient("PX1", waited=20, booked_for="2026-12-23")])
    plan = api.approved()
    api.send([patient("PX1", waited=20, booked_for="")])
    [left] = api.get(at(plan))["due_left_waiting"]
    assert "There is room for them" in left["reason"] and api.get(at(plan, "/left-waiting"))["items"] == [left]


def test_a_due_newcomer_whom_a_top_up_leaves_is_named_until_they_leave_the_list(api, weekly):
    api.add(*(patient(f"E{n}", waited=13) for n in range(6)))
    plan = api.approved()
    api.add(patient("PX1", urgency="Cat 1", waited=1, treat_by="2026-12-27"))
    [left] = api.post(at(plan, "/top-up"))["due_left_waiting"]
    assert left["reason"].startswith("Stopped by the overtime ceiling")
    assert ids(api.get(at(plan, "/left-waiting"), specialty="ENT")["items"]) == ["PX1"]
    api.post("/patients/PX1/remove", {"reason": "died"})
    [left] = api.post(at(plan, "/unbook"), {"patient_id": "E0"})["due_left_waiting"][:1]
    assert (left["patient_id"], left["reason"]) == ("PX1", "They have since left the list")


def test_an_exclusion_outlasts_a_short_suspension(api, weekly):
    api.add(patient("PX1"))
    change(api, api.plan(), "exclude")
    api.post("/patients/PX1/suspend", {})
    api.plan()
    api.post("/patients/PX1/resume")
    assert coming(api, api.plan()) == []


def test_a_booking_from_elsewhere_that_was_reordered_is_not_called_unavailable(api, lists):
    api.add(patient("PX1", booked_for="2026-12-21"))
    change(api, api.plan(), "move", session=MONDAY, position=1)
    plan = api.plan()
    assert (coming(api, plan), told(api, plan)) == (["PX1"], "")


def test_outcomes_that_cannot_hold_are_refused(api, lists, set_time):
    api.add(patient("PX1"))
    plan = api.approved()
    set_time("2026-12-21 18:00")
    both = [{"patient_id": "PX1", "outcome": outcome} for outcome in ("treated", "cancelled")]
    assert "two outcomes" in api.post(at(plan, "/results"), {"results": both}, expect=422)["detail"]
    record(api, plan, "cancelled")
    api.patch("/patients/PX1", {"specialty": "Urology"})
    assert "has moved to Urology" in record(api, plan, None, expect=409)["detail"]
