"""Nobody is dropped, planned twice or planned while away without the planner being told."""

from datetime import timedelta

import pytest

from admitplan.waitlist import store
from admitplan.waitlist.entry import Entry
from tests.support.databases import on_both_databases
from tests.support.hospitals import WEEK, backlog, clinic, patient
from tests.support.installs import NEXT_WEEK, all_rows, assert_consistent
from tests.support.service import ids


@pytest.fixture(autouse=True)
def hospital(api, db):
    yield api.put("/hospital", clinic(policy="fill"))
    assert_consistent(db)


def kinds(api):
    return [decision["kind"] for decision in api.decisions()]


def on_the_list(api):
    return sorted((item["patient_id"], item["specialty"]) for item in api.get("/patients", status="open")["items"])


def treat(api, *rows):
    api.send(rows, "arrivals")
    api.post(f"/plans/{api.approved()['id']}/outcomes", {})


def test_treatment_in_one_specialty_does_not_swallow_a_listing_in_another(api):
    treat(api, patient("1", waited=9))
    assert api.send([patient("1", "Urology", waited=9)])["added"] == 1
    assert api.send([patient("1", waited=9, status="Done")], "arrivals")["removed"] == 0
    assert on_the_list(api) == [("1", "Urology")]


@on_both_databases
@pytest.mark.parametrize(
    ("answer", "specialties"), [("move", ["Urology"]), ("add", ["ENT", "Urology"]), ("leave", ["ENT"])]
)
def test_a_row_in_another_specialty_is_asked_about_once(api, answer, specialties):
    api.send([patient("1")])
    for _ in range(2):
        assert len(api.send([patient("1", "Urology")])["questions"]) == 1
    assert on_the_list(api) == [("1", "ENT")]
    api.settle("other-specialty", answer)
    assert api.send([patient("1", "Urology")], "arrivals")["questions"] == []
    assert (on_the_list(api), kinds(api)) == ([("1", name) for name in specialties], [])


def test_a_row_that_waits_for_a_decision_outlasts_the_entry_it_was_taken_for(api):
    api.send([patient("1")])
    api.send([patient("1", "Urology")], "arrivals")
    api.post(f"/plans/{api.approved()['id']}/outcomes", {})
    api.send([patient("2")], "arrivals")
    api.settle("other-specialty", "add")
    assert ("1", "Urology") in on_the_list(api)


def test_a_second_operation_listed_before_the_first_was_done_is_asked_about(api):
    treat(api, patient("1", waited=9))
    api.send([patient("1", waited=4)])
    api.settle("second-operation", "add")
    assert api.send([patient("1", waited=4)])["unchanged"] == 1


def test_ids_that_differ_in_case_or_spacing_are_one_person(api):
    api.send([patient("RX1234"), patient("9990000018")])
    assert api.send([patient("rx1234"), patient("999 000 0018")])["unchanged"] == 2
    api.post("/patients", patient("rx 1234"), expect=409)
    assert api.post("/patients", patient("rx 1234", "Urology", entry_id="b"))["patient_id"] == "RX1234"
    assert sorted(ids(api.plan()["admissions"])) == ["9990000018", "RX1234"]


def test_a_treated_id_does_not_come_back_without_its_zeros(api):
    treat(api, patient("0417"))
    assert "'0417'" in api.send([patient("417")], expect=422)["errors"][0]["message"]
    assert api.send([patient("417", waited=5)])["added"] == 0
    assert kinds(api) == ["other-id"]


@pytest.mark.parametrize(("answer", "listed"), [("merge", ["M2"]), ("add", ["M1", "M2"])])
def test_one_entry_id_under_two_patient_ids_is_asked_about(api, answer, listed):
    api.send([patient("M1", entry_id="WL77")])
    plan = api.approved()
    [question] = api.send([patient("M2", entry_id="WL77")])["questions"]
    assert "M1" in question
    assert "M2" in question
    api.settle("other-id", answer)
    assert ([name for name, _ in on_the_list(api)], kinds(api)) == (listed, [])
    assert ids(api.get(f"/plans/{plan['id']}")["admissions"]) == listed[:1]


@on_both_databases
def test_doubles_that_are_already_stored_are_reported_and_never_merged(api, db):
    listed = WEEK - timedelta(weeks=3)
    doubles = [
        ("RX1", ""),
        ("rx1", ""),
        ("0417", ""),
        ("417", ""),
        ("M1", "WL77"),
        ("M2", "WL77"),
        ("A", "1"),
        ("B", "1"),
    ]
    with db.write() as tx:
        store.add(tx, [Entry(0, name, "ENT", "Cat 2", listed, entry_id) for name, entry_id in doubles])
    api.send([patient("RX1", waited=3)], "arrivals")
    assert (kinds(api), api.count("waiting")) == (["double"] * 3, 8)
    plan = api.plan()
    assert not {"RX1", "rx1"} <= {*ids(plan["admissions"])}
    assert any("RX1" in warning and "rx1" in warning for warning in plan["warnings"])
    api.post(f"/decisions/{api.decisions()[0]['id']}/settle", {"answer": "remove-double"})
    assert (kinds(api), api.count("waiting")) == (["double"] * 2, 7)


def test_a_death_ends_every_entry_even_a_booked_one_and_can_be_undone(api):
    api.send([patient("Z1", entry_id="a"), patient("Z1", "Urology", waited=0, entry_id="b")])
    plan = api.approved()
    api.post("/patients/Z1/remove", {"reason": "Died"}, params={"entry_id": "b"})
    assert (on_the_list(api), api.get(f"/plans/{plan['id']}")["admissions"]) == ([], [])
    api.post("/patients", patient("Z1", entry_id="c"), expect=409)
    assert api.send([patient("Z1", waited=-1, entry_id="c")])["added"] == 0
    api.settle("removed-but-waiting", "restore")
    assert api.count("waiting") >= 2


def test_a_death_in_a_file_ends_entries_that_the_file_does_not_name(api):
    api.send([patient("Z1", entry_id="a"), patient("Z1", "Urology", entry_id="b")])
    api.send([patient("Z1", entry_id="a") | {"Date of death": "2026-12-15"}], "arrivals", confirm_removals=True)
    assert on_the_list(api) == []


def test_somebody_whom_one_file_removed_and_a_later_one_has_waiting_needs_a_decision(api):
    before = api.send(backlog()) and api.get("/patients/E01")
    api.send([backlog()[0] | {"status": "Removed"}], "arrivals")
    api.send(backlog())
    assert api.status("E01") == "removed"
    api.settle("removed-but-waiting", "restore")
    assert api.get("/patients/E01")["days_waited"] == before["days_waited"]


def test_a_patient_awaiting_pre_op_is_not_planned_and_their_clock_runs(api, set_time):
    api.send([patient("1", waited=13, status="Awaiting pre-op")])
    assert api.plan()["admissions"] == []
    assert api.get("/patients/1")["latest_plan"]["reason"] == "Awaiting pre-op"
    assert api.send(api.raw("GET", "/waiting-list/export").content)["unchanged"] == 1
    set_time("2026-12-20")
    api.send([patient("1", waited=13, status="waiting")])
    assert api.plan()["admissions"][0]["weeks_waited"] == 13


def test_a_second_suspension_leaves_the_first(api, set_time):
    api.add(patient("1", waited=13))
    api.post("/patients/1/suspend", {"suspended_from": "2026-12-21", "available_from": "2026-12-28"})
    api.post("/patients/1/suspend", {"suspended_from": "2027-01-04", "available_from": "2027-01-11"})
    api.post(
        "/patients/1/suspend", {"suspended_from": "2027-01-11", "available_from": "2027-01-18", "stops_clock": False}
    )
    api.send([patient("1", waited=13) | {"Suspended from": "2027-02-01", "Suspended to": "2027-02-07"}], "arrivals")
    planned = [api.plan(WEEK + timedelta(weeks=n))["admissions"] for n in range(7)]
    assert [lines[0]["weeks_waited"] if lines else None for lines in planned] == [None, 13, None, None, 15, 16, None]
    assert api.send(api.raw("GET", "/waiting-list/export").content)["unchanged"] == 1
    assert len(api.post("/patients/1/resume", {"suspended_from": "2027-01-04"})["periods"]) == 3


def test_a_file_that_ends_a_planners_suspension_says_so_and_can_be_overruled(api):
    api.send([patient("1")])
    api.post("/patients/1/suspend", {"suspended_from": "2026-12-14", "available_from": "2027-02-01"})
    api.send([patient("1", status="waiting")])
    api.settle("suspension-ended", "suspend")
    api.send([patient("1", status="waiting")])
    assert (api.status("1"), api.get("/patients/1")["available_from"], kinds(api)) == ("suspended", "2027-02-01", [])


@on_both_databases
def test_what_an_extract_says_of_booked_patients_stays_until_it_is_settled(api, pages, set_time):
    api.send(backlog())
    path = f"/plans/{api.approved()['id']}"
    said = {"E01": "Suspended", "E02": "Removed"}
    api.send([row | {"status": said.get(row["patient_id"], "")} for row in backlog() if row["patient_id"] != "E03"])
    plan = api.get(path)
    assert ids(plan["decisions"]) == ids(api.decisions()) == ["E01", "E02", "E03"]
    assert all(decision["text"] in plan["warnings"] for decision in plan["decisions"])
    assert "Decide" in str(api.get("/tasks"))
    for page in "/", path, "/decisions", "/patients/1":
        assert "E01 is booked for the week of 21 Dec 2026, but is suspended" in pages.get(page).text

    api.settle("booked-but-absent", "remove")
    set_time("2026-12-27")
    api.post(f"{path}/outcomes", {})
    assert [(one["kind"], one["patient_id"]) for one in api.decisions()[1:]] == [
        ("treated-in-doubt", f"E0{n}") for n in (1, 2)
    ]
    api.post(f"/decisions/{api.decisions()[1]['id']}/settle", {"answer": "put-back"})
    assert [api.status(f"E0{n}") for n in (1, 2, 3)] == ["suspended", "treated", "removed"]


def test_a_booked_patient_who_has_left_the_extract_can_be_treated_once_their_week_has_come(api, pages, set_time):
    api.send(backlog())
    plan = api.approved()
    api.send(backlog()[2:])
    both = pages.post("/decisions", {"ids": " ".join(one["id"] for one in api.decisions()), "answer": "treated"})
    assert (both.status_code, "still to come, so answer it on its own" in both.text) == (409, True)
    api.send([backlog()[1]], "arrivals")
    set_time("2026-12-23")
    api.settle("booked-but-absent", "treated")
    assert (api.get(f"/plans/{plan['id']}")["admissions"][0]["outcome"], api.status("E01")) == ("treated", "treated")
    assert kinds(api) == []


def test_a_question_goes_when_a_later_file_answers_it(api):
    api.send(backlog())
    api.approved()
    api.send(backlog()[1:])
    assert kinds(api) == ["booked-but-absent"]
    api.send(backlog())
    assert kinds(api) == []


def test_a_cut_in_an_approved_week_and_an_old_list_need_a_decision(api, set_time):
    api.send(backlog())
    plan = api.approved(NEXT_WEEK)
    api.put("/hospital", clinic(policy="fill", week_capacities=[{"week": str(NEXT_WEEK), "or_hours": {"ENT": 3}}]))
    assert "ENT hours from 4 to 3" in api.get(f"/plans/{plan['id']}")["decisions"][0]["text"]
    api.settle("capacity-cut", "leave")
    set_time("2026-12-25")
    assert kinds(api) == []
    set_time("2026-12-26")
    assert kinds(api) == ["list-not-refreshed"]
    api.send(backlog())
    assert kinds(api) == []


def test_skipped_rows_are_remembered_and_their_cells_are_not(api, db):
    rows = [patient("1"), patient("2", specialty="A Surname")]
    content = "patient_id,specialty,urgency,listed_on\n" + "".join(",".join(row.values()) + "\n" for row in rows)
    sent = {"content": content, "params": {"skip_faults": True}, "headers": {"Idempotency-Key": "k"}}
    first, again = api.post("/imports", **sent), api.post("/imports", **sent)
    assert "A Surname" in first["faults"][0]["message"]
    assert (again["added"], again["faults"][0]["line"]) == (1, 3)
    assert "Surname" not in str(all_rows(db))
    assert "line 3 (2)" in api.decisions()[0]["text"]


def test_a_wrong_answer_or_a_settled_decision_is_refused(api):
    api.send([patient("1")])
    api.send([patient("1", "Urology")])
    path = f"/decisions/{api.decisions()[0]['id']}/settle"
    assert "move, add, leave" in api.post(path, {"answer": "restore"}, expect=422)["detail"]
    api.post(path, {"answer": "add"})
    api.post(path, {"answer": "add"}, expect=404)
    assert api.count("waiting") == 2


@pytest.mark.parametrize(
    ("cells", "status"), [({"booked_for": "2027-01-05"}, "booked"), ({"status": "hold"}, "suspended")]
)
def test_an_answer_applies_all_that_the_row_said(api, cells, status):
    api.send([patient("moved"), patient("OLD", entry_id="WL100"), patient("back")])
    api.post("/patients/back/remove", {"reason": "declined"})
    rows = [patient("moved", "Urology"), patient("NEW", entry_id="WL100"), patient("back")]
    api.send([row | cells for row in rows], "arrivals")
    for kind, answer in ("other-specialty", "move"), ("other-id", "merge"), ("removed-but-waiting", "restore"):
        api.settle(kind, answer)
    assert [api.status(row["patient_id"]) for row in rows] == [status] * 3


def test_a_waiting_row_outlasts_its_merger_with_a_removed_entry_and_another_operation_taking_its_place(api):
    api.send([patient("0417")])
    api.post("/patients/0417/remove", {"reason": "declined"})
    api.send([patient("417", waited=3)], "arrivals")
    api.settle("other-id", "merge")
    api.add(patient("417", "Urology"))
    api.settle("removed-but-waiting", "restore")
    assert on_the_list(api) == [("417", "ENT"), ("417", "Urology")]


def test_somebody_elses_death_ends_only_the_one_entry(api):
    reasons = ["declined, wife has died", "death in the family", "risk of death too high", "son rang: she has died"]
    api.send([patient("1", entry_id=name) for name in "abcde"])
    for name, reason, left in zip("abcd", reasons, (4, 3, 2, 0), strict=True):
        api.post("/patients/1/remove", {"reason": reason}, params={"entry_id": name})
        assert api.count("waiting") == left


def test_a_doubtful_row_marked_done_counts_as_treated_once_the_planner_agrees(api):
    api.send([patient("1", waited=4)])
    api.send([patient("1", waited=3, status="Done")], "arrivals")
    api.settle("maybe-gone", "remove")
    assert (api.status("1"), api.get("/reports")["total"]["treated"]) == ("removed", 1)


def test_a_hyphen_between_digits_tells_two_people_apart(api):
    names = ["H1-23", "H12-3", "RX-7", "999-000-0018"]
    api.send([patient(name) for name in names[::2]])
    api.send([patient(name) for name in names])
    api.add(patient("5-67"), patient("56-7"))
    api.send([patient(name) for name in ("h1 - 23", "rx7", "999 000 0018")], "arrivals")
    assert (api.count("waiting"), kinds(api)) == (6, [])
    assert "hyphens" in api.send([patient("567")], "arrivals", expect=422)["errors"][0]["message"]
    assert "hyphens" in " ".join(api.send([patient("8-9"), patient("89")], "arrivals", dry_run=True)["notes"])
