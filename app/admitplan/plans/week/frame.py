"""One week of one hospital: its sessions, and what lies around it."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import cached_property

from pydantic import BaseModel

import admitplan_solver as solver
from admitplan.hospital.sessions import Session, Slot
from admitplan.plans.week.candidates import Candidate
from admitplan.plans.week.model import Model

# How far ahead a plan looks for a holiday or a closure.
_WEEKS_AHEAD = 8


class BedCount(BaseModel):
    night: date
    beds_taken: int


class Surroundings(BaseModel):
    """A plan keeps these with its list."""

    # Those of other weeks who may be in a SICU bed, each with the day of their operation.
    stays: list[tuple[Candidate, date]] = []
    count: BedCount | None = None
    # The weeks of arrivals that will join the list before this week comes.
    unlisted_weeks: int = 0
    # A bit for each day that was over when the plan was asked for, and that it leaves empty.
    past_days: int = 0


class WeekFrame:
    def __init__(self, model: Model, week: date, around: Surroundings | None = None) -> None:
        self.model, self.week, self.around = model, week, around or Surroundings()
        self._open: dict[tuple[object, ...], list[Session]] = {}

    @cached_property
    def sessions(self) -> dict[Slot, Session]:
        """In the order in which the solver numbers them."""
        return {session.slot: session for session in self.model.sessions_in(self.week)}

    @cached_property
    def numbers(self) -> dict[Slot, int]:
        return {slot: number for number, slot in enumerate(self.sessions)}

    @cached_property
    def capacity(self) -> solver.Capacity | None:
        capacity, count = self.model.capacity(self.week), self.around.count
        if capacity is None or self.model.lists is None:
            return capacity
        known = [(candidate, day) for candidate, day in self.around.stays if self.model.knows(candidate)]
        patients = self.model.patients([candidate for candidate, _ in known])
        stays = tuple(solver.Stay(p, (day - self.week).days) for p, (_, day) in zip(patients, known, strict=True))
        return replace(
            capacity, stays=stays, beds_taken=((count.night - self.week).days, count.beds_taken) if count else None
        )

    @cached_property
    def later(self) -> dict[int, solver.Capacity]:
        weeks = {offset: self.week + timedelta(weeks=offset) for offset in range(1, _WEEKS_AHEAD + 1)}
        return {offset: capacity for offset, week in weeks.items() if (capacity := self.model.capacity(week))}

    def past_days(self, today: date) -> int:
        """A bit for each day that is over. A week that is wholly over is filled only to record what happened."""
        return (1 << (today - self.week).days) - 1 if 0 < (today - self.week).days < 7 else 0

    def open_to(self, candidate: Candidate) -> Sequence[Session]:
        kind = candidate.specialty, candidate.surgeon, self.model.away_days(candidate)
        if kind not in self._open:
            self._open[kind] = [one for one in self.sessions.values() if self.model.is_open_to(one, candidate)]
        return self._open[kind]
