from sqlalchemy import select

from admitplan.server.tables import METADATA
from tests.app.pages.forms import fields_of, submit
from tests.app.reading import fhir

FILE = b"MRN,Name,Specialty,Priority,Date listed\n1,Wilhelmina Testerton,ORL,1,2026-12-01\n2,,ENT,2,2026-12-02"


def preview(pages, content=FILE, **form):
    return pages.post("/imports", form, files={"file": ("list.csv", content)})


def test_an_answer_is_previewed_before_it_is_imported_and_no_name_is_stored(pages, api, db, hospital):
    answered = submit(pages, preview(pages), "packed", {"specialties.0.meaning": "ENT", "confirm": "yes"})
    assert (api.count("waiting"), api.get("/imports/mappings")["specialties"]) == (0, {})
    assert "2 added" in submit(pages, answered, "packed", {"confirm": "yes"}).text
    assert api.get("/imports/mappings")["specialties"] == {"ORL": "ENT"}
    with db.read() as tx:
        assert "Testerton" not in str([tx.execute(select(table)).all() for table in METADATA.sorted_tables])


def test_faults_must_be_skipped_on_purpose(pages, api, hospital):
    refused = submit(pages, preview(pages), "packed", {"confirm": "yes"}, expect=422)
    assert api.count("waiting") == 0
    assert "Rows skipped: 1" in submit(pages, refused, "packed", {"confirm": "yes", "skip_faults": "yes"}).text


def test_a_preview_of_a_list_that_has_since_changed_is_shown_again(pages, api, waiting_list):
    shown = preview(pages, FILE.replace(b"ORL", b"ENT"))
    api.post("/patients/E01/suspend", {})
    again = submit(pages, shown, "packed", {"confirm": "yes"}, expect=409)
    assert "2 added" in submit(pages, again, "packed", {"confirm": "yes"}).text


def test_pasted_cells_with_ambiguous_dates_are_asked_about(pages, api, hospital):
    asked = pages.post("/imports", {"pasted": "MRN\tService\tPriority\tDate listed\r\n007\tENT\t1\t03/04/2026"})
    assert "Import the file" not in asked.text
    submit(pages, submit(pages, asked, "packed", {"date_order": "mdy"}), "packed", {"confirm": "yes"})
    assert api.get("/patients/007")["listed_on"] == "2026-03-04"


def test_a_file_that_cannot_be_read_comes_back_to_the_upload_form(pages, hospital):
    for reply, cause in [
        (preview(pages, b"%PDF-1.7", mode="full-list"), "PDF"),
        (preview(pages, b"", mode="full-list"), "not empty"),
        (pages.post("/imports", {"packed": "AAAA", "mode": "full-list"}), "Choose it again"),
    ]:
        assert (reply.status_code, fields_of(reply, "mode")[1]["mode"]) == (422, "full-list")
        assert cause in reply.text


def test_either_of_two_rival_columns_can_be_chosen(pages, api, hospital):
    asked = preview(pages, b"MRN,Service,Priority,Date listed,Listing date\n1,ENT,1,2026-01-01,2026-11-03")
    submit(pages, submit(pages, asked, "packed", {"columns.3.meaning": "listed_on"}), "packed", {"confirm": "yes"})
    assert api.get("/patients/1")["listed_on"] == "2026-01-01"


def test_a_mapping_can_be_forgotten(pages, api, hospital):
    api.put("/imports/mappings", {"specialties": {"ORL": "ENT"}})
    submit(pages, pages.get("/imports"), "word")
    assert api.get("/imports/mappings")["specialties"] == {}


def test_a_row_with_no_id_protects_only_those_it_could_be_and_the_rest_is_reported(pages, api, hospital):
    header = "patient_id,specialty,urgency,listed_on\n"
    rows = ["booked,ENT,2,2026-09-01", "maybe,ENT,2,2026-12-22", "gone,ENT,2,2026-12-23", "worse,ENT,2,2026-10-20"]
    api.post("/imports", content=header + rows[0])
    api.approved(policy="fill")
    api.post("/imports", content=header + "\n".join(rows))
    extract = header + ",ENT,2,2026-12-22\nworse,ENT,1,2026-10-20\nslip,ENT,1,2062-12-01"

    shown = preview(pages, extract.encode(), mode="full-list")
    assert "Patient slip: &#39;2062-12-01&#39; is years in the future" in shown.text
    ticks = {"confirm": "yes", "skip_faults": "yes", "confirm_removals": "yes"}
    assert "kept on the list: 1" in submit(pages, shown, "packed", ticks).text
    assert [api.get(f"/patients/{name}")["status"] for name in ("maybe", "gone")] == ["waiting", "removed"]
    history = pages.get("/imports").text
    assert "Skipped: line 2 (no id), line 4 (slip)." in history
    assert "Booked, but absent from the file: booked." in history
    assert "an earlier date: worse." in history

    submit(pages, preview(pages, extract.encode(), mode="full-list"), "packed", ticks | {"remove_all": "yes"})
    assert api.get("/patients/maybe")["status"] == "removed"


def test_the_values_of_an_unread_column_are_asked_about_and_remembered(pages, api, hospital):
    content = b"MRN,Service,Priority,Listed,Progress\n1,ENT,1,2026-12-01,Fit\n2,ENT,1,2026-12-01,Declined"
    warned = preview(pages, content)
    assert "is not read, but it looks like a status" in warned.text
    answered = submit(
        pages, warned, "packed", {"column_values.0.meaning": "waiting", "column_values.1.meaning": "removed"}
    )
    assert "looks like a status" not in answered.text
    assert "1 added" in submit(pages, answered, "packed", {"confirm": "yes"}).text
    assert api.get("/imports/mappings")["column_values"] == {
        "Progress = Fit": "waiting",
        "Progress = Declined": "removed",
    }
    api.post("/imports", content=content.replace(b"\n1,", b"\n3,").replace(b"\n2,", b"\n4,"))
    assert api.count("waiting") == 2


def test_a_doubtful_column_can_be_dismissed_for_good(pages, api, hospital):
    content = b"MRN,Service,Priority,Listed,Letter status\n1,ENT,1,2026-12-01,Sent"
    dismissed = submit(pages, preview(pages, content), "packed", {"columns.4.meaning": "-"})
    submit(pages, dismissed, "packed", {"confirm": "yes"})
    assert "looks like a status" not in preview(pages, content).text


def test_a_value_without_its_column_is_refused(api, hospital):
    api.put("/imports/mappings", {"column_values": {"Fit": "waiting"}}, expect=422)
    assert api.get("/imports/mappings")["column_values"] == {}


def test_the_identifier_system_of_a_fhir_file_is_asked_once(pages, api, db, hospital):
    def export(number):
        subject = fhir.patient("p", {fhir.MRN: f"00{number}", fhir.NATIONAL: f"999{number}"})
        return fhir.bundle(fhir.request(number, subject={"reference": "Patient/p"}), subject).encode()

    answers = {"identifier_system": fhir.MRN, "urgencies.0.meaning": "Cat 2"}
    submit(pages, submit(pages, preview(pages, export(1)), "packed", answers), "packed", {"confirm": "yes"})
    api.post("/imports", content=export(2))
    assert [api.get(f"/patients/00{number}")["urgency"] for number in (1, 2)] == ["Cat 2", "Cat 2"]
    with db.read() as tx:
        stored = str([tx.execute(select(table)).all() for table in METADATA.sorted_tables])
    assert "Testerton" not in stored and "'9991'" not in stored


def test_one_person_in_two_specialties_is_a_fault_until_the_planner_says_otherwise(pages, api, hospital):
    content = b"MRN,Service,Priority,Listed\n1,ENT,1,2026-12-01\n1,Urology,1,2026-12-01"
    assert 'name="separate_by"' not in preview(pages).text
    answered = submit(pages, preview(pages, content), "packed", {"separate_by": "specialty"})
    assert "2 added" in submit(pages, answered, "packed", {"confirm": "yes"}).text
    assert api.send(content)["unchanged"] == 2
    submit(pages, pages.get("/imports"), "word")
    api.send(content, expect=422)


def test_the_preview_has_plain_words_and_written_dates_but_quotes_the_file_as_it_is(pages, api, hospital):
    api.send(b"MRN,Service,Priority,Listed\n1,ENT,1,2026-10-01")
    api.approved(policy="fill")
    rows = "1,ENT,1,2026-10-01\nentry_id,ENT,1,2026-12-01\nentry_id,ENT,1,2026-12-02"
    text = preview(pages, f"MRN,Service,Priority,Listed\n{rows}".encode()).text
    assert "&#39;entry_id&#39; is used twice: line 3 has it with other data (date listed)" in text
    assert "their own entry ID" in text and "listed on 1 Dec 2026" in text
    assert "booked for the week of 21 Dec 2026" in text
    assert "The week of 21 Dec 2026</a>" in pages.get("/patients/1").text
