"""The calendar of the model: a week is named by its Monday."""

from datetime import date, timedelta

FRIDAY = 4


def monday_of(day: date) -> date:
    return day - timedelta(days=day.weekday())


def next_monday(today: date) -> date:
    return monday_of(today) + timedelta(weeks=1)


def days_of(week: date) -> list[date]:
    return [week + timedelta(days=offset) for offset in range(7)]


def weeks_waited(listed_on: date, not_ready_days: int, week: date) -> int:
    """Weeks from the week the clock started to the planned week: 1 for a patient listed the week before."""
    return (week - monday_of(listed_on + timedelta(days=not_ready_days))).days // 7
