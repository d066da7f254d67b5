"""One entry on the waiting list, and its clock."""

import re
from collections.abc import Collection, Iterable
from datetime import date, timedelta
from enum import StrEnum
from typing import NamedTuple

from admitplan.basics import weeks, wording
from admitplan.basics.fields import EARLIEST_DATE
from admitplan.basics.identity import id_key
from admitplan.basics.periods import Period, Source, suspensions


class Status(StrEnum):
    WAITING = "waiting"
    SUSPENDED = "suspended"
    BOOKED = "booked"
    TREATED = "treated"
    REMOVED = "removed"


UNBOOKED = (Status.WAITING, Status.SUSPENDED)
OPEN = (*UNBOOKED, Status.BOOKED)
# One made here: the Monday of its week, and its day if it has one.
Booking = tuple[date, date | None]


_DEATH = re.compile(r"\b(died|dead|death|deceased|passed away)\b", re.I)
_RELATIVE = r"(?:wife|husband|spouse|partner|mother|father|parent|son|daughter|child|sister|brother|relative|carer)"
_NOT_THEIR_DEATH = re.compile(
    rf"\b{_RELATIVE}(?:['’]?s)? (?:has |just |recently )*(?:died|death|passed away)"
    rf"|\bdeath (?:of|in) (?:\w+ )?(?:{_RELATIVE}|family)|\b(?:not|risk of|fear of|family) (?:dead|deceased|death)",
    re.I,
)
DIED = "died"


def mentions_death(reason: str | None) -> bool:
    return bool(reason and _DEATH.search(reason))


def is_death(reason: str | None) -> bool:
    """A reason is free text, and a death ends all of a person's entries: "declined, wife died" must not."""
    return mentions_death(reason) and mentions_death(_NOT_THEIR_DEATH.sub("", reason or ""))


def not_before(day: date | None, source: Source) -> Period:
    """A delay to admission with the clock running. It has no start, so that it holds for past weeks too."""
    return Period(EARLIEST_DATE, day, stops_clock=False, source=source)


def is_not_before(period: Period) -> bool:
    return period.start == EARLIEST_DATE and period.source in ("planner", "file")


def period_in_words(period: Period) -> str:
    if period.source in ("pre-op", "undated booking"):
        return "awaiting pre-op" if period.source == "pre-op" else "booked in the hospital's system, with no date"
    start = "" if period.start == EARLIEST_DATE else f" from {wording.day(period.start)}"
    end = f" to {wording.day(period.end - timedelta(days=1))}" if period.available_from else ", with no end date"
    return ("suspended" if period.stops_clock else "unavailable") + start + (end if start else f" up{end}")


class Entry(NamedTuple):
    """An entry never changes in place: `store.save` writes a changed copy together with its history.

    `periods` says when the patient cannot come. After any change to them, `as_of` works out the rest.
    """

    key: int
    patient_id: str
    specialty: str
    urgency: str
    listed_on: date
    entry_id: str = ""
    status: str = Status.WAITING
    periods: tuple[Period, ...] = ()
    # The days of finished suspensions, or a file's total. `counted_days` of them are days of `periods`.
    not_ready_days: int = 0
    counted_days: int = 0
    # The suspension in force, or else the next, and the next day on which `as_of` has something to change.
    suspended_from: date | None = None
    available_from: date | None = None
    review_on: date | None = None
    expected_minutes: float | None = None
    sicu_days: float | None = None
    procedure: str | None = None
    surgeon: str | None = None
    needs_sicu: bool | None = None
    treat_by: date | None = None
    # The day from which the present urgency's limit counts, if not from the listing.
    urgency_from: date | None = None
    short_notice: bool | None = None
    typed_in: bool = False
    plan_id: int | None = None
    # The date in the hospital's own system: of a booking made there, or of one of ours that has come back.
    booked_for: date | None = None
    booked_elsewhere: bool = False
    # A `booked_for` that was given up here, and that a late extract may still show.
    unbooked_from: date | None = None
    ended_on: date | None = None
    removal_reason: str | None = None

    @property
    def person(self) -> str:
        return id_key(self.patient_id)

    @property
    def clock_start(self) -> date:
        return self.listed_on + timedelta(days=self.not_ready_days)

    @property
    def limit_start(self) -> date:
        """As `clock_start`, it leaves out a suspension that is still running."""
        return self.listed_on + timedelta(days=self.not_ready_days + self.days_before_urgency)

    @property
    def days_before_urgency(self) -> int:
        return self.days_waited(self.urgency_from) if self.urgency_from else 0

    def stopped_days(self, day: date) -> int:
        """The days before `day` on which the clock did not run."""
        return max(0, self.not_ready_days - self.counted_days + self._dated_days(day))

    def days_waited(self, day: date) -> int:
        day = min(day, self.ended_on or day)
        return max(0, (day - self.listed_on).days - self.stopped_days(day))

    def weeks_waited(self, week: date) -> int:
        return weeks.weeks_waited(self.listed_on, self.stopped_days(week), week)

    def away_on(self, day: date) -> Period | None:
        """Why the patient cannot come on a day. A suspension that is in force holds for earlier days too."""
        if self.status == Status.SUSPENDED and self.suspended_from:
            day = max(day, self.suspended_from)
        covering = (period for period in self.periods if period.covers(day))
        return max(covering, key=lambda period: period.stops_clock, default=None)

    def weeks_until_available(self, week: date) -> int | None:
        """0 if the patient can come on any day of `week`; None if they are away with no end date."""
        monday = week
        while self.periods and (away := next(filter(None, map(self.away_on, weeks.days_of(monday))), None)):
            if away.available_from is None:
                return None
            monday = weeks.next_monday(away.available_from - timedelta(days=1))
        return (monday - week).days // 7

    def as_of(self, today: date) -> "Entry":
        """With the status that its periods give it today, and the finished suspensions counted."""
        if not (self.periods or self.suspended_from or self.available_from or self.counted_days):
            return self if self.status != Status.SUSPENDED else self._replace(status=Status.WAITING)
        coming = next((stretch for stretch in suspensions(self.periods) if stretch.end > today), None)
        is_suspended = coming is not None and coming.start <= today
        undated = self.not_ready_days - self.counted_days
        finished = max(0, undated + self._dated_days(min(today, coming.start) if coming else today))
        delays = [period.end for period in self.periods if is_not_before(period) and period.available_from]
        return self._replace(
            status=self.status if self.status not in UNBOOKED else Status.SUSPENDED if is_suspended else Status.WAITING,
            not_ready_days=finished,
            counted_days=finished - undated,
            suspended_from=coming and coming.start,
            available_from=coming.available_from if coming else max(delays, default=None),
            review_on=coming and (coming.available_from if is_suspended else coming.start),
        )

    def with_periods(self, periods: Iterable[Period], today: date) -> "Entry":
        kept = {period for period in periods if period.start < period.end}
        in_order = sorted(kept, key=lambda period: (period.start, period.end, period.stops_clock, period.source))
        return self._replace(periods=tuple(in_order)).as_of(today)

    def with_ended(self, ending: Collection[Period], day: date, today: date) -> "Entry":
        """`day` is the first day back. A period that had not begun by then is called off."""
        ended = [
            period._replace(available_from=day) for period in ending if period.start > EARLIEST_DATE or day > today
        ]
        return self.with_periods([*(period for period in self.periods if period not in ending), *ended], today)

    def with_total(self, stopped_days: int, today: date) -> "Entry":
        """With so many stopped days up to today, whatever its periods add up to."""
        return self._replace(not_ready_days=stopped_days, counted_days=self._dated_days(today)).as_of(today)

    def booked_elsewhere_for(self, day: date) -> "Entry":
        stays = self.booked_for and weeks.monday_of(self.booked_for) == weeks.monday_of(day)
        return self._replace(
            status=Status.BOOKED,
            plan_id=self.plan_id if stays else None,
            booked_for=day,
            booked_elsewhere=True,
            periods=tuple(period for period in self.periods if period.source != "undated booking"),
        )

    def unbooked(self, today: date) -> "Entry":
        return self._out_of_its_week(Status.WAITING).as_of(today)

    def treated(self, day: date) -> "Entry":
        return self._replace(status=Status.TREATED, ended_on=max(day, self.listed_on))

    def removed(self, day: date, reason: str) -> "Entry":
        return self._out_of_its_week(Status.REMOVED)._replace(ended_on=max(day, self.listed_on), removal_reason=reason)

    def _out_of_its_week(self, status: Status) -> "Entry":
        given_up = self.booked_for or self.unbooked_from
        return self._replace(
            status=status, plan_id=None, booked_for=None, booked_elsewhere=False, unbooked_from=given_up
        )

    def _dated_days(self, day: date) -> int:
        if not self.periods:
            return 0
        return sum(max(0, (min(day, s.end) - max(s.start, self.listed_on)).days) for s in suspensions(self.periods))


def is_for(booking: Booking, day: date) -> bool:
    week, planned = booking
    return day == planned if planned else weeks.monday_of(day) == week


def where_booked(entry: Entry, booking: Booking | None = None) -> str:
    if entry.booked_elsewhere and entry.booked_for:
        return f"booked for {wording.day(entry.booked_for)} in the hospital's own system"
    if booking is None:
        return "booked in an approved week"
    week, day = booking
    return f"booked for {wording.day(day)}" if day else f"booked for the week of {wording.day(week)}"
