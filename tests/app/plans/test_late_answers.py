"""Decisions that are answered, or asked again, after the patient has moved on."""

import pytest

from tests.support.bookings import at, change, coming, kinds, record, told
from tests.support.hospitals import WEDNESDAY, clinic, patient
from tests.support.installs import NEXT_WEEK

ONE, OTHER = patient("PX1"), patient("PX2")
WAITING, UROLOGY = ONE | {"status": "waiting"}, patient("PX1", "Urology")


def answer_all(api, pages, kind, answer):
    names = " ".join(one["id"] for one in api.decisions() if one["kind"] == kind)
    assert pages.post("/decisions", {"ids": names, "answer": answer}).status_code == 200


def refused(api, answer):
    [asked] = api.decisions()
    return api.post(f"/decisions/{asked['id']}/settle", {"answer": answer}, expect=409)["detail"]


def rename(api, index, name):
    document = clinic(policy="fill")
    specialty = document["specialties"][index]
    specialty["aliases"], specialty["name"] = [specialty["name"]], name
    api.put("/hospital", document)


def test_a_death_comes_back_when_the_treatment_that_hid_it_is_undone(api, weekly):
    api.send([ONE])
    plan = api.approved()
    api.send([ONE | {"status": "Deceased"}], "arrivals")
    api.post(at(plan, "/outcomes"), {})
    api.settle("treated-in-doubt", "put-back")
    assert (kinds(api), "have died" in told(api, api.plan(NEXT_WEEK))) == (["died"], True)


def test_putting_back_undoes_no_death(api, weekly, set_time):
    api.send([ONE])
    plan = api.approved()
    api.post(at(plan, "/outcomes"), {})
    set_time("2026-12-28 09:00")
    api.send([ONE | {"booked_for": "2027-01-06"}])
    [asked] = api.decisions()
    record(api, plan, "removed", reason="died")
    api.post(f"/decisions/{asked['id']}/settle", {"answer": "put-back"}, expect=404)
    assert (kinds(api), api.status("PX1")) == ([], "removed")


def test_putting_back_undoes_no_removal(api, weekly, set_time):
    api.send([ONE])
    plan = api.approved()
    api.post(at(plan, "/outcomes"), {})
    set_time("2026-12-28 09:00")
    api.send([ONE | {"booked_for": "2027-01-06"}])
    record(api, plan, "removed", reason="declined")
    assert "no longer recorded as treated" in refused(api, "put-back")


def test_a_file_that_says_nothing_on_a_matter_answers_no_question_about_it(api, weekly):
    news = [{"booked_for": "2027-01-06"}, {"treat_by": "2026-12-24"}, {"date_of_death": "2026-12-17"}]
    rows = [patient(f"P{n}") for n in range(3)]
    api.send(rows)
    plan = api.approved(NEXT_WEEK)
    api.send([row | more for row, more in zip(rows, news, strict=True)])
    api.send(rows)
    assert kinds(api) == ["other-date", "booked-but-changed", "booked-but-died"]
    api.post(at(plan, "/withdraw"))
    api.send(api.raw("GET", "/waiting-list/export").content)
    assert kinds(api) == ["other-date", "booked-but-changed", "died"]


def test_absence_loses_no_question_about_a_death_or_an_operation(api, weekly, set_time):
    api.send([ONE])
    plan = api.approved()
    api.send([ONE | {"status": "Deceased"}, OTHER])
    api.post(at(plan, "/unbook"), {"patient_id": "PX1"})
    set_time("2026-12-22 18:00")
    api.post(at(plan, "/theatre-log"), content=b"patient_id,operated_on,status\nPX2,2026-12-22,Completed\n")
    api.send([patient("PX3")])
    assert kinds(api) == ["died", "unplanned-operation"]


@pytest.mark.parametrize(
    ("news", "kind", "answer"),
    [({"urgency": "Cat 1"}, "booked-but-changed", "update"), (UROLOGY, "other-specialty", "move")],
)
def test_an_old_row_ends_no_later_suspension(api, weekly, news, kind, answer):
    api.send([WAITING])
    plan = api.approved()
    api.send([WAITING | news], "arrivals")
    api.post(at(plan, "/unbook"), {"patient_id": "PX1"})
    api.post("/patients/PX1/suspend", {"note": "Unfit"})
    api.settle(kind, answer)
    assert (news | {"status": "suspended"}).items() <= api.get("/patients/PX1").items()


def test_old_details_undo_no_later_change_of_specialty(api, weekly):
    api.send([ONE])
    plan = api.approved()
    api.send([ONE | {"urgency": "Cat 1"}])
    api.post(at(plan, "/unbook"), {"patient_id": "PX1"})
    api.patch("/patients/PX1", {"specialty": "Urology"})
    assert "is now in Urology" in refused(api, "update")


def test_a_new_urgency_outlasts_the_day_of_a_booking_and_another_name_for_a_procedure_is_no_change(
    api, lists, set_time
):
    api.send([ONE, OTHER | {"procedure": "B08"}])
    plan = api.approved()
    for day in "2026-12-19", "2026-12-24":
        set_time(f"{day} 09:00")
        api.send([ONE | {"urgency": "Cat 1"}, OTHER | {"procedure": "Thyroid"}])
        assert [one["patient_id"] for one in api.decisions()] == ["PX1"]
    record(api, plan, "cancelled")
    api.settle("booked-but-changed", "update")
    assert api.get("/patients/PX1")["urgency"] == "Cat 1"


def test_keeping_them_suspended_holds_against_the_same_extract_after_a_booking(api, weekly):
    api.send([WAITING])
    api.post("/patients/PX1/suspend", {"suspended_from": "2026-12-14", "available_from": "2027-02-01"})
    api.send([WAITING])
    api.approved()
    api.settle("suspension-ended", "suspend")
    api.send([WAITING])
    assert kinds(api) == ["booked-but-away"]


def test_a_row_that_is_corrected_is_asked_about_once_and_added_once(api, weekly):
    api.send([ONE | {"entry_id": "WL1001"}])
    row = UROLOGY | {"entry_id": "WL1001"}
    api.send([row], "arrivals")
    rename(api, 1, "Urological surgery")
    api.send([row := row | {"listed_on": "2026-12-08"}], "arrivals")
    api.settle("other-specialty", "add")
    api.send([row], "arrivals")
    assert (kinds(api), api.count("waiting")) == ([], 2)


def test_a_move_can_be_answered_after_a_rename_and_keeps_a_date_booked_elsewhere(api, weekly):
    api.send([ONE])
    api.send([UROLOGY], "arrivals")
    api.patch("/patients/PX1", {"booked_for": "2026-12-30", "procedure": "Septoplasty"})
    rename(api, 0, "Otolaryngology")
    api.settle("other-specialty", "move")
    assert [api.get("/patients/PX1")[name] for name in ("specialty", "booked_for")] == ["Urology", "2026-12-30"]


def test_the_dead_can_be_removed_at_once_although_one_has_two_bookings(api, pages, weekly):
    rows = [patient("PX1", entry_id="left", waited=5), patient("PX1", entry_id="right"), OTHER]
    api.send(rows)
    plans = api.approved(), api.approved(NEXT_WEEK)
    api.send([row | {"status": "Deceased"} for row in rows], "arrivals")
    answer_all(api, pages, "booked-but-died", "remove")
    assert (kinds(api), [coming(api, plan) for plan in plans]) == ([], [[], []])


def test_an_absence_is_asked_about_once_whatever_is_booked_meanwhile(api, weekly):
    api.send([patient("PX3", booked_for="2026-12-23"), OTHER])
    api.add(ONE)
    api.send([OTHER])
    api.settle("booked-but-absent", "leave")
    api.approved()
    api.send([OTHER])
    assert [(one["kind"], one["patient_id"]) for one in api.decisions()] == [("booked-but-absent", "PX1")]


def test_a_question_about_a_date_ends_when_the_dates_agree(api, lists):
    api.send([ONE])
    plan, row = api.approved(), ONE | {"booked_for": WEDNESDAY["date"]}
    api.send([row])
    assert kinds(api) == ["other-date"]
    change(api, plan, "move", session=WEDNESDAY)
    assert kinds(api) == []
    api.send([row])
    api.send([row | {"booked_for": ""}])
    assert kinds(api) == ["date-gone"]
    api.post(at(plan, "/unbook"), {"patient_id": "PX1"})
    assert kinds(api) == []


def test_a_death_that_may_be_the_patients_own_is_asked_about(api, weekly):
    api.add(patient("PX1", entry_id="left"), patient("PX1", entry_id="right"))
    api.post("/patients/PX1/remove", {"reason": "Child died"}, params={"entry_id": "left"})
    assert (api.status("PX1", entry_id="right"), kinds(api)) == ("waiting", ["died"])
