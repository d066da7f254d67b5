import re

import pytest

from tests.app.pages.forms import fields_of, submit
from tests.app.settings.theatres import SCHEDULE, block, edit, link, with_lists
from tests.support.hospitals import clinic, patient

NEW_BLOCK = {"day": "thu", "room": "OR 3", "start": "13:00", "hours": "4", "specialty": "Urology", "surgeon": "URO-A"}


def full_hospital():
    """With something in every field that some form does not show."""
    ent = [block("mon", "OR 1", "ENT-A", start="09:00", weeks=[1]), block("wed", "OR 1", "=B", hours=7.25)]
    document = with_lists(
        ent,
        rota_weeks=2,
        rota_starts="2026-12-21",
        surgeons=[
            {"name": "ENT-A", "aliases": ["C123"], "leave": [{"first_day": "2027-01-04", "last_day": "2027-01-05"}]}
        ],
        closures=[{"first_day": "2026-12-29", "last_day": "2026-12-29"}],
        extra_sessions=[{"date": "2027-01-16", "specialty": "ENT", "room": "OR 1", "hours": 5}],
        beds=[{"first_day": "2026-12-28", "last_day": "2026-12-29", "beds": 0}],
    )
    ent = document["specialties"][0]
    ent["procedures"] = [{"name": "Grommets", "aliases": ["D15"], "duration_hours": {"mean": 0.5, "sd": 0.1}}]
    ent["cancellation_share"], ent["urgency_groups"][1]["removal_rate"] = 0.05, 0.004
    rules = {"plan_ahead_weeks": 3, "backstop_weeks": 60, "rebook_within_days": 28, "new_limit_from_change": True}
    return document | rules | {"arrival_uncertainty": 0.2, "or_availability": 0.8}


@pytest.mark.parametrize("has_lists", [True, False])
def test_every_form_saved_as_it_opens_changes_nothing(api, pages, has_lists):
    document = full_hospital()
    paths = ["costs", "capacity", "planning", "forecasting", "specialty?name=ENT", "procedures?name=ENT"]
    if has_lists:
        paths += ["schedule/lists", "surgeon?name=ENT-A"]
    else:
        del document["theatre_lists"], document["specialties"][0]["blocks"][0]["weeks"]
    api.put("/hospital", document)
    paths = [
        *(f"/settings/{path}" for path in paths),
        "/setup/estimates",
        link(pages.get(SCHEDULE), f"{SCHEDULE}/block?id"),
    ]
    if has_lists:
        paths += [
            link(pages.get(f"{SCHEDULE}/week"), f"{SCHEDULE}/dates?kind={kind}&amp;id")
            for kind in ("closures", "extra_sessions", "beds")
        ]
    for path in paths:
        edit(pages, path)
        assert api.raw("GET", "/hospital").headers["etag"] == '"1"', path


def test_a_block_is_added_changed_and_removed_and_a_clash_is_refused(api, pages):
    api.put("/hospital", with_lists(rota_weeks=2, rota_starts="2026-12-21"))
    clash = edit(pages, f"{SCHEDULE}/block", NEW_BLOCK | {"day": "mon", "start": "12:00", "surgeon": "ent a"}, 422)
    assert "Surgeon ent a is booked twice on Monday of week 1: ENT has OR 1 from 08:30 to 12:30" in clash.text
    action, fields = fields_of(clash, "version")
    del fields["week-1"]
    grid = pages.client.post(action, data=fields | NEW_BLOCK)
    assert api.get("/hospital")["specialties"][1]["blocks"][1] == block(
        "thu", "OR 3", "URO-A", start="13:00", weeks=[2]
    )

    grid = edit(pages, link(grid, f"{SCHEDULE}/block?id", -1), {"specialty": "ENT"})
    assert [len(specialty["blocks"]) for specialty in api.get("/hospital")["specialties"]] == [3, 1]
    address = link(grid, f"{SCHEDULE}/block?id", -1)
    pages.post(address.replace("?", "/remove?"), {"version": "3"})
    assert (len(api.get("/hospital")["specialties"][0]["blocks"]), pages.get(address).status_code) == (2, 404)


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_the_download_uploads_again(api, pages, kind):
    api.put("/hospital", full_hospital())
    file = pages.get(f"{SCHEDULE}/export?format={kind}").content
    submit(pages, pages.post(f"{SCHEDULE}/upload", files={"file": file}), "packed", {"confirm": "yes"})
    assert api.raw("GET", "/hospital").headers["etag"] == '"1"'


def test_an_upload_turns_lists_on_once_its_names_are_matched_and_nothing_clashes(api, pages, hospital):
    file = "Day,Theatre,Specialty,Start,End,Weeks\nMon-Tue,1,Ears,09:00,13:00,\nMon,1,Urology,12:00,17:00,2"
    asked = pages.post(f"{SCHEDULE}/upload", {"pasted": file})
    submit(pages, asked, "packed", {"confirm": "yes"}, 422)
    clash = submit(pages, asked, "packed", {"specialties.0.meaning": "ENT"}, 422)
    assert ("1 is booked twice on Monday of week 2" in clash.text, api.get("/hospital")) == (True, hospital)

    asked = pages.post(f"{SCHEDULE}/upload", {"pasted": file.replace("12:00", "13:00")})
    submit(pages, submit(pages, asked, "packed", {"specialties.0.meaning": "ENT"}), "packed", {"confirm": "yes"})
    saved = api.get("/hospital")
    assert saved["theatre_lists"] == {"rota_weeks": 2, "rota_starts": "2026-12-21"}
    assert saved["specialties"][1]["blocks"] == [block("mon", "1", start="13:00", weeks=[2])]
    assert api.get("/imports/mappings")["specialties"] == {"Ears": "ENT"}


def test_odd_weeks_are_those_of_the_files_own_rota(api, pages, hospital):
    file = "day,room,specialty,hours,weeks\nmon,1,ENT,4,odd\nmon,1,Urology,4,4"
    submit(pages, pages.post(f"{SCHEDULE}/upload", {"pasted": file}), "packed", {"confirm": "yes"})
    assert api.get("/hospital")["specialties"][0]["blocks"][0]["weeks"] == [1, 3]


def test_a_block_for_odd_weeks_does_not_run_every_week_where_no_block_is_for_even_ones(api, pages, hospital):
    file = "day,room,specialty,hours,weeks\nmon,1,ENT,4,odd\ntue,1,Urology,4,"
    submit(pages, pages.post(f"{SCHEDULE}/upload", {"pasted": file}), "packed", {"confirm": "yes"})
    saved = api.get("/hospital")
    assert (saved["theatre_lists"].get("rota_weeks"), saved["specialties"][0]["blocks"][0]["weeks"]) == (2, [1])


def test_lists_need_blocks_and_then_hide_what_does_not_apply(api, pages, hospital):
    paths = ["/settings", "/settings/capacity", "/settings/specialty?name=ENT", "/settings/week", "/settings/planning"]
    assert sum(pages.get(path).text.count(SCHEDULE) for path in paths) == 1
    assert "ENT has weekly hours, but no blocks" in edit(pages, f"{SCHEDULE}/lists", expect=422).text
    edit(pages, f"{SCHEDULE}/block", NEW_BLOCK)
    edit(pages, f"{SCHEDULE}/block", NEW_BLOCK | {"day": "fri", "specialty": "ENT"})
    edit(pages, f"{SCHEDULE}/lists", {"max_overrun_minutes": "-20"})
    assert api.get("/hospital")["theatre_lists"]["max_overrun_minutes"] == -20
    assert not any(re.search("(?i)overtime ceiling|usable (share of )?OR", pages.get(path).text) for path in paths)


def test_turning_lists_off_keeps_the_hours_and_the_coming_exceptions(api, pages):
    api.put("/hospital", full_hospital())
    pages.post(f"{SCHEDULE}/lists/off", {"version": "1"})
    saved = api.get("/hospital")
    assert ("theatre_lists" in saved, saved["specialties"][0]["or_hours"]) == (False, 9.25)
    assert [(week["week"], week["or_hours"], week.get("sicu_bed_days")) for week in saved["week_capacities"]] == [
        ("2026-12-28", {"Urology": 0}, 5),
        ("2027-01-04", {"ENT": 7.25}, None),
        ("2027-01-11", {"ENT": 12.25}, None),
    ]


def test_a_session_is_closed_from_its_week_and_cannot_reopen_onto_an_extra_one(api, pages):
    api.put("/hospital", with_lists())
    week = edit(pages, link(pages.get(f"{SCHEDULE}/week"), f"{SCHEDULE}/dates?kind=closures&amp;day"))
    closure = {"first_day": "2026-12-21", "last_day": "2026-12-21", "room": "OR 1", "start": "08:30"}
    assert api.get("/hospital")["theatre_lists"]["closures"] == [closure]
    edit(
        pages, f"{SCHEDULE}/dates?kind=extra_sessions&day=2026-12-21&room=OR 1", {"hours": "3", "specialty": "Urology"}
    )
    reopening = link(week, f"{SCHEDULE}/dates?kind=closures&amp;id").replace("?", "/remove?")
    assert "OR 1 is booked twice on 21 Dec 2026" in pages.post(reopening, {"version": "3"}).text


def test_a_surgeon_whom_only_the_list_names_is_matched_and_a_rename_carries_their_blocks(api, pages):
    api.put("/hospital", with_lists())
    api.add(patient("1", surgeon="C123"), patient("2", surgeon="c 123"), patient("3", surgeon="ent-b"))
    assert "2 patients of 1 surgeon with no session" in pages.get(SCHEDULE).text
    [box] = [name for name in fields_of(pages.get("/settings/surgeons"), "version")[1] if name.startswith("match")]
    edit(pages, "/settings/surgeons", {box: "ENT-A"})
    edit(pages, "/settings/surgeon?name=C123", {"name": "S1"})
    saved = api.get("/hospital")
    [surgeon] = saved["theatre_lists"]["surgeons"]
    assert (surgeon["aliases"][1], saved["specialties"][0]["blocks"][0]["surgeon"]) == ("ENT-A", "S1")
    assert "with no session" not in pages.get(SCHEDULE).text


def test_procedures_are_matched_added_and_edited(api, pages):
    api.put("/hospital", full_hospital())
    api.add(patient("1", procedure="Vent tubes"), patient("2", procedure="Septoplasty"), patient("3", procedure="d15"))
    path = "/settings/procedures?name=ENT"
    edit(pages, path, {f"match-{b'Vent tubes'.hex()}": "Grommets", f"match-{b'Septoplasty'.hex()}": "+"})
    assert "share" in edit(pages, path, {"procedures.1.sicu_days.mean": "2"}, 422).text
    assert "Two procedures share the name" in edit(pages, path, {"procedures.4.name": "D15"}, 422).text
    edit(pages, path, {"procedures.0.name": "Tubes", "procedures.1.sicu_days.share": "0"})
    tubes, septoplasty = api.get("/hospital")["specialties"][0]["procedures"]
    assert (tubes["aliases"], tubes["duration_hours"]["mean"]) == (["D15", "Vent tubes", "Grommets"], 0.5)
    assert septoplasty == {"name": "Septoplasty", "sicu_days": {"share": 0, "mean": 0, "sd": 0}}


def test_booking_rules_and_forecast_figures_are_set_and_cleared(api, pages):
    api.put("/hospital", clinic(backstop_weeks=60))
    rules = {"plan_ahead_weeks": "3", "backstop_weeks": "", "rebook_within_days": "28", "new_limit_from_change": "true"}
    edit(pages, "/settings/planning", rules)
    edit(
        pages,
        "/settings/forecasting?start=true",
        {"specialties.1.cancellation_share": "8%", "arrival_uncertainty": "0"},
    )
    saved = api.get("/hospital")
    assert [saved.get(name) for name in (*rules, "arrival_uncertainty")] == [3, None, 28, True, 0]
    urology = saved["specialties"][1]
    assert (urology["cancellation_share"], [g["removal_rate"] for g in urology["urgency_groups"]]) == (
        0.08,
        [0.047, 0.012],
    )
