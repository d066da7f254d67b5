"""An entry as it stands in one week, in JSON's own types, so that a plan can keep a copy."""

from datetime import date, timedelta
from typing import NamedTuple

from admitplan.basics.identity import id_key
from admitplan.basics.weeks import days_of, monday_of
from admitplan.waitlist.entry import Entry

WHOLE_WEEK = 0b1111111


class Candidate(NamedTuple):
    """A field that ends in `_day` is a date's ordinal."""

    key: int
    patient_id: str
    entry_id: str
    specialty: str
    urgency: str
    weeks_waited: int
    expected_minutes: float | None
    sicu_days: float | None
    # None while they are away with no end date.
    available_in_weeks: int | None
    listed_day: int
    stopped_days: int
    procedure: str | None = None
    surgeon: str | None = None
    needs_sicu: bool | None = None
    # A bit for each day on which they cannot come, with Monday's lowest.
    away_days: int = 0
    away_because: str | None = None
    treat_by_day: int | None = None
    urgency_day: int | None = None
    days_before_urgency: int = 0
    # Set on a booking that was made in the hospital's own system.
    booked_day: int | None = None

    @classmethod
    def of(cls, entry: Entry, week: date, *, by_day: bool) -> "Candidate":
        """`by_day` where a plan gives each patient a day: one free day is then enough."""
        away_days, because, available_in = 0, None, entry.weeks_until_available(week)
        if entry.periods or entry.listed_on > week:
            days = [(entry.away_on(day), day < entry.listed_on) for day in days_of(week)]
            away_days = sum(1 << n for n, (period, is_early) in enumerate(days) if period or is_early)
            because = next((period.source for period, _ in days if period), None)
        if entry.booked_elsewhere and entry.booked_for:
            away_days, available_in = _all_but(entry.booked_for), 0
        return cls(
            entry.key,
            entry.patient_id,
            entry.entry_id,
            entry.specialty,
            entry.urgency,
            entry.weeks_waited(week),
            entry.expected_minutes,
            entry.sicu_days,
            0 if by_day and away_days != WHOLE_WEEK else available_in,
            entry.listed_on.toordinal(),
            entry.stopped_days(week),
            entry.procedure,
            entry.surgeon,
            entry.needs_sicu,
            away_days,
            because,
            _ordinal(entry.treat_by),
            _ordinal(entry.urgency_from),
            entry.days_before_urgency,
            _ordinal(entry.booked_for) if entry.booked_elsewhere else None,
        )

    def only_on(self, day: date) -> "Candidate":
        return self._replace(away_days=_all_but(day))

    @property
    def person(self) -> str:
        return id_key(self.patient_id)

    @property
    def clock_start(self) -> date:
        return date.fromordinal(self.listed_day + self.stopped_days)

    @property
    def limit_start(self) -> date:
        return self.clock_start + timedelta(days=self.days_before_urgency)

    @property
    def week(self) -> date:
        return monday_of(self.clock_start) + timedelta(weeks=self.weeks_waited)

    @property
    def weeks_toward_limit(self) -> int:
        """Fewer than `weeks_waited` where the limit counts from a change of urgency."""
        if not self.days_before_urgency or self.weeks_waited < 1:
            return self.weeks_waited
        return max(1, (self.week - monday_of(self.limit_start)).days // 7)

    @property
    def is_available(self) -> bool:
        return self.available_in_weeks == 0

    @property
    def is_listed_in_time(self) -> bool:
        return self.listed_day < self.week.toordinal() + 7

    @property
    def treat_by(self) -> date | None:
        return date.fromordinal(self.treat_by_day) if self.treat_by_day else None

    @property
    def booked_for(self) -> date | None:
        return date.fromordinal(self.booked_day) if self.booked_day else None


def _all_but(day: date) -> int:
    return WHOLE_WEEK ^ 1 << day.weekday()


def _ordinal(day: date | None) -> int | None:
    return day.toordinal() if day else None
