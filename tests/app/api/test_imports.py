import pytest

from tests.app.reading import writers
from tests.support.databases import on_both_databases
from tests.support.hospitals import backlog, patient
from tests.support.service import ids, table

OUTCOMES = "added", "updated", "unchanged", "repeated", "not_waiting", "left_alone", "faulty"


def send(api, patients, mode="full-list", expect=200, **params):
    report = api.send(patients, mode, expect, **params)
    if expect == 200:
        assert sum(report[outcome] for outcome in OUTCOMES) == report["rows"]
    return report


def counts(report):
    return {name: report[name] for name in (*OUTCOMES, "removed") if report[name]}


def without(*gone):
    return [row for row in backlog() if row["patient_id"] not in gone]


def history(api, patient_id):
    return [item["action"] for item in api.get(f"/patients/{patient_id}")["history"]]


@pytest.fixture
def imported(api, hospital):
    assert counts(send(api, backlog())) == {"added": 17}


@on_both_databases
def test_a_full_list_adds_updates_and_removes_and_a_second_sending_changes_nothing(api, imported):
    extract = [*without("E11", "E12"), patient("E11", urgency="Cat 1", waited=3), patient("N1"), patient("N1")]
    report = send(api, extract)
    assert counts(report) == {"added": 1, "updated": 1, "unchanged": 15, "repeated": 1, "removed": 1}
    assert report["details"][0]["detail"] == "urgency: Cat 2 → Cat 1"
    assert api.get("/patients/E12")["removal_reason"] == "absent from the extract"
    assert counts(send(api, extract)) == {"unchanged": 17, "repeated": 1}
    assert history(api, "E11") == ["added", "changed"]


@on_both_databases
def test_a_large_import_stores_the_same_as_a_small_one(api, hospital):
    odd = {"entry_id": 'é\\N "x"', "expected_minutes": 90.5, "status": "suspended"}
    send(api, [patient("alone", **odd)], "arrivals")
    send(api, [patient(f"P{n}", **odd) for n in range(300)], "arrivals")
    small, large = (api.get(f"/patients/{name}") for name in ("alone", "P299"))
    [first], [second] = small.pop("history"), large.pop("history")
    assert large == small | {"patient_id": "P299"}
    assert (second["before"], second["after"]) == (None, first["after"] | {"patient_id": "P299"})
    assert second["at"] > first["at"]


def test_arrivals_remove_nobody_and_refuse_a_second_listing_without_an_entry_id(api, imported):
    assert counts(send(api, writers.xlsx(table([patient("N1")])), "arrivals")) == {"added": 1}
    assert "entry_id" in send(api, [patient("E01", waited=1)], "arrivals", expect=422)["errors"][0]["message"]
    assert counts(send(api, [patient("E01", waited=1, entry_id="left")], "arrivals")) == {"added": 1}
    assert api.count("waiting") == 19


def test_a_dry_run_reports_faults_and_stores_nothing(api, hospital):
    report = send(api, [patient("1"), patient("2", "Skin")], dry_run=True)
    assert (counts(report), report["faults"][0]["line"], api.count("waiting")) == ({"added": 1, "faulty": 1}, 3, 0)


def test_a_fault_stops_everything_unless_it_is_skipped_and_a_skipped_patient_stays(api, imported):
    extract = [*without("E01"), patient("E01", "Skin"), patient("N1")]
    assert send(api, extract, expect=422)["errors"][0]["line"] == 18
    assert api.count("waiting") == 17
    assert counts(send(api, extract, skip_faults=True)) == {"added": 1, "unchanged": 16, "faulty": 1}


def test_nobody_is_removed_while_a_skipped_row_could_be_theirs(api, imported):
    for no_id in patient("", waited=13), patient("", listed_on="soon"), patient("", "Skin", listed_on=""):
        report = send(api, [*without("E01"), no_id], skip_faults=True)
        assert (report["removed"], ids(report["to_decide"])) == (0, ["E01"])


def test_a_fault_in_the_whole_file_cannot_be_skipped(api, imported):
    send(api, b"who,what\n1,2", skip_faults=True, confirm_removals=True, expect=422)
    assert api.count("waiting") == 17


def test_removing_more_than_a_fifth_of_a_specialty_needs_confirming(api, imported):
    assert send(api, without("U01"), dry_run=True)["large_removals"] == []
    refusal = send(api, without("U01", "U02"), expect=409)
    assert (refusal["errors"][0]["message"], api.count("waiting")) == ("Urology would lose 2 of its 5 patients", 17)
    assert send(api, without("U01", "U02"), confirm_removals=True)["removed"] == 2


def test_booked_patients_are_never_disturbed_and_treated_ones_never_come_back(api, imported):
    plan = api.approved()
    booked = ids(plan["admissions"])
    assert send(api, without(*booked))["removed"] == 0
    marked = [row | {"status": "Removed" if row["patient_id"] in booked else ""} for row in backlog()]
    report = send(api, marked)
    assert (report["removed"], sum("stays booked" in note for note in report["notes"])) == (0, len(booked))
    assert send(api, [row | {"urgency": "Cat 1"} for row in backlog()])["left_alone"] == len(booked)
    assert api.count("booked") == len(booked)
    api.post(f"/plans/{plan['id']}/outcomes", {"cancelled": []})
    assert send(api, backlog())["added"] == 0

    assert counts(send(api, [patient("E01", waited=-1)], "arrivals")) == {"added": 1}
    send(api, backlog())
    second_eye = api.get("/patients/E01")
    assert (second_eye["status"], second_eye["listed_on"]) == ("waiting", "2026-12-28")


def test_only_a_removal_for_absence_is_undone_by_a_later_extract(api, imported):
    send(api, without("E01"))
    api.post("/patients/E02/remove", {"reason": "died"})
    assert counts(send(api, backlog())) == {"added": 1, "left_alone": 1, "unchanged": 15}
    assert history(api, "E01") == ["added", "removed", "restored"]


def test_absent_patients_who_are_suspended_or_typed_in_are_left_to_the_planner(api, imported):
    api.post("/patients/E01/suspend", {})
    api.add(patient("T1"))
    report = send(api, without("E01"))
    assert (ids(report["to_decide"]), report["removed"]) == (["E01", "T1"], 0)
    # Once the patient system knows them, it also knows when they leave.
    assert counts(send(api, [*backlog(), patient("T1", entry_id="")])) == {"unchanged": 18}
    assert ids(send(api, backlog())["removals"]) == ["T1"]


def test_only_a_status_column_ends_a_local_suspension(api, imported, set_time):
    api.post("/patients/E01/suspend", {})
    set_time("2026-12-28 09:00")
    assert counts(send(api, backlog())) == {"unchanged": 17}
    send(api, [row | {"status": "waiting"} for row in backlog()])
    resumed = api.get("/patients/E01")
    assert (resumed["status"], resumed["not_ready_days"]) == ("waiting", 10)


def test_a_total_of_not_ready_days_replaces_local_ones_once(api, imported, set_time):
    api.post("/patients/E01/suspend", {"suspended_from": "2026-12-08"})
    extract = [backlog()[0] | {"status": "suspended", "not_ready_days": 14}]
    send(api, extract, "arrivals")
    assert api.get("/patients/E01")["not_ready_days"] == 14
    set_time("2026-12-21 09:00")
    assert counts(send(api, extract, "arrivals")) == {"unchanged": 1}
    assert api.get("/patients/E01")["not_ready_days"] == 17


def test_a_row_marked_done_leaves_the_list_but_never_gets_the_status_treated(api, imported):
    earlier_episode = patient("E02", waited=60, status="Done")
    report = send(api, [*without("E01"), backlog()[0] | {"status": "Done"}, earlier_episode])
    assert counts(report) == {"unchanged": 16, "not_waiting": 2, "removed": 1}
    assert (api.get("/patients/E01")["removal_reason"], api.count("treated")) == ("the file says 'Done'", 0)


def test_a_postponed_nhs_patient_resumes_in_their_last_group(api, hospital):
    for specialty in hospital["specialties"]:
        specialty["urgency_groups"] = [
            {"name": f"P{n}", "urgency": 5 - n, "max_wait_weeks": 4 * n, "arrival_rate": 1} for n in (2, 3, 4)
        ]
    api.put("/hospital", hospital)
    send(api, [patient("known", urgency="P2")])
    send(api, [patient("known", urgency="P5"), patient("new", urgency="P6")])
    assert [(p["urgency"], p["status"]) for p in api.get("/patients", status="suspended")["items"]] == [
        ("P2", "suspended"),
        ("P4", "suspended"),
    ]
    send(api, [patient("known", urgency="P2"), patient("new", urgency="P6")])
    assert api.get("/patients/known")["status"] == "waiting"


def test_ids_that_lost_their_zeros_are_not_taken_for_new_patients(api, hospital):
    send(api, [patient("007")])
    assert "leading zeros" in send(api, [patient("7")], expect=422)["errors"][0]["message"]


def test_an_extract_with_entry_ids_finds_the_entries_that_had_none(api, imported):
    assert counts(send(api, [row | {"entry_id": "1"} for row in backlog()])) == {"updated": 17}
    assert counts(send(api, backlog())) == {"unchanged": 17}


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_an_exported_list_imports_again_unchanged(api, waiting_list, kind):
    api.add(patient("=1+1", expected_minutes=90.125, sicu_days=1.125), patient("E01", entry_id="'2"))
    api.post("/patients/E03/suspend", {"suspended_from": "2026-12-01", "available_from": "2027-02-01"})
    api.post("/patients/E04/suspend", {"suspended_from": "2027-01-04"})
    draft = api.plan()
    exported = api.raw("GET", "/waiting-list/export", params={"format": kind}).content
    assert counts(send(api, exported)) == {"unchanged": 19}
    assert api.get(f"/plans/{draft['id']}")["status"] == "draft"


@on_both_databases
def test_mappings_are_checked_remembered_and_used(api, hospital):
    content = b"MRN,Team,Priority,Date listed\n1,ORL,1,2026-12-01\n2,Skin,1,2026-12-01"
    send(api, content, expect=422)
    api.put("/imports/mappings", {"specialties": {"ORL": "Ears"}}, expect=422)
    api.put("/imports/mappings", {"columns": {"team": "specialty"}, "specialties": {"orl": "ENT", "Skin": "-"}})
    assert counts(send(api, content)) == {"added": 1, "not_waiting": 1}
    assert api.get("/imports/mappings")["columns"] == {"team": "specialty"}


def test_a_body_past_the_limit_is_refused(api, hospital):
    assert "20 MB" in send(api, bytes(20 * 2**20 + 1), expect=413)["detail"]


def test_a_blank_cell_clears_what_a_file_gave_and_leaves_what_was_typed(api, hospital):
    given = {"surgeon": "ENT-A", "needs_sicu": "yes", "short_notice": "yes", "procedure": "Ears"}
    send(api, [patient(name, **given) for name in "123"])
    for name in "23":
        api.patch(f"/patients/{name}", {"surgeon": "ENT-B"})
    assert counts(send(api, [patient(name) for name in "123"])) == {"unchanged": 3}
    blank = dict.fromkeys(given, "")
    report = send(api, [patient("1", **blank), patient("2", **blank), patient("3", **blank | {"surgeon": "Pooled"})])
    assert "surgeon: ENT-A → pooled" in report["details"][0]["detail"]
    pooled, kept = report["notes"]
    assert pooled.endswith("become pooled: 1, 3.") and "typed in here, and stays: 2." in kept
    assert [[item[name] for name in given] for item in api.get("/patients")["items"]] == [
        [surgeon, None, None, "Ears"] for surgeon in (None, "ENT-B", None)
    ]
    send(api, [patient("1", day_case="yes")], "arrivals")
    assert "needs the SICU: no → none" in send(api, [patient("1", day_case="no")], "arrivals")["details"][0]["detail"]


def test_skipped_rows_on_the_same_line_of_two_sheets_both_keep_their_patients(api, hospital):
    rows = [patient("E1"), patient("U1", "Urology")]
    send(api, rows)
    book = writers.xlsx(*(table([row | {"urgency": "Soonish"}]) for row in rows))
    assert counts(send(api, book, skip_faults=True, confirm_removals=True)) == {"faulty": 2}
