from datetime import date

import pytest

from admitplan.reading import read_case_log
from tests.app.reading.samples import LISTS, REGIONAL, TODAY


def read(text):
    return read_case_log(text.encode(), REGIONAL, today=TODAY)


def test_impossible_durations_are_left_out_and_reported():
    reading = read((LISTS / "case-log.csv").read_text())
    assert [fault.line for fault in reading.faults] == [42, 702]
    assert len(reading.cases) == reading.row_count - 2


@pytest.mark.parametrize(
    ("start", "end", "minutes"),
    [
        ("08:00", "09:30", 90),
        ("0800", "930", 90),
        ("11:30 AM", "1:00 PM", 90),
        ("23:00", "00:30", 90),
        ("2026-03-02 23:00", "2026-03-03 00:30", 90),
        ("13/03/2026 08:00", "13/03/2026 09:30", 90),
        ("46094.375", "46094.4375", 90),
        ("09:30", "08:00", None),
        ("2026-03-02", "2026-03-03", None),
        ("08:00", "", None),
    ],
)
def test_a_duration_may_come_as_start_and_end_times(start, end, minutes):
    reading = read(f"Specialty,Start time,End time\nENT,{start},{end}")
    assert [case.minutes for case in reading.cases] == ([minutes] if minutes else [])
    assert reading.faulty_rows == (minutes is None)


def test_the_day_of_the_operation_is_preferred_to_the_day_of_listing():
    reading = read("Specialty,Date listed,Surgery date,Minutes\nENT,2025-01-06,2026-03-02,60")
    assert reading.cases[0].day == date(2026, 3, 2)


@pytest.mark.parametrize(("other", "empty_means"), [("2", 0), ("0", None)])
def test_an_empty_stay_is_no_stay_unless_the_log_writes_zeros(other, empty_means):
    assert read(f"Specialty,Minutes,ICU days\nENT,60,\nENT,60,3\nENT,60,{other}").cases[0].sicu_days == empty_means


def test_alike_rows_are_one_operation_only_if_they_have_an_id():
    assert len(read("Specialty,Minutes\nENT,60\nENT,60").cases) == 2
    assert len(read("Case ID,Specialty,Minutes\n7,ENT,60\n7,ENT,60").cases) == 1


def test_a_log_without_durations_is_not_read():
    reading = read("Specialty,Urgency\nENT,1")
    assert (reading.readable, reading.faults[0].field) == (False, "duration_minutes")
