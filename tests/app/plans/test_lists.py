"""A week with theatre lists, over REST."""

import csv

import pytest

from tests.support.databases import on_both_databases
from tests.support.hospitals import MONDAY, TUESDAY, WEDNESDAY, clinic, patient, theatres
from tests.support.installs import NEXT_WEEK
from tests.support.service import ids


def lists(plan):
    return {session["day"]: session["patients"] for session in plan["sessions"]}


def change(api, plan, *changes, expect=None, **params):
    body = {"changes": [{"patient_id": name, "action": action, **more} for name, action, more in changes]}
    return api.post(f"/plans/{plan['id']}/changes", body, params=params, expect=expect)


def test_everybody_gets_a_day_a_room_and_a_time(api, with_lists):
    plan = api.plan()
    placed = {name: session for session in plan["sessions"] for name in session["patients"]}
    assert sorted(placed) == sorted(ids(plan["admissions"]))
    for line in plan["admissions"]:
        assert all(line[name] == placed[line["patient_id"]][name] for name in ("date", "room", "start"))
    starts = {line["patient_id"]: line["estimated_start"] for line in plan["admissions"]}
    assert [starts[name] for name in lists(plan)["mon"]] == ["08:30", "09:45", "11:00"]
    for total, parts, name in (
        ("overtime_hours", "sessions", "overtime_hours"),
        ("sicu_excess_bed_days", "nights", "shortage"),
    ):
        assert plan["projection"][total]["mean"] == pytest.approx(sum(part[name]["mean"] for part in plan[parts]))
    rows = list(csv.DictReader(api.raw("GET", f"/plans/{plan['id']}/export").text.lstrip("\ufeff").splitlines()))
    assert [row["patient_id"] for row in rows] == [name for session in plan["sessions"] for name in session["patients"]]
    assert (rows[0]["date"], rows[0]["room"], rows[0]["minutes"]) == ("2026-12-21", "OR 1", "60.0")


def test_surgeons_procedures_days_away_and_outside_bookings_all_hold(api):
    document = theatres()
    document["theatre_lists"]["surgeons"] = [{"name": "ENT-B", "aliases": ["C123"]}]
    api.put("/hospital", document)
    api.add(
        patient("named", waited=14, surgeon="c123", procedure="b08"),
        patient("no room", waited=13, surgeon="ENT-B", procedure="Thyroid"),
        patient("no session", waited=13, surgeon="ENT-Z"),
        patient("too long", waited=13, expected_minutes=600),
        patient("away", waited=12, available_from="2026-12-22"),
        patient("elsewhere", booked_for="2026-12-21", expected_minutes=200),
        patient("no theatre", "Urology", booked_for="2026-12-24"),
    )
    plan = api.plan()
    assert {day: sorted(names) for day, names in lists(plan).items()} == {
        "mon": ["elsewhere"],
        "tue": [],
        "wed": ["away", "named"],
    }
    left = {line["patient_id"]: line["reason"] for line in plan["due_left_waiting"]}
    assert left == {
        "no room": "Their surgeon has no session left with room for them",
        "no session": "Their surgeon has no session this week",
        "too long": "The operation is too long for any session open to them",
    }
    assert all(any(name in text for text in plan["warnings"]) for name in ("ENT-Z", "too long", "no theatre"))


def test_a_move_is_previewed_moves_nobody_else_and_survives_a_replan(api, with_lists):
    plan = api.plan()
    before, mover = lists(plan), lists(plan)["mon"][0]
    move = mover, "move", {"session": WEDNESDAY, "position": 1}
    preview = change(api, plan, move, dry_run=True)
    assert api.get(f"/plans/{plan['id']}")["sessions"] == plan["sessions"]
    assert lists(preview) == before | {"mon": before["mon"][1:], "wed": [mover, *before["wed"]]}
    assert preview["projection"]["overtime_hours"]["mean"] > plan["projection"]["overtime_hours"]["mean"]
    assert any("past its planned limit" in text for text in preview["warnings"])
    assert change(api, plan, move)["sessions"] == preview["sessions"]
    assert mover in lists(api.plan())["wed"]


def test_several_changes_are_made_together_or_not_at_all(api, with_lists):
    plan = api.plan()
    change(api, plan, ("E12", "include", {}), ("E01", "move", {"session": TUESDAY}), expect=409)
    assert api.get(f"/plans/{plan['id']}")["overrides"] == []
    changed = change(api, plan, ("E12", "include", {"session": MONDAY}), ("E03", "exclude", {}), ("U01", "exclude", {}))
    assert "E12" in lists(changed)["mon"]
    assert not {"E03", "U01"} & {*ids(changed["admissions"])}


@on_both_databases
def test_in_an_approved_week_only_those_who_are_moved_move_and_they_must_be_told_again(api, with_lists):
    plan = api.approved()
    (first, second, third), path = lists(plan)["mon"], f"/plans/{plan['id']}"
    for name in first, third:
        api.post(f"{path}/offers", {"patient_id": name, "offer": "accepted"})
    out = lists(plan)["wed"][0]
    moves = (first, "move", {"session": WEDNESDAY}), (third, "move", {"session": MONDAY, "position": 1})
    changed = change(api, plan, *moves, (out, "exclude", {}), ("E12", "include", {}))
    assert sorted(lists(changed)["mon"] + lists(changed)["wed"]) == sorted(
        [first, second, third, *lists(plan)["wed"][1:], "E12"]
    )
    assert (lists(changed)["mon"][:2], lists(changed)["tue"]) == ([third, second], lists(plan)["tue"])
    offers = {line["patient_id"]: line["offer"] for line in changed["admissions"]}
    assert (offers[first], offers[third], api.status(out)) == ("to offer", "accepted", "waiting")


def test_stays_carry_into_the_next_week_until_the_planner_counts_the_beds(api):
    api.put("/hospital", theatres(sicu_bed_days=21, max_sicu_excess_bed_days=30))
    api.add(patient("long stay", "Urology", sicu_days=12))
    api.approved()
    carried = [api.plan(NEXT_WEEK, **count)["nights"][0]["carried"] for count in ({}, {"beds_taken": 0})]
    assert carried[0] > 0.8
    plan = api.plan(NEXT_WEEK)
    assert plan["beds_taken"] == {"night": "2026-12-18", "beds_taken": 0}
    counted = api.post(f"/plans/{plan['id']}/changes", {"beds_taken": 40})
    assert counted["nights"][0]["carried"] > carried[1]


def test_a_session_that_closes_under_its_patients_needs_a_decision(api, with_lists):
    plan, document = api.approved(), theatres()
    document["theatre_lists"]["closures"] = [{"first_day": MONDAY["date"], "last_day": MONDAY["date"]}]
    api.put("/hospital", document)
    assert [one["kind"] for one in api.get(f"/plans/{plan['id']}")["decisions"]] == ["capacity-cut", "session-closed"]
    change(api, plan, *((name, "move", {"session": WEDNESDAY}) for name in lists(plan)["mon"]))
    assert [one["kind"] for one in api.decisions()] == ["capacity-cut"]


def test_without_lists_a_week_with_no_beds_still_takes_day_cases_and_warns_of_idle_time(api):
    api.put("/hospital", clinic(policy="fill", sicu_bed_days=0, max_sicu_excess_bed_days=0))
    api.add(patient("day case", "Urology", needs_sicu=False), patient("unknown", "Urology", waited=13))
    plan = api.plan()
    assert (ids(plan["admissions"]), plan["sessions"]) == (["day case"], [])
    assert any("idle while due patients wait" in text for text in plan["warnings"])
    assert ids(api.get("/patients", needs_sicu=False)["items"]) == ["day case"]


def test_a_surgeons_patients_are_found_however_the_list_spells_them(api, pages):
    api.put("/hospital", theatres())
    spellings = ["ENT-Z", "ENT-Z", "ent z", "ENTZ", "ENT-Y"]
    api.send([patient(f"P{n}", surgeon=surgeon) for n, surgeon in enumerate(spellings)])
    left_waiting = f"/plans/{api.plan()['id']}/left-waiting"
    for path in ("/patients", left_waiting):
        assert sorted(ids(api.get(path, surgeon="ENT-Z")["items"])) == ["P0", "P1", "P2", "P3"]
        assert [f'<option value="{name}"' in pages.get(path).text for name in ("ENT-Z", "ent z")] == [True, False]


@pytest.mark.parametrize("policy", ["fill", "myopic"])
@pytest.mark.parametrize(("day", "sizes"), [("2026-12-24", [1, 3]), ("2026-12-23", [3, 1])])
def test_a_date_booked_elsewhere_with_no_session_still_takes_its_time(api, policy, day, sizes):
    """ENT-A operates on Monday, and ENT-B on Wednesday the 23rd."""
    api.put("/hospital", theatres(policy=policy))
    due = [patient(f"D{n}", waited=13) for n in range(8)]
    api.send([*due, *(patient(name, surgeon="ENT-A", booked_for=day) for name in ("P1", "P2"))])
    plan = api.approved()
    assert [len(lists(plan)[name]) for name in ("mon", "wed")] == sizes
    assert [(one["date"], one["room"]) for one in plan["booked_elsewhere"]] == [(day, None)] * 2
    assert ["room" in one["reason"] for one in plan["due_left_waiting"]] == [True] * 4
    [warning] = [text for text in plan["warnings"] if "P1" in text]
    assert "in the hospital's own system, but has no session" in warning
    assert api.post(f"/plans/{plan['id']}/top-up")["added"] == []
    assert {one["fit"] for one in api.get(f"/plans/{plan['id']}/suggestions")["items"]} == {"passes a ceiling"}


def test_a_decline_is_not_put_down_to_the_planner(api, with_lists):
    path = f"/plans/{api.approved()['id']}"
    api.post(f"{path}/decline", {"patient_id": "E01"})
    plan = api.get(path)
    assert [text for text in plan["warnings"] if "E01" in text] == [
        "Patient E01 is due, and declined their date in this week."
    ]
    assert plan["due_left_waiting"][0]["reason"] == "Declined the offer"
