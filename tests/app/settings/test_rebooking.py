from collections import Counter

import pytest

from tests.app.pages.forms import Forms, fields_of, submit
from tests.app.settings.theatres import SCHEDULE, block, edit, link, named_patients, with_lists
from tests.support.bookings import at, change
from tests.support.databases import on_both_databases
from tests.support.forecasts import answered
from tests.support.hospitals import patient, theatres
from tests.support.service import Pages, new_session

WEDNESDAY = "2026-12-23 08:30 OR 1"
CLOSING = f"{SCHEDULE}/dates?kind=closures&day=2026-12-21"


@pytest.fixture
def plan(api):
    ent = [block("mon", "OR 1", "ENT-A", weeks=[1]), block("wed", "OR 1", "ENT-B")]
    extra = {"date": "2027-02-06", "specialty": "ENT", "room": "OR 1", "hours": 4}
    api.put("/hospital", with_lists(ent, rota_weeks=2, rota_starts="2026-12-21", extra_sessions=[extra]))
    api.add(*named_patients())
    return api.approved()


def days(api, plan):
    return {line["patient_id"]: line["date"] for line in api.get(f"/plans/{plan['id']}")["admissions"]}


def boxes(asked, start):
    return [name for name in fields_of(asked, "answered")[1] if name.startswith(start)]


def version(api):
    return api.raw("GET", "/hospital").headers["etag"]


@on_both_databases
def test_closing_a_session_saves_nothing_until_everybody_has_somewhere_to_go(api, pages, plan):
    asked, before = edit(pages, CLOSING), days(api, plan)
    first, second = boxes(asked, "to-")
    refused = submit(pages, asked, "document", {first: WEDNESDAY}, 422)
    assert "Patient A2: Choose where they go" in refused.text
    submit(pages, refused, "document", {second: "2026-12-22 08:30 OR 2"}, 422)
    assert (version(api), days(api, plan)) == ('"1"', before)

    assert "1 patient moved, 1 patient back on the list" in submit(pages, refused, "document", {second: "list"}).text
    assert days(api, plan) == {"A1": "2026-12-23", "B1": "2026-12-23", "U1": "2026-12-22"}
    assert (version(api), api.get("/patients/A2")["status"]) == ('"2"', "waiting")


def test_every_change_that_takes_a_session_away_asks_first(api, pages, plan):
    monday = link(pages.get(SCHEDULE), f"{SCHEDULE}/block?id")
    file = "day,room,specialty,hours,surgeon\nwed,OR 1,ENT,4,ENT-B\ntue,OR 2,Urology,4,"
    replies = {
        "leave": edit(pages, "/settings/surgeon?name=ENT-A", {"leave.0.first_day": "2026-12-21"}),
        "removal": pages.post(monday.replace("?", "/remove?"), {"version": "1"}),
        "move": edit(pages, monday, {"start": "09:00"}),
        "other surgeon": edit(pages, monday, {"surgeon": "ENT-C"}),
        "other specialty": edit(pages, monday, {"specialty": "Urology"}),
        "rota": edit(pages, f"{SCHEDULE}/lists", {"rota_starts": "2026-12-30"}),
        "upload": submit(pages, pages.post(f"{SCHEDULE}/upload", {"pasted": file}), "packed", {"confirm": "yes"}),
        "no hours": edit(pages, "/settings/week", {"week": "2026-12-21", "hours-0": "0"}),
        "lists off": pages.post(f"{SCHEDULE}/lists/off", {"version": "1"}),
    }
    asked = {name: len(boxes(reply, "to-")) for name, reply in replies.items()}
    assert (asked, version(api)) == (dict.fromkeys(replies, 2) | {"no hours": 3, "lists off": 4}, '"1"')

    submit(pages, replies["move"], "document")
    moved = api.get(f"/plans/{plan['id']}")["sessions"][0]
    assert (moved["start"], moved["patients"]) == ("09:00", ["A1", "A2"])
    submit(pages, replies["lists off"], "document", expect=412)


def test_adopting_a_scenario_that_drops_a_session_asks_first(api, pages, plan):
    changes = {"specialties": [{"name": "ENT", "blocks": [block("wed", "OR 1", "ENT-B")]}]}
    path = f"/scenarios/{answered(api, {'name': 'No Mondays', 'changes': changes})['id']}"
    asked = pages.post(f"{path}/adopt")
    first, second = boxes(asked, "to-")
    refused = submit(pages, asked, "answered", {first: WEDNESDAY}, 422)
    assert (version(api), api.get(path)["adopted_at"], days(api, plan)["A1"]) == ('"1"', None, "2026-12-21")
    assert "1 patient moved, 1 patient back on the list" in submit(pages, refused, "answered", {second: "list"}).text
    assert (version(api), days(api, plan)["A1"], api.status("A2")) == ('"2"', "2026-12-23", "waiting")
    assert "already been adopted" in submit(pages, refused, "answered", {second: "list"}, 409).text


def test_a_change_that_would_be_refused_asks_nothing(pages, plan):
    refused = pages.post("/settings/specialty/remove?name=ENT", {"version": "1"})
    assert (refused.status_code, "ENT has 3 patients" in refused.text) == (409, True)


def test_patients_keep_their_days_when_lists_are_turned_off(api, pages, plan):
    before = days(api, plan)
    submit(pages, pages.post(f"{SCHEDULE}/lists/off", {"version": "1"}), "document")
    assert (days(api, plan), api.count("booked"), "theatre_lists" in api.get("/hospital")) == (before, 4, False)
    assert pages.get(f"/plans/{plan['id']}").status_code == 200
    assert "<strong>Mon 21 Dec</strong>" in pages.get("/calls").text
    assert "Mon 21 Dec" in pages.get(link(pages.get("/calls"), "/patients/")).text
    # The rota has become its average, which is less than this week had.
    assert [one["text"].rpartition(": ")[2] for one in api.decisions()] == ["ENT hours from 8 to 6."]


def test_those_who_kept_their_day_keep_its_time_when_lists_come_back(api, pages):
    api.put("/hospital", with_lists())
    api.add(patient("A1"), patient("A2"))
    plan, wednesday = api.approved(), {"date": "2026-12-23", "room": "OR 1", "start": "08:30"}
    moves = [{"patient_id": name, "action": "move", "session": wednesday} for name in ("A1", "A2")]
    path = f"/plans/{plan['id']}"
    api.post(f"{path}/changes", {"changes": moves})
    before = days(api, plan)
    submit(pages, pages.post(f"{SCHEDULE}/lists/off", {"version": "1"}), "document")
    api.put("/hospital", with_lists())
    assert [(one["kind"], "A1, A2" in one["text"]) for one in api.decisions()] == [("session-closed", True)]
    assert "Patient A1 (ENT) is admitted, but has no session." in api.get(path)["warnings"]

    # A session holds three, and Wednesday has two already.
    api.add(patient("LONG", expected_minutes=150, surgeon="ENT-B"), *(patient(f"N{n}", waited=3) for n in range(6)))
    fits = {one["patient_id"]: one["fit"] for one in api.get(f"{path}/suggestions")["items"]}
    assert fits["LONG"] == "passes a ceiling"
    api.post(f"{path}/top-up")
    assert Counter(days(api, plan).values()) == {"2026-12-21": 3, "2026-12-23": 3}

    page = pages.get(path)
    box = next(name for _, fields in Forms(page.text).forms for name in fields if name.startswith("session-"))
    submit(pages, submit(pages, page, box), box, {"confirm": "yes"})
    now = api.get(path)
    assert all(line["room"] for line in now["admissions"])
    assert (days(api, plan).items() > before.items(), api.decisions()) == (True, [])
    assert not any("session" in warning for warning in now["warnings"])


def test_a_move_that_would_make_a_patient_late_says_so_before_and_after(api, pages):
    api.put("/hospital", with_lists())
    api.add(patient("A1", surgeon="ENT-A", treat_by="2026-12-22"))
    plan = api.approved()
    key = link(pages.get("/calls"), "/patients/").split("/")[-1]
    moving = {f"session-{key}": WEDNESDAY, "revision": api.get(f"/plans/{plan['id']}")["revision"]}
    assert "Their last day in time is Tue 22 Dec" in pages.post(f"/plans/{plan['id']}/changes", moving).text
    asked = edit(pages, CLOSING)
    assert "h free, too late for A1" in asked.text
    assert "No longer in time: A1" in submit(pages, asked, "document", {boxes(asked, "to-")[0]: WEDNESDAY}).text


def test_a_week_that_new_settings_overfill_goes_on_blaming_them_and_not_the_planner(api, plan):
    document, path = api.get("/hospital"), f"/plans/{plan['id']}"
    document["specialties"][0]["blocks"][0]["hours"] = 1
    api.put("/hospital", document)
    why = "because the settings changed after approval"
    told = f"The session of Mon 21 Dec, OR 1, 08:30 is booked past its ceiling, {why}."
    assert told in api.get(path)["warnings"]
    api.post(f"{path}/unbook", {"patient_id": "U1"})
    assert [warning for warning in api.get(path)["warnings"] if " past its " in warning] == [told]


def test_a_whole_session_can_go_to_another_approved_week(api, pages, plan):
    later = api.approved("2026-12-28")
    asked = edit(pages, CLOSING)
    submit(pages, asked, "document", {boxes(asked, "all-")[0]: "2026-12-30 08:30 OR 1"})
    assert (days(api, later), set(days(api, plan))) == ({"A1": "2026-12-30", "A2": "2026-12-30"}, {"B1", "U1"})


def test_somebody_booked_after_the_question_was_put_is_asked_about_too(api, pages, plan):
    asked = edit(pages, CLOSING)
    api.add(patient("A3", surgeon="ENT-A"))
    api.post(f"/plans/{plan['id']}/changes", {"changes": [{"patient_id": "A3", "action": "include"}]})
    again = submit(pages, asked, "document", {boxes(asked, "all-")[0]: WEDNESDAY}, 422)
    assert "Patient A3: Choose where they go" in again.text
    assert "Now overfull: the session of Wed 23 Dec, OR 1, 08:30" in submit(pages, again, "document").text


def test_a_session_that_has_been_held_is_not_asked_about(client, db, plan, set_time):
    set_time("2026-12-22 09:00")
    asked = Pages(client.app, new_session(db)).post(f"{SCHEDULE}/lists/off", {"version": "1"})
    assert ("Patient B1" in asked.text, "Patient A1" in asked.text) == (True, False)


@on_both_databases
def test_renaming_a_specialty_carries_its_extra_sessions_and_approved_weeks(api, pages, plan):
    edit(pages, "/settings/specialty?name=ENT", {"name": "Ears", "urgency_groups.1.name": "Routine"})
    assert api.get("/hospital")["theatre_lists"]["extra_sessions"][0]["specialty"] == "Ears"
    session = {"date": "2026-12-23", "room": "OR 1", "start": "08:30"}
    api.post(f"/plans/{plan['id']}/changes", {"changes": [{"patient_id": "A1", "action": "move", "session": session}]})
    now = api.get(f"/plans/{plan['id']}")
    assert [(line["specialty"], line["urgency"]) for line in now["admissions"][:3]] == [("Ears", "Routine")] * 3
    assert [(load["name"], load["patients"]) for load in now["projection"]["specialties"]] == [
        ("Ears", 3),
        ("Urology", 1),
    ]


def test_those_who_lose_only_their_surgeon_or_were_booked_elsewhere_may_stay(api, pages):
    api.put("/hospital", with_lists())
    api.add(patient("U1", "Urology", surgeon="URO-A"), patient("E1", surgeon="ENT-A", booked_for="2026-12-21"))
    plan = api.approved()
    on_leave = edit(pages, "/settings/surgeon?name=URO-A", {"leave.0.first_day": "2026-12-22"})
    submit(pages, on_leave, "document", dict.fromkeys(boxes(on_leave, "to-"), "stay"))
    closed = edit(pages, CLOSING)
    submit(pages, closed, "document", dict.fromkeys(boxes(closed, "to-"), WEDNESDAY), 422)
    submit(pages, closed, "document", dict.fromkeys(boxes(closed, "to-"), "stay"))
    assert [session["patients"] for session in api.get(f"/plans/{plan['id']}")["sessions"]] == [["U1"], []]
    assert (version(api), api.count("booked")) == ('"3"', 2)


def test_the_plan_names_those_whose_surgeon_the_api_takes_away(api, plan):
    document = api.get("/hospital")
    document["specialties"][0]["blocks"][0]["surgeon"] = "ENT-C"
    api.put("/hospital", document)
    api.put("/hospital", document | {"sicu_bed_days": 14})
    [asked] = api.decisions()
    assert (asked["kind"], asked["plan_id"], asked["text"][-7:]) == ("surgeon-lost", plan["id"], "A1, A2.")


def test_lists_that_the_api_turns_on_leave_no_booked_patient_without_a_word(api):
    document = with_lists()
    api.put("/hospital", {name: value for name, value in document.items() if name != "theatre_lists"})
    api.add(*named_patients())
    api.approved()
    api.put("/hospital", document)
    assert [(one["kind"], "A1, A2, B1, U1" in one["text"]) for one in api.decisions()] == [("session-closed", True)]


def test_those_whom_a_closure_sends_back_are_to_be_told_and_may_be_topped_up(api, pages, plan):
    api.post(f"/plans/{plan['id']}/unbook", {"patient_id": "A2"})
    asked = edit(pages, CLOSING)
    submit(pages, asked, "document", dict.fromkeys(boxes(asked, "to-"), "list"))
    assert [one["patient_id"] for one in api.decisions() if one["kind"] == "lost-date"] == ["A1"]
    for name in "A1", "A2":
        api.patch(f"/patients/{name}", {"surgeon": None})
    topped_up = api.post(f"/plans/{plan['id']}/top-up")
    assert [line["patient_id"] for line in topped_up["added"]] == ["A1"]
    assert [override["patient_id"] for override in topped_up["overrides"]] == ["A2"]


def test_turning_lists_on_tells_the_admin_of_those_booked_and_their_plan_suggests_sessions(api, pages):
    document = with_lists()
    api.put("/hospital", {name: value for name, value in document.items() if name != "theatre_lists"})
    api.add(*named_patients())
    plan = api.approved()
    file = "day,room,specialty,hours,surgeon\nmon,OR 1,ENT,4,ENT-A\nwed,OR 1,ENT,4,ENT-B\ntue,OR 2,Urology,4,"
    saved = submit(pages, pages.post(f"{SCHEDULE}/upload", {"pasted": file}), "packed", {"confirm": "yes"})
    assert "With no session yet: 4 booked patients" in saved.text
    preview = submit(pages, pages.get(f"/plans/{plan['id']}"), "session-1")
    submit(pages, preview, "session-1", {"confirm": "yes"})
    assert days(api, plan) == {"A1": "2026-12-21", "A2": "2026-12-21", "B1": "2026-12-23", "U1": "2026-12-22"}


def test_a_fault_of_a_whole_row_is_told_without_its_path(pages, plan):
    backwards = {"leave.0.first_day": "2027-02-03", "leave.0.last_day": "2027-01-26"}
    refused = edit(pages, "/settings/surgeon?name=ENT-A", backwards, 422)
    assert '<a href="#leave.0.first_day">The last day, 26 Jan 2027' in refused.text
    assert "Name: Two specialties share" in edit(pages, "/settings/specialty?name=ENT", {"name": "Urology"}, 422).text


def test_a_longer_operation_is_not_blamed_on_the_settings(api):
    api.put("/hospital", theatres())
    rows = [patient(f"PX{n}", surgeon="ENT-A") for n in (1, 2, 3)]
    api.send(rows)
    plan = api.approved()
    api.put("/hospital", theatres(name="Renamed clinic"))
    api.send([rows[0] | {"procedure": "Thyroid"}, *rows[1:]])
    api.settle("booked-but-changed", "update")
    [warning] = [text for text in api.get(at(plan))["warnings"] if " past its " in text]
    assert "settings changed" not in warning


def test_a_suggested_session_is_on_the_day_that_the_hospitals_system_has(api, pages):
    api.put("/hospital", {name: value for name, value in with_lists().items() if name != "theatre_lists"})
    api.send([patient("PX1")])
    plan = api.approved()
    api.send([patient("PX1") | {"booked_for": "2026-12-23"}])
    api.put("/hospital", with_lists())
    [suggested] = [fields["session-1"] for _, fields in Forms(pages.get(at(plan)).text).forms if "session-1" in fields]
    assert "2026-12-23" in suggested


def test_a_day_that_is_full_of_the_unplaced_does_not_hide_an_empty_session(api, pages):
    api.put("/hospital", with_lists())
    api.add(*(patient(f"A{n}", surgeon="ENT-A") for n in (1, 2, 3)))
    plan = api.approved()
    submit(pages, pages.post(f"{SCHEDULE}/lists/off", {"version": "1"}), "document")
    api.put("/hospital", with_lists())
    api.add(patient("PX1"))
    [one] = api.get(at(plan, "/suggestions"))["items"]
    assert one["fit"] == "fits in regular time"


def test_an_added_patient_goes_to_the_session_with_room_when_another_has_closed(api):
    document = theatres()
    friday = {"day": "fri", "room": "OR 1", "start": "08:30", "hours": 3.5, "surgeon": "ENT-C"}
    document["specialties"][0]["blocks"].append(friday)
    api.put("/hospital", document)
    api.send(
        [patient(f"{s}{n}", surgeon=f"ENT-{s}") for s, count in (("A", 3), ("B", 2), ("C", 3)) for n in range(count)]
    )
    plan = api.approved()
    api.put("/hospital", theatres())
    api.add(patient("PX1"))
    change(api, plan, "include")
    [line] = [one for one in api.get(at(plan))["admissions"] if one["patient_id"] == "PX1"]
    assert line["date"] == "2026-12-23"
