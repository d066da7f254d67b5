import io
import re

import openpyxl
import pytest

from tests.support.hospitals import patient

pytestmark = pytest.mark.usefixtures("hospital")

AWKWARD_IDS = ["=1+1", "+44", "-7", "@SUM(A1)", "'quoted", "<script>alert(1)</script>", "000123", "Müller,1"]


def test_a_refused_form_names_the_field_and_keeps_what_was_typed(api, pages):
    reply = pages.post("/patients/new", patient("0042", expected_minutes="long"))
    assert reply.status_code == 422
    assert 'href="#expected_minutes">Expected minutes in the OR' in reply.text
    assert 'value="0042"' in reply.text
    assert 'value="long"' in reply.text
    assert api.count("all") == 0


def test_an_edit_form_does_not_undo_a_change_made_while_it_was_open(api, pages):
    api.add(patient("1"))
    seen = re.search(r'name="seen" value="(\d+)"', pages.get("/patients/1/edit").text)[1]
    api.patch("/patients/1", {"urgency": "Cat 1"})
    pages.post("/patients/1/edit", {"seen": seen, "urgency": "Cat 2", "listed_on": "2026-11-02", "sicu_days": ""})
    edited = api.get("/patients/1")
    assert (edited["urgency"], edited["listed_on"]) == ("Cat 1", "2026-11-02")


def test_likely_slips_are_queried_once(api, pages):
    api.add(patient("007"))
    form = patient("7", listed_on="2016-12-01", expected_minutes="1,5")
    queried = pages.post("/patients/new", form).text
    assert all(doubt in queried for doubt in ("Patient 007 is on the list", "3 years ago", "Is it in hours?"))
    pages.post("/patients/new", form | {"sure": "yes"})
    assert api.get("/patients/7")["expected_minutes"] == 1.5


def test_markup_in_an_id_or_a_note_stays_text(api, pages):
    api.add(patient("<script>x</script>"))
    api.patch("/patients/<script>x</script>", {"urgency": "Cat 1", "note": "<img src=x>"})
    for path in "/patients", "/patients/1", "/audit", f"/plans/{api.plan(policy='fill')['id']}":
        html = pages.get(path).text
        assert "&lt;script&gt;x" in html
        assert "<script>x" not in html
        assert "<img" not in html


def test_no_exported_cell_is_a_formula(api, pages):
    api.add(*map(patient, AWKWARD_IDS))
    sheet = openpyxl.load_workbook(io.BytesIO(pages.get("/patients/export.xlsx").content)).active
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [(text, "s") for text in AWKWARD_IDS]
    assert not re.search(r'^"?[-=+@]', pages.get("/patients/export.csv").text, re.M)


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_an_exported_list_imports_again_unchanged(api, waiting_list, kind):
    api.add(
        *map(patient, AWKWARD_IDS), patient("000123", "Urology", entry_id="007", expected_minutes=92.5, sicu_days=0)
    )
    api.add(patient("later", available_from="2027-02-01", not_ready_days=3))
    api.post("/patients/E05/suspend", {"suspended_from": "2026-12-01", "available_from": "2027-01-11"})
    api.post("/patients/E06/suspend", {"suspended_from": "2027-01-04", "available_from": "2027-01-18"})
    api.approved(policy="fill")
    before = api.get("/patients")
    exported = api.raw("GET", "/waiting-list/export", params={"format": kind}).content
    api.call("POST", "/imports", params={"mode": "full-list"}, content=exported)
    assert api.get("/patients") == before


def test_the_planner_is_told_that_a_death_ends_the_other_entries(pages, api, hospital):
    api.add(patient("1"), patient("1", "Urology", entry_id="b"))
    assert "none of their other entries stays" in pages.post("/patients/1/remove", {"reason": "died"}).text
