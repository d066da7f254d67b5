from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from admitplan.waitlist.entry import Entry
from tests.support.hospitals import WEEK


def entry(listed_on=date(2026, 11, 2), **fields):
    return Entry(1, "1", "ENT", "Cat 2", listed_on, **fields)


@pytest.mark.parametrize(
    ("listed_on", "weeks"),
    [("2026-12-21", 0), ("2026-12-20", 1), ("2026-12-14", 1), ("2026-12-13", 2), ("2025-12-31", 51)],
)
def test_weeks_waited_count_mondays(listed_on, weeks):
    assert entry(date.fromisoformat(listed_on)).weeks_waited(WEEK) == weeks


def test_not_ready_days_move_the_start_of_the_clock():
    assert [entry(not_ready_days=days).weeks_waited(WEEK) for days in (0, 6, 7)] == [7, 7, 6]


def test_the_clock_stands_during_an_open_suspension():
    suspended = entry(suspended_from=date(2026, 11, 23), status="suspended")
    assert suspended.weeks_waited(WEEK) == suspended.weeks_waited(WEEK + timedelta(weeks=9)) == 3
    assert suspended.weeks_until_available(WEEK) is None


@pytest.mark.parametrize(
    ("back", "weeks"), [("2026-12-21", 0), ("2026-12-22", 1), ("2026-12-28", 1), ("2026-12-29", 2)]
)
def test_a_patient_is_planned_only_for_a_week_that_they_are_free_for_from_its_monday(back, weeks):
    assert entry(available_from=date.fromisoformat(back)).weeks_until_available(WEEK) == weeks


def test_a_suspension_still_to_come_blocks_only_its_own_weeks():
    away = entry(suspended_from=date(2026, 12, 30), available_from=date(2027, 1, 11))
    assert [away.weeks_until_available(WEEK + timedelta(weeks=n)) for n in range(4)] == [0, 2, 1, 0]


@given(start=st.integers(0, 60), length=st.integers(0, 60), looked_at=st.integers(0, 150), earlier=st.integers(0, 20))
def test_following_a_suspensions_dates_never_changes_the_waiting_time(start, length, looked_at, earlier):
    listed = date(2026, 1, 7)
    began = listed + timedelta(days=earlier + start)
    dated = entry(listed, not_ready_days=earlier, suspended_from=began, available_from=began + timedelta(days=length))
    followed = dated.as_of(listed + timedelta(days=looked_at))
    assert followed.weeks_waited(WEEK) == dated.weeks_waited(WEEK)
    assert followed.days_waited(WEEK) == (WEEK - listed).days - earlier - length
