"""Sessions being filled, and the rules by which patients take their turn in them."""

from collections.abc import Iterable, Mapping
from functools import cache

import numpy as np

from admitplan_solver.errors import SolverInputError
from admitplan_solver.model.capacity import allowances
from admitplan_solver.model.sessions import ROUNDING, lists_of, open_sessions, sessions_of
from admitplan_solver.model.situation import Situation
from admitplan_solver.model.waiting import Mask

NO_SESSION = -1
# Making room looks at this many of the emptiest sessions.
ROOMIEST = 8
PACKING_WORK = 30_000
Choices = tuple[int, ...]


class Theatres:
    """A week's sessions and what each patient asks of them. A case `needs` its hours and one turnover.

    A patient's `choices` are the sessions that are open to them on days when they can come. The `timely` among those
    are on or before their deadline, or else the earliest.
    """

    def __init__(self, week: Situation) -> None:
        lists, capacity = lists_of(week.hospital), week.request.capacity
        self.week, self.sessions = week, sessions_of(week.hospital, capacity)
        self.room = [session.hours + lists.turnover_hours for session in self.sessions]
        self.limit = [room + lists.max_overrun_hours + ROUNDING for room in self.room]
        self.bed_day_limit = allowances(week.hospital, capacity)[-1].limit + ROUNDING
        self.needs: list[float] = (week.hours + lists.turnover_hours).tolist()
        self.days: list[float] = week.days.tolist()
        self.person: list[int] = week.waiting.person.tolist()
        self.open_to = cache(lambda specialty, surgeon: open_sessions(self.sessions, specialty, surgeon))
        choices = cache(self._choices)
        self.choices = [choices(p.specialty, p.surgeon, tuple(p.away_days)) for p in week.patients]
        longest = cache(lambda j, surgeon: max((self.limit[k] for k in self.open_to(j, surgeon)), default=0.0))
        self.fit_somewhere: Mask = np.less_equal(self.needs, [longest(p.specialty, p.surgeon) for p in week.patients])
        self.timely = list(self.choices)
        for i in np.flatnonzero(week.turns.by_deadline | week.included).tolist():
            if (day := week.patients[i].treat_by_day) is not None and self.choices[i]:
                day = max(day, min(self.sessions[k].day for k in self.choices[i]))
                self.timely[i] = tuple(k for k in self.choices[i] if self.sessions[k].day <= day)
        for i, k in week.request.pinned.items():
            if not 0 <= k < len(self.sessions) or self.sessions[k].specialty != week.specialty[i]:
                raise SolverInputError(f"The patient at position {i} is pinned to no session of their specialty.")

    def _choices(self, specialty: int, surgeon: str | None, away_days: tuple[int, ...]) -> Choices:
        return tuple(k for k in self.open_to(specialty, surgeon) if self.sessions[k].day not in away_days)


class Seating:
    """`place` has the session of each admitted patient. Those in `fixed` are never moved.

    Patients who are `wanted` in a session go there if they can, and others keep out of their way. The hours that
    are `kept` in each session are for those who come although no session is open to them.
    """

    def __init__(self, theatres: Theatres, wanted: Mapping[int, int]) -> None:
        self.theatres, self.wanted, self._awaited = theatres, dict[int, int](), [0.0] * len(theatres.sessions)
        self.want(wanted)
        self.place: dict[int, int] = {}
        self.fixed: set[int] = set()
        self.members: list[list[int]] = [[] for _ in theatres.sessions]
        self.free, self.kept = list(theatres.limit), [0.0] * len(theatres.sessions)
        self.spare_days = theatres.bed_day_limit
        self._persons: set[int] = set()
        self._no_room_for: dict[Choices, float] = {}

    @property
    def admitted(self) -> Mask:
        admitted = np.zeros(len(self.theatres.needs), np.bool_)
        admitted[list(self.place)] = True
        return admitted

    def want(self, sessions: Mapping[int, int]) -> None:
        for i, k in sessions.items():
            if k in self.theatres.choices[i] and not self.theatres.week.excluded[i]:
                self.wanted[i] = k
                self._awaited[k] += self.theatres.needs[i]

    def unclaimed(self, k: int) -> float:
        return self.free[k] - self._awaited[k]

    def seat(self, i: int, k: int) -> None:
        """Admit patient i into session k, or move them there."""
        theatres = self.theatres
        if i in self.place:
            self.members[self.place[i]].remove(i)
            self.free[self.place[i]] += theatres.needs[i]
        else:
            self.spare_days -= theatres.days[i]
            self._persons.add(theatres.person[i])
            if i in self.wanted:
                self._awaited[self.wanted[i]] -= theatres.needs[i]
        self.place[i] = k
        if k != NO_SESSION:
            self.members[k].append(i)
            self.free[k] -= theatres.needs[i]

    def keep_time_for(self, i: int) -> None:
        """In the sessions where they may really be operated on: another surgeon's that day, or else their own."""
        theatres, patient = self.theatres, self.theatres.week.patients[i]
        own, lacking = theatres.open_to(patient.specialty, patient.surgeon), theatres.needs[i]

        def unlikeliness(k: int) -> tuple[bool, bool, float]:
            return theatres.sessions[k].day in patient.away_days, k not in own, -self.free[k]

        for k in sorted(theatres.open_to(patient.specialty, None), key=unlikeliness):
            taken = min(lacking, max(self.free[k], 0))
            self.free[k], self.kept[k], lacking = self.free[k] - taken, self.kept[k] + taken, lacking - taken

    def has_bed(self, i: int) -> bool:
        return self.theatres.days[i] <= max(self.spare_days, 0)

    def may_come(self, i: int) -> bool:
        person = self.theatres.person[i]
        return i not in self.place and self.has_bed(i) and (person < 0 or person not in self._persons)

    def with_room(self, i: int, choices: Iterable[int]) -> list[int]:
        need = self.theatres.needs[i]
        return [k for k in choices if need <= self.free[k]]

    def find_room(self, i: int, rearrange: bool) -> int | None:
        """The session that they want if it has room, or the one that they fit best. In time is better than late."""
        for choices in dict.fromkeys((self.theatres.timely[i], self.theatres.choices[i])):
            need = self.theatres.needs[i]
            if self.wanted.get(i) in (fitting := self.with_room(i, choices)):
                return self.wanted[i]
            if fitting:
                return min(fitting, key=lambda k: (self.unclaimed(k) < need, abs(self.unclaimed(k) - need)))
            if rearrange and need < self._no_room_for.get(choices, np.inf):
                for k in self._roomiest(choices):
                    if self._clear(k, need):
                        return k
                self._no_room_for[choices] = need
        return None

    def _roomiest(self, choices: Iterable[int]) -> list[int]:
        return sorted(choices, key=self.free.__getitem__, reverse=True)[:ROOMIEST]

    def _clear(self, k: int, need: float) -> bool:
        """Free so much of session k by moving its patients elsewhere, or swapping them for shorter ones."""
        moved: list[tuple[int, int]] = []
        while self.free[k] < need <= self.theatres.limit[k] and (step := self._lighten(k, need - self.free[k])):
            for i, target in step:
                moved.append((i, self.place[i]))
                self.seat(i, target)
        if self.free[k] >= need:
            return True
        for i, source in reversed(moved):
            self.seat(i, source)
        return False

    def _lighten(self, k: int, lacking: float) -> list[tuple[int, int]]:
        """The move or swap that frees just enough of session k, or failing that the most."""
        needs, timely = self.theatres.needs, self.theatres.timely
        steps = []
        for i in set(self.members[k]) - self.fixed:
            for other in self._roomiest(each for each in timely[i] if each != k):
                if needs[i] <= self.free[other]:
                    steps.append((needs[i], [(i, other)]))
                    continue
                for j in self.members[other]:
                    if 1e-3 < needs[i] - needs[j] <= self.free[other] and j not in self.fixed and k in timely[j]:
                        steps.append((needs[i] - needs[j], [(i, other), (j, k)]))
        return min(steps, key=lambda step: (step[0] < lacking, abs(step[0] - lacking)))[1] if steps else []


def with_overrides(theatres: Theatres, wanted: Mapping[int, int]) -> Seating:
    """The pinned and the included, the hardest to place first. They are admitted whatever it takes."""
    seating, week = Seating(theatres, wanted), theatres.week
    for i, k in week.request.pinned.items():
        seating.seat(i, k)
    seating.fixed |= set(seating.place)
    rest = [i for i in np.flatnonzero(week.included).tolist() if i not in seating.place]
    for i in sorted(rest, key=lambda i: (i not in wanted, len(theatres.timely[i]), -theatres.needs[i])):
        found = seating.find_room(i, rearrange=True)
        emptiest = max(theatres.timely[i], key=seating.free.__getitem__, default=NO_SESSION)
        seating.seat(i, emptiest if found is None else found)
    seating.fixed |= {i for i, k in seating.place.items() if k == NO_SESSION or seating.free[k] < 0}
    for i in sorted(i for i, k in seating.place.items() if k == NO_SESSION):
        seating.keep_time_for(i)
    return seating


def _fit_gaps(seating: Seating, patients: list[int]) -> dict[int, int]:
    """Sessions for as many hours of these patients as can be found. Who fits nowhere goes first in the next attempt.

    In a top-up the gaps are those that the stand-ins left, and a single attempt would give some away.
    """
    needs, choices = seating.theatres.needs, seating.theatres.choices
    order, best = sorted(patients, key=lambda i: (len(choices[i]), -needs[i])), dict[int, int]()
    for _ in range(1 + PACKING_WORK // max(sum(len(choices[i]) + 10 for i in order), 1)):
        free, places = list(map(seating.unclaimed, range(len(seating.free)))), {}
        for i in order:
            if fitting := [k for k in choices[i] if needs[i] <= free[k]]:
                places[i] = min(fitting, key=free.__getitem__)
                free[places[i]] -= needs[i]
        best = max(best, places, key=lambda placed: sum(needs[i] for i in placed))
        if len(places) == len(order):
            break
        order.sort(key=places.__contains__)
    return best


def in_turn(theatres: Theatres, wanted: Mapping[int, int], rearrange: bool) -> Seating:
    """The overrides, then all who take a turn, then whoever else is `wanted` in a session that still has room.

    Unless it may `rearrange`, nobody is moved after their turn, so none is left who would fit after those ahead.
    """
    seating, week = with_overrides(theatres, wanted), theatres.week
    for j in range(len(week.hospital.specialties)) if wanted or week.request.pinned else ():
        stand_ins = np.flatnonzero(week.held & (week.specialty == j)).tolist()
        seating.want(_fit_gaps(seating, [i for i in stand_ins if i not in wanted]))
    for i in week.turns.order.tolist():
        if not week.excluded[i] and seating.may_come(i):
            k = seating.find_room(i, rearrange)
            if k is not None:
                seating.seat(i, k)
    optional = week.candidate & ~week.excluded & ~week.turns.called
    for i, k in wanted.items():
        if optional[i] and seating.may_come(i) and k in seating.with_room(i, theatres.choices[i]):
            seating.seat(i, k)
    return seating


def by_hand(theatres: Theatres, others: Iterable[int], overrun: bool) -> Seating:
    """Those who take a turn and then the `others`, each into the first session with room, in regular time if any."""
    seating, week = with_overrides(theatres, theatres.week.request.keep), theatres.week
    slack = lists_of(week.hospital).max_overrun_hours
    for i in [*week.turns.order.tolist(), *others]:
        if week.excluded[i] or not seating.may_come(i):
            continue
        fitting = seating.with_room(i, theatres.timely[i]) or seating.with_room(i, theatres.choices[i])
        regular = [k for k in fitting if theatres.needs[i] <= seating.free[k] - slack]
        fitting = regular + fitting if overrun or week.turns.called[i] else regular
        if fitting:
            seating.seat(i, kept if (kept := week.request.keep.get(i, NO_SESSION)) in fitting else fitting[0])
    return seating
