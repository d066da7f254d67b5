"""The patients whom a plan names, and the planner's overrides."""

from collections.abc import Iterable
from datetime import date, datetime
from operator import attrgetter
from typing import Literal, NamedTuple

from pydantic import BaseModel, Field

from admitplan.hospital.sessions import Slot
from admitplan.plans.week.candidates import Candidate
from admitplan.plans.week.model import Model

Offer = Literal["to offer", "offered", "accepted", "not reached"]
TOLD = ("offered", "accepted")
# How the note begins of an override that a patient's decline made.
DECLINED = "Declined the offer"


class SessionName(BaseModel):
    date: date
    room: str = Field(examples=["OR 1"])
    start: str = Field(examples=["08:30"])

    @property
    def slot(self) -> Slot:
        return Slot(self.date, self.room, self.start)


class Override(BaseModel):
    key: int
    patient_id: str
    action: Literal["include", "exclude"]
    note: str
    by: str
    session: SessionName | None = Field(default=None, description="Where the planner put them")


class Line(NamedTuple):
    """A patient whom a plan names: admitted, recommended, overridden, or due and left waiting."""

    key: int
    patient_id: str
    entry_id: str
    specialty: str
    urgency: str
    weeks_waited: int
    listed_on: date
    # None while they are suspended.
    breach_date: date | None
    urgency_weight: float
    due: bool
    recommended: bool
    admitted: bool
    reason: str
    # The solver's name for the reason.
    cause: str | None = None
    days_waited: int | None = None
    treat_by: date | None = None
    procedure: str | None = None
    surgeon: str | None = None
    needs_sicu: bool | None = None
    minutes: float | None = None
    booked_elsewhere: bool = False
    # Their session, and their place in its running order. A booking made elsewhere has a day even without one.
    day: date | None = None
    room: str | None = None
    start: str | None = None
    position: int = 0
    offer: str = "to offer"
    offer_at: datetime | None = None
    offer_by: str | None = None
    outcome: str | None = None
    outcome_reason: str | None = None
    operated_on: date | None = None
    real_minutes: float | None = None
    sicu_nights: float | None = None

    @classmethod
    def of(
        cls,
        model: Model,
        candidate: Candidate,
        *,
        recommended: bool,
        admitted: bool,
        reason: str,
        cause: str | None = None,
    ) -> "Line":
        return cls(
            *candidate[:6],
            listed_on=date.fromordinal(candidate.listed_day),
            breach_date=model.breach_date(candidate) if candidate.is_available else None,
            urgency_weight=model.group_of(candidate).urgency,
            due=model.is_due(candidate),
            recommended=recommended,
            admitted=admitted,
            reason=reason,
            cause=cause,
            days_waited=max(0, (candidate.week - candidate.clock_start).days),
            treat_by=candidate.treat_by,
            procedure=candidate.procedure,
            surgeon=candidate.surgeon,
            needs_sicu=candidate.needs_sicu,
            minutes=round(60 * model.demand(candidate)[0], 1),
            booked_elsewhere=candidate.booked_day is not None,
            day=candidate.booked_for,
        )

    @property
    def precedence(self) -> tuple[date, float, int, int]:
        """Sorts a deadline first, then the most urgent, then the longest waiting."""
        return (self.due and self.treat_by) or date.max, -self.urgency_weight, -self.weeks_waited, self.key

    @property
    def last_day(self) -> date:
        """On which their operation is in time."""
        return min(self.breach_date or date.max, self.treat_by or date.max)

    def is_made_late_by(self, day: date) -> bool:
        """Whether they are in time on their own day, and would not be on this one."""
        return self.day is not None and self.day <= self.last_day < day

    @property
    def slot(self) -> Slot | None:
        return Slot(self.day, self.room, self.start) if self.day and self.room and self.start else None

    @property
    def takes_time(self) -> bool:
        return self.admitted and self.outcome in (None, "treated")

    @property
    def is_booked(self) -> bool:
        """In an approved plan: still to come."""
        return self.admitted and self.outcome is None

    @property
    def was_told(self) -> bool:
        return self.offer in TOLD

    def placed(self, slot: Slot, position: int) -> "Line":
        return self._replace(day=slot.date, room=slot.room, start=slot.start, position=position)


def in_reading_order(lines: Iterable[Line]) -> list[Line]:
    return sorted(lines, key=attrgetter("specialty", "precedence"))


def due_left_waiting(lines: Iterable[Line]) -> list[Line]:
    return sorted((line for line in lines if line.due and not line.admitted), key=attrgetter("precedence"))


def by_session(lines: Iterable[Line]) -> dict[Slot | None, list[Line]]:
    """In running order."""
    sessions: dict[Slot | None, list[Line]] = {}
    for line in sorted(lines, key=lambda line: (line.position, line.key)):
        sessions.setdefault(line.slot, []).append(line)
    return sessions
