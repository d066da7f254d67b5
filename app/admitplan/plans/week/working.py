"""A week that is changed by hand. Nothing is searched for, so nobody moves unless they are moved."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Literal, NamedTuple

from admitplan.basics.errors import Conflict
from admitplan.basics.wording import day
from admitplan.db.base import JsonObject
from admitplan.hospital.sessions import Session, Slot
from admitplan.plans.week.candidates import Candidate
from admitplan.plans.week.checks import check
from admitplan.plans.week.explain import KEPT_THEIR_DATE, ROOM_NOW, reason_text
from admitplan.plans.week.frame import WeekFrame
from admitplan.plans.week.lines import Line, Override, by_session
from admitplan.plans.week.projection import SLACK, WeekLoad, project
from admitplan_solver import Reason

Fit = Literal["fits in regular time", "needs overtime", "needs extra SICU use", "passes a ceiling"]
_FOR_WANT_OF_ROOM = (
    Reason.OVERTIME_CEILING,
    Reason.SICU_CEILING,
    Reason.SESSIONS_FULL,
    Reason.SURGEON_SESSIONS_FULL,
    Reason.SAME_PERSON,
)


class Room(NamedTuple):
    """How one more patient would fit."""

    hours: float
    fit: Fit
    session: Session | None = None
    stopped_by: Reason | None = None


class WorkingWeek:
    def __init__(
        self,
        frame: WeekFrame,
        policy: str,
        lines: Iterable[Line],
        candidates: Mapping[int, Candidate],
        overrides: Iterable[Override],
        load: WeekLoad,
        today: date,
    ) -> None:
        self.frame, self.model, self.policy, self.load = frame, frame.model, policy, load
        self.lines = {line.key: line for line in lines}
        self.overrides = {override.key: override for override in overrides}
        self._candidates, self._past_days = dict(candidates), frame.past_days(today)
        self._turnover = self.model.lists.turnover_minutes / 60 if self.model.lists else 0
        self.passed_by_settings: set[str] = set()
        self._count()

    def admit(self, candidate: Candidate, reason: Reason, slot: Slot | None = None, note: str = "") -> None:
        """Into the session that suits best, unless one is named. With none open to them, they are left without."""
        if slot is None and (session := self.room_for(candidate).session):
            slot = session.slot
        was_recommended = candidate.key in self.lines and self.lines[candidate.key].recommended
        self._candidates[candidate.key] = candidate
        self.lines[candidate.key] = self._line(candidate, reason, note, recommended=was_recommended, admitted=True)
        if slot:
            self.place(candidate.key, slot)
        self._count()

    def drop(self, key: int, reason: Reason, note: str = "") -> None:
        line = self.lines.pop(key)
        if key in self._candidates:
            candidate = self._candidates[key]._replace(booked_day=None)
            self.lines[key] = self._line(candidate, reason, note, recommended=line.recommended, admitted=False)
        self._count()

    def refresh(self, key: int) -> None:
        """Give a booked patient's line their present details. Their place and their offer stay."""
        line, candidate = self.lines[key], self._candidates[key]
        now = self._line(candidate, Reason.INCLUDED, "", recommended=line.recommended, admitted=True)
        kept = "day", "room", "start", "position", "offer", "offer_at", "offer_by"
        self.lines[key] = now._replace(reason=KEPT_THEIR_DATE, **{name: getattr(line, name) for name in kept})

    def let_go(self, key: int) -> None:
        """For somebody who has left the week by no choice of the planner's. If they are due, they are still named."""
        candidate = self._candidates.get(key)
        self.forget(key)
        if candidate and self.model.is_due(candidate):
            self.leave(candidate, Reason.SESSIONS_FULL)

    def leave(self, candidate: Candidate, reason: Reason) -> None:
        """Name a due patient who is left waiting."""
        self._candidates[candidate.key] = candidate
        self.lines[candidate.key] = self._line(candidate, reason, "", recommended=False, admitted=False)

    def forget(self, key: int) -> None:
        del self.lines[key]
        self.overrides.pop(key, None)
        self._count()

    def place(self, key: int, slot: Slot, position: int | None = None) -> None:
        """`position` counts from 0 in the running order; without one, they go last."""
        line = self.lines[key]
        if slot != line.slot:
            require_possible(self._candidates[key], self.frame, slot)
        if (line.day, line.start or slot.start) != (slot.date, slot.start):
            line = line._replace(offer="to offer", offer_at=None, offer_by=None)
        order = [other for other in by_session(self._admitted()).get(slot, []) if other.key != key]
        order.insert(len(order) if position is None else position, line)
        self.lines.update({other.key: other.placed(slot, place) for place, other in enumerate(order)})
        self._count()

    def place_the_unplaced(self, dated: Mapping[int, date | None]) -> dict[int, Slot]:
        """Each where they fit best, on their own day if they have one. Those who fit nowhere are left as they are.

        `dated` has their days in the hospital's own system, by key.
        """
        found, slack = {}, self.model.lists.max_overrun_minutes / 60 if self.model.lists else 0
        unplaced = [line for line in self._coming() if self._is_unplaced(line)]
        days = {line.key: line.day or dated.get(line.key) for line in unplaced}
        for line in sorted(unplaced, key=lambda ln: (not days[ln.key], ln.surgeon is None, -(ln.minutes or 0), ln.key)):
            candidate = self._candidates[line.key]
            hours = self.model.demand(candidate)[0]
            fitting = [
                (line.last_day < one.date, max(0, excess), -excess, one.slot)
                for one in self.open_to(candidate)
                if days[line.key] in (None, one.date) and (excess := self._excess(one, hours)) <= slack + SLACK
            ]
            if fitting:
                found[line.key] = slot = min(fitting)[-1]
                self.lines[line.key] = line.placed(slot, len(self.lines))
                self._session_hours[slot] += hours + self._turnover
        self._count()
        return found

    def has_other_operation(self, candidate: Candidate) -> bool:
        return bool(self._persons.get(candidate.person, set()) - {candidate.key})

    def rescore(self) -> list[JsonObject]:
        """Bring the load and the reasons up to date, and give the rules that the week now passes."""
        self.load = self.projected()
        for key, line in self.lines.items():
            if key in self._candidates and line.cause and not line.outcome:
                self.lines[key] = self._brought_up_to_date(line, self._candidates[key], Reason(line.cause))
        return self.checks()

    def checks(self) -> list[JsonObject]:
        held_back = [key for key, override in self.overrides.items() if override.action == "exclude"]
        lines = list(self.lines.values())
        return check(self.frame, lines, held_back, self.load, self._past_days, self.passed_by_settings)

    def projected(self) -> WeekLoad:
        coming = [(self._candidates[line.key], line.slot) for line in self._coming()]
        return project(self.frame, coming).still_holding(self.load)

    def room_for(self, candidate: Candidate, session: Session | None = None) -> Room:
        hours, bed_days = self.model.demand(candidate)
        sicu, above = self.load.sicu, self._bed_days - self.load.sicu.planned + bed_days
        if self.model.lists:
            session = session or min(
                self.open_to(candidate),
                key=lambda one: (max(0, self._excess_with_unplaced(one, hours)), max(0, self._excess(one, hours))),
                default=None,
            )
            excess = self._excess_with_unplaced(session, hours) if session else 0
            ceiling = self.model.lists.max_overrun_minutes / 60
            is_full = session is None or excess > ceiling + SLACK
            full = Reason.SURGEON_SESSIONS_FULL if candidate.surgeon else Reason.SESSIONS_FULL
        else:
            rooms = next(load for load in self.load.specialties if load.name == candidate.specialty)
            excess = self._hours[candidate.specialty] + hours - rooms.capacity
            is_full = not rooms.capacity or (rooms.ceiling is not None and excess > rooms.ceiling + SLACK)
            full = Reason.OVERTIME_CEILING
        if is_full or (bed_days and sicu.passes_ceiling(above)):
            return Room(hours, "passes a ceiling", session, full if is_full else Reason.SICU_CEILING)
        if excess > SLACK:
            return Room(hours, "needs overtime", session)
        return Room(
            hours,
            "needs extra SICU use" if bed_days and sicu.passes_capacity(above) else "fits in regular time",
            session,
        )

    def open_to(self, candidate: Candidate) -> list[Session]:
        is_over = 0 if candidate.booked_day else self._past_days
        return [session for session in self.frame.open_to(candidate) if not is_over >> session.date.weekday() & 1]

    def sessions_to_come(self) -> list[Session]:
        return [
            session for session in self.frame.sessions.values() if not self._past_days >> session.date.weekday() & 1
        ]

    def reason_now(self, candidate: Candidate, reason: Reason) -> str | None:
        """For somebody left waiting: why, if that is no longer what it was when the week was chosen."""
        if reason not in (*_FOR_WANT_OF_ROOM, Reason.NOT_WORTH_OVERUSE, Reason.OTHERS_AHEAD):
            return None
        if not candidate.is_available:
            return reason_text(self.model, self.policy, candidate, Reason.NOT_YET_CANDIDATE)
        if self.has_other_operation(candidate):
            return reason_text(self.model, self.policy, candidate, Reason.SAME_PERSON)
        if reason == Reason.OTHERS_AHEAD:
            return None
        room = self.room_for(candidate)
        if room.stopped_by:
            return reason_text(self.model, self.policy, candidate, room.stopped_by)
        has_gap = candidate.specialty in self._freed and room.fit == "fits in regular time"
        return ROOM_NOW if has_gap or reason in _FOR_WANT_OF_ROOM else None

    def _brought_up_to_date(self, line: Line, candidate: Candidate, reason: Reason) -> Line:
        line = line._replace(minutes=round(60 * self.model.demand(candidate)[0], 1))
        if not line.admitted:
            return line._replace(reason=self.reason_now(candidate, reason) or line.reason)
        session = self.frame.sessions.get(line.slot) if line.slot else None
        rooms = next(load for load in self.load.specialties if load.name == candidate.specialty)
        has_overtime = self._excess(session, -self._turnover) > SLACK if session else rooms.passes_capacity()
        if reason == Reason.WORTH_OVERTIME:
            now = reason if has_overtime else Reason.FITS_REGULAR_TIME
            return line._replace(reason=reason_text(self.model, self.policy, candidate, now))
        return line

    def _line(self, candidate: Candidate, reason: Reason, note: str, *, recommended: bool, admitted: bool) -> Line:
        text = reason_text(self.model, self.policy, candidate, reason, note=note)
        return Line.of(
            self.model, candidate, recommended=recommended, admitted=admitted, reason=text, cause=reason.value
        )

    def _admitted(self) -> list[Line]:
        return [line for line in self.lines.values() if line.admitted]

    def _coming(self) -> list[Line]:
        return [line for line in self.lines.values() if line.takes_time and line.key in self._candidates]

    def _is_unplaced(self, line: Line) -> bool:
        """The schedule has no dates of effect, so a day that is over may have had other sessions."""
        if self.model.lists is None or not line.is_booked or line.slot in self.frame.sessions:
            return False
        return line.slot is None or not self._past_days >> line.slot.date.weekday() & 1

    def _excess(self, session: Session, hours: float) -> float:
        """How far past its end the session would be planned, with one more operation."""
        return self._session_hours[session.slot] + hours - session.hours

    def _excess_with_unplaced(self, session: Session, hours: float) -> float:
        """Those who come without a session still take their time from their specialty's: on that day, or on any."""
        excess = self._excess(session, hours)
        for on in (None, session.date):
            if unplaced := self._unplaced_hours[session.specialty, on]:
                own = (one for one in self.sessions_to_come() if one.specialty == session.specialty)
                free = sum(max(0, self._turnover - self._excess(one, 0)) for one in own if on in (None, one.date))
                excess = max(excess, unplaced + hours + self._turnover - free)
        return excess

    def _count(self) -> None:
        self._hours: dict[str, float] = defaultdict(float)
        self._session_hours: dict[Slot | None, float] = defaultdict(float)
        self._unplaced_hours: dict[tuple[str, date | None], float] = defaultdict(float)
        self._persons: dict[str, set[int]] = {}
        self._bed_days = 0.0
        for line in self._coming():
            candidate = self._candidates[line.key]
            hours, bed_days = self.model.demand(candidate)
            self._hours[candidate.specialty] += hours
            self._session_hours[line.slot] += hours + self._turnover
            for on in {None, line.day} if self._is_unplaced(line) else ():
                self._unplaced_hours[candidate.specialty, on] += hours + self._turnover
            self._bed_days += bed_days
            self._persons.setdefault(candidate.person, set()).add(line.key)
        gone = (
            line
            for line in self.lines.values()
            if not line.takes_time and (line.admitted or line.cause == Reason.EXCLUDED)
        )
        self._freed = {line.specialty for line in gone}


def require_waiting_in_week(candidate: Candidate) -> None:
    if not candidate.is_listed_in_time:
        listed_on = day(date.fromordinal(candidate.listed_day))
        raise Conflict(f"Patient {candidate.patient_id} was listed on {listed_on}, after this week.")
    if candidate.away_because == "pre-op" and not candidate.is_available:
        raise Conflict(f"Patient {candidate.patient_id} is awaiting pre-op, so not available in this week.")
    if not candidate.is_available:
        raise Conflict(f"Patient {candidate.patient_id} is suspended or not available in this week.")


def require_possible(candidate: Candidate, frame: WeekFrame, slot: Slot) -> None:
    """A planner may overfill a session, or choose another surgeon's. These things they may not do."""
    session = frame.sessions.get(slot)
    if session is None:
        raise Conflict(f"There is no session on {slot} in this week.")
    if session.specialty != candidate.specialty:
        raise Conflict(
            f"Patient {candidate.patient_id} is in {candidate.specialty}, and that session is {session.specialty}'s."
        )
    if candidate.booked_for and candidate.booked_for != session.date:
        raise Conflict(
            f"Patient {candidate.patient_id} is booked for {day(candidate.booked_for)} in the hospital's own system."
        )
    if candidate.away_days >> session.date.weekday() & 1:
        raise Conflict(f"Patient {candidate.patient_id} cannot come on {session.date:%A}.")
