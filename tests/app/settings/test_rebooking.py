import pytest

from tests.app.pages.forms import fields_of, submit
from tests.app.settings.theatres import SCHEDULE, block, edit, link, named_patients, with_lists
from tests.support.databases import on_both_databases
from tests.support.forecasts import answered
from tests.support.hospitals import patient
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
    assert "Now past its limit: Wed 23 Dec, OR 1, 08:30" in submit(pages, again, "document").text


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
