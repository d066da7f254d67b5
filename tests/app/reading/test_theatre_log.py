from datetime import date

import pytest

from admitplan.reading import Mappings, Operation, read_case_log, read_theatre_log
from tests.app.reading import writers
from tests.app.reading.samples import REGIONAL, TODAY


def read(text, **mappings):
    return read_theatre_log(text.encode(), REGIONAL, today=TODAY, mappings=Mappings(**mappings))


def test_a_log_gives_what_happened_to_each_patient():
    reading = read(
        "MRN,Specialty,Date,Wheels in,Wheels out,Case status,Cancellation reason,ICU nights\n"
        "007,ENT,14/12/2026,08:30,10:00,Completed,,2\n"
        "008,ENT,14/12/2026,10:15,11:00,Cancelled,No ICU bed,\n"
        "009,,14/12/2026,,,Cancelled,Patient,\n"
        "010,ENT,15/12/2026,,,DNA,,\n"
        "008,ENT,17/12/2026,,,Completed,,"
    )
    monday = date(2026, 12, 14)
    assert reading.operations == [
        Operation(2, "007", None, "ENT", monday, "treated", None, 90, 2),
        Operation(3, "008", None, "ENT", monday, "cancelled", "no bed", None, None),
        Operation(4, "009", None, None, monday, "cancelled", "patient", None, None),
        Operation(5, "010", None, "ENT", date(2026, 12, 15), "did-not-attend", None, None, None),
        Operation(6, "008", None, "ENT", date(2026, 12, 17), "treated", None, None, None),
    ]


@pytest.mark.parametrize(
    ("labels", "cells", "outcome"),
    [
        ("Minutes", "45", "treated"),
        ("Minutes", "", None),
        ("Minutes", "0", None),
        ("Minutes,Status", "45,Scheduled", None),
        ("Minutes,Status", "45,Abandoned", None),
        ("Minutes,Status", "45,Not done", "cancelled"),
        ("Minutes,Cancelled", "45,Y", "cancelled"),
        ("Minutes,Cancelled", "45,N", "treated"),
        ("Minutes,Cancelled", ",N", None),
        ("Minutes,Done", "45,N", None),
        ("Minutes,Cancellation reason", "45,No bed", None),
        ("Minutes,Cancellation reason", ",No bed", "cancelled"),
        ("Minutes,Cancellation reason", ",Did not attend", "did-not-attend"),
        ("Status,Cancelled", "Completed,Y", None),
        ("Minutes,Xyz", "45,Cancelled", None),
        ("Minutes,Date cancelled", "45,2026-12-14", None),
        ("Minutes,Date", "45,2026-12-22", None),
        ("Start time,End time", "08:30,", None),
    ],
)
def test_nobody_is_treated_unless_the_row_shows_it(labels, cells, outcome):
    reading = read(f"MRN,{labels}\n007,{cells}")
    assert [operation.outcome for operation in reading.operations] == [outcome] * bool(outcome)
    assert reading.faulty_patients == ({} if outcome else {2: "007"})


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("List overran", "no time"),
        ("Lack of theatre time", "no time"),
        ("HDU full", "no bed"),
        ("Patient unwell", "clinical"),
        ("Patient's choice", "patient"),
        ("Non-clinical", None),
        ("Surgeon unwell", None),
    ],
)
def test_reasons_for_cancelling(words, reason):
    reading = read(f"MRN,Outcome,Reason cancelled\n1,Cancelled,{words}")
    assert (reading.operations[0].cancellation_reason, bool(reading.unknown_reasons)) == (reason, reason is None)


def test_codes_can_be_mapped():
    text = "MRN,Service,Status,Cancel reason\n1,ENT,C,\n2,ENT,X,R2\n3,Dental,C,\n4,ENT,N,"
    assert read(text).unknown_outcomes == {"C": 2, "X": 1, "N": 1}
    outcomes = {"c": "treated", "x": "cancelled", "n": "did-not-attend"}
    reading = read(text, outcomes=outcomes, cancellation_reasons={"R2": "no time"}, specialties={"Dental": "-"})
    assert [one.cancellation_reason or one.outcome for one in reading.operations] == [
        "treated",
        "no time",
        "did-not-attend",
    ]
    assert reading.ignored_lines == [4]


def test_a_repeat_counts_once_and_a_contradiction_is_a_fault():
    reading = read("MRN,Status\na1,Done\nA1,Done\nb1,Done\nB1,Cancelled")
    assert (len(reading.operations), reading.repeated_lines, reading.faulty_rows) == (1, [3], 2)


def test_a_list_of_ids_alone_is_not_a_log():
    assert not read("MRN,Specialty\n1,ENT").readable


def test_a_case_log_keeps_each_procedure_even_one_that_opens_like_a_total():
    log = read_case_log(b"Procedure,Specialty,Minutes\nTotal hip replacement,Orthopaedics,90", REGIONAL, today=TODAY)
    assert [case.procedure for case in log.cases] == ["Total hip replacement"]


def test_a_sheet_for_each_day_with_no_specialty_is_asked_about():
    book = writers.xlsx(*([["MRN", "Status"], [number, "Completed"]] for number in ("007", "008")))
    assert read_theatre_log(book, REGIONAL, today=TODAY).sheet_choices == ["Sheet1", "Sheet2"]
    assert len(read_theatre_log(book, REGIONAL, today=TODAY, mappings=Mappings(sheet="*")).operations) == 2


@pytest.mark.parametrize("room", ["Theatre", "Room", "OR"])
def test_the_room_is_not_the_time_of_going_into_it(room):
    reading = read(f"patient_id,Op Date,{room},Time In,Time Out\nA,2026-12-14,Theatre 2,09:00,10:35")
    assert (reading.faults, [operation.minutes for operation in reading.operations]) == ([], [95])
