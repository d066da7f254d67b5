"""Pages say what is true of a plan as it now stands."""

from datetime import timedelta

import pytest

from tests.app.pages.forms import submit
from tests.support.hospitals import WEEK, backlog, clinic, patient
from tests.support.installs import NEXT_WEEK
from tests.support.service import Pages, ids, new_session


@pytest.fixture(autouse=True)
def listed(api):
    api.put("/hospital", clinic(policy="fill"))
    api.send(backlog())


def reasons(api, plan):
    return {line["patient_id"]: line["reason"] for line in api.get(f"/plans/{plan['id']}/left-waiting")["items"]}


def test_a_draft_for_a_far_week_does_not_take_over_and_can_be_discarded(api, pages):
    far = api.plan(WEEK + timedelta(weeks=9))
    near = api.approved()
    assert api.get("/patients/E05")["latest_plan"]["plan_id"] == near["id"]
    fresh = api.plan(WEEK + timedelta(weeks=9))
    assert api.get("/patients/E05")["latest_plan"]["plan_id"] == near["id"]
    api.post(f"/plans/{fresh['id']}/overrides", {"patient_id": "E05", "action": "exclude"})
    assert api.post(f"/plans/{fresh['id']}/discard")["set_aside"] == "discarded"
    api.post(f"/plans/{fresh['id']}/approve", expect=409)
    api.post(f"/plans/{near['id']}/discard", expect=409)
    assert api.plan(far["week"])["overrides"] == []
    pages.post(f"/plans/{near['id']}/withdraw")
    assert all(word in pages.get("/plans").text for word in ("Discarded", "Withdrawn"))


def test_a_week_planned_out_of_turn_names_those_it_makes_late(api):
    [warning] = [text for text in api.plan(WEEK + timedelta(weeks=2))["warnings"] if "Earlier weeks" in text]
    assert "21 Dec 2026, 28 Dec 2026" in warning
    assert warning.endswith("E02, E03.")


def test_suggestions_lead_with_the_most_urgent_even_if_new_and_under_a_backlog(api):
    api.send([patient(f"late{n}", waited=30) for n in range(40)], "arrivals")
    path = f"/plans/{api.approved()['id']}"
    api.post(f"{path}/unbook", {"patient_id": "late0"})
    api.add(patient("urgent", urgency="Cat 1", waited=0), patient("long", urgency="Cat 1", expected_minutes=300))
    suggested = ids(api.get(f"{path}/suggestions", specialty="ENT")["items"])
    assert (suggested[0], suggested[-1]) == ("urgent", "long")


def test_reasons_follow_an_amendment(api, pages):
    api.send([patient(f"late{n}", waited=60) for n in range(6)], "arrivals")
    plan = api.approved()
    assert reasons(api, plan)["E01"] == "Stopped by the overtime ceiling"
    assert "moves up as their limit nears" not in pages.get("/patients/1").text
    api.post(f"/plans/{plan['id']}/unbook", {"patient_id": "late0"})
    assert reasons(api, plan)["E01"].startswith("There is room for them now")
    ahead = int(reasons(api, plan)["E08"].split()[0])
    api.post(f"/plans/{plan['id']}/book", {"patient_id": "E01"})
    now = reasons(api, plan)
    assert (now["E02"], now["E08"]) == ("Stopped by the overtime ceiling", f"{ahead - 1} patients ahead of them in ENT")


def test_an_overrides_note_is_in_the_patients_history_and_the_draft_stays_fresh(api, pages):
    plan = api.plan()
    changed = api.post(
        f"/plans/{plan['id']}/overrides", {"patient_id": "E12", "action": "include", "note": "Travels far"}
    )
    assert changed["status"] == "draft"
    assert "Travels far" in api.get("/patients/E12")["history"][-1]["note"]


def test_nobody_is_included_or_booked_before_they_were_listed(api):
    api.add(patient("later", listed_on=str(NEXT_WEEK)))
    path = f"/plans/{api.plan()['id']}"
    assert (
        "after this week"
        in api.post(f"{path}/overrides", {"patient_id": "later", "action": "include"}, expect=409)["detail"]
    )
    api.post(f"{path}/approve")
    api.post(f"{path}/book", {"patient_id": "later"}, expect=409)


def test_booking_by_id_asks_before_it_passes_a_ceiling(api, pages):
    path = f"/plans/{api.approved(policy='admit-all')['id']}/add"
    assert "Book them past the ceiling" in pages.post(path, {"patient_id": "E12"}).text
    assert api.status("E12") == "waiting"
    pages.post(path, {"patient_id": "E12", "past_ceiling": "yes"})
    assert api.status("E12") == "booked"


def test_the_outcomes_form_treats_nobody_by_itself_and_nobody_in_doubt_by_default(api, pages, set_time):
    path = f"/plans/{api.approved()['id']}"
    assert "has not begun" in pages.post(f"{path}/close").text
    api.send(backlog()[1:])
    set_time("2026-12-24")
    pages = Pages(pages.client.app, new_session(pages.client.app.state.db, name="later"))
    form = pages.get(f"{path}/outcomes")
    assert " selected" not in form.text
    saved = submit(pages, form, "shown-1", {"rest": "ENT", "outcome-2": "cancelled:no bed"})
    assert "each needs an outcome chosen: E01." in saved.text
    assert [api.status(f"E0{n}") for n in (1, 2, 3, 4)] == ["booked", "waiting", "treated", "treated"]
    assert "E01" in pages.post(f"{path}/close").text
    # A colleague's older copy of the page changes only what they changed.
    submit(pages, form, "shown-1", {"minutes-1": "75"})
    assert [api.status(f"E0{n}") for n in (1, 2, 3)] == ["treated", "waiting", "treated"]
