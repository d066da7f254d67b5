"""The audit log, and refusals, in a user's words."""

from admitplan.events.differences import differences
from tests.app.settings.theatres import SCHEDULE, block, edit
from tests.support.hospitals import clinic, patient


def test_a_change_is_told_in_plain_words_and_users_text_stays_as_it_is():
    before = {"patient_id": "2026-01-05", "policy": "adp", "specialties": [{"name": "day_sicu", "or_hours": 999.0}]}
    after = {"patient_id": "2026-01-06", "policy": "fill", "specialties": [{"name": "day_sicu", "or_hours": 1e3}]}
    assert differences(before, after | {"treat_by": "2027-01-04", "needs_sicu": False}) == [
        "patient id: 2026-01-05 → 2026-01-06",
        "method: Look ahead → Fill by priority",
        "day_sicu, OR hours: 999 → 1,000",
        "treat by: 4 Jan 2027",
        "needs SICU: no",
    ]
    assert differences(None, {"specialties": [{"name": "ENT"}]}) == ["specialties: name ENT"]


def test_one_changed_block_of_many_is_picked_out():
    same = [block("mon", f"OR {number}") for number in range(20)]
    assert differences({"blocks": [*same, block("tue", "OR 1")]}, {"blocks": [*same, block("wed", "OR 1")]}) == [
        "blocks: removed day tue, room OR 1, hours 4",
        "blocks: added day wed, room OR 1, hours 4",
    ]


def test_the_page_names_a_plan_by_its_week_and_finds_it_so(api, pages):
    api.put("/hospital", clinic(policy="fill"))
    api.add(patient("P1"))
    api.approved()
    assert "week of: 21 Dec 2026" in pages.get("/audit?subject=patient").text
    assert "Plan for the week of 21 Dec 2026" in pages.get("/audit", params={"q": "21 Dec 2026"}).text


def test_a_blank_box_and_a_mistyped_time_are_refused_plainly(pages, hospital):
    refused = edit(pages, f"{SCHEDULE}/block", {"start": "half eight"}, 422)
    assert "Start: Must be a time of day such as 08:30" in refused.text
    assert "Any day of the week: This is required" in edit(pages, "/settings/week", {"week": ""}, 422).text
    assert "minutes: This is required" in edit(pages, f"{SCHEDULE}/lists", {"turnover_minutes": ""}, 422).text
