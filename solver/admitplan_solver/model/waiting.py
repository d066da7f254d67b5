"""A waiting list as columns."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from admitplan_solver.errors import SolverInputError
from admitplan_solver.hospital import Hospital, Patient
from admitplan_solver.model.demand import laws_of

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
NOT_FIXED = POOLED = -1
NEVER = 10**9


@dataclass(frozen=True)
class WaitingList:
    """Entry i stands for `count[i]` equal patients, in listing order. `group` counts across the specialties.

    In week t they have waited t − `listed` weeks, and they are candidates from week `ready`. `loads` holds the mean
    and variance of their hours, the same of their bed-days, and their chance of needing a bed; NaN where the
    specialty's apply. `person` is -1 but for people with several entries. `fixed_week` is a week in which the entry is
    admitted whatever the rules say. `treat_by` is a day or NEVER, and no session can take those who are `barred`.
    `surgeon` numbers their queue in a forecast of theatre lists.
    """

    group: Ints
    listed: Ints
    ready: Ints
    count: Ints
    loads: Floats
    person: Ints
    fixed_week: Ints
    treat_by: Ints
    earlier: Ints
    barred: Mask
    surgeon: Ints

    def __len__(self) -> int:
        return len(self.group)

    @classmethod
    def of(cls, hospital: Hospital, patients: Sequence[Patient]) -> Self:
        specialty = np.array([patient.specialty for patient in patients], np.int64)
        group = np.array([patient.group for patient in patients], np.int64)
        waited = np.array([patient.weeks_waited for patient in patients], np.int64)
        away = np.array([patient.available_in_weeks for patient in patients], np.int64).clip(min=0)
        hours = np.array([patient.hours for patient in patients], np.float64)
        days = np.array([patient.sicu_days for patient in patients], np.float64)
        sizes = np.array([len(specialty.groups) for specialty in hospital.specialties])
        _refuse((specialty < 0) | (specialty >= len(sizes)), patients, "is in no specialty of the hospital")
        _refuse((group < 0) | (group >= sizes[specialty]), patients, "is in no urgency group of their specialty")
        _refuse((hours <= 0) | np.isinf(hours), patients, "needs hours above 0")
        _refuse((days < 0) | np.isinf(days), patients, "needs SICU days of 0 or more")
        cohorts = cls.of_cohorts(group + (sizes.cumsum() - sizes)[specialty], waited - away, np.ones_like(group))
        return replace(
            cohorts,
            ready=np.maximum(cohorts.ready, away),
            loads=_own_loads(hospital, patients),
            person=_persons(patients),
            treat_by=np.array([NEVER if p.treat_by_day is None else p.treat_by_day for p in patients], np.int64),
            earlier=np.array([patient.earlier_weeks for patient in patients], np.int64).clip(min=0),
        )

    @classmethod
    def of_cohorts(cls, group: Ints, weeks_waited: Ints, count: Ints) -> Self:
        usual, nobody, none = np.full((len(group), 5), np.nan), np.full(len(group), -1), np.zeros(len(group), np.int64)
        standing = nobody, nobody, none + NEVER, none, none > 0, nobody
        return cls(group, -weeks_waited, 1 - weeks_waited, count, usual, *standing)

    def columns(self) -> list[NDArray[Any]]:
        return [getattr(self, field.name) for field in fields(self)]

    def select(self, entries: NDArray[Any]) -> Self:
        return type(self)(*(column[entries] for column in self.columns()))

    def joined(self, other: Self) -> Self:
        return type(self)(*map(np.concatenate, zip(self.columns(), other.columns(), strict=True)))

    def differs_from_last(self) -> NDArray[np.bool_]:
        """For each entry after the first, whether a policy could tell its patients from those of the entry before."""
        loads = np.nan_to_num(self.loads, nan=-1).T
        standing = self.person, self.fixed_week, self.treat_by, self.earlier, self.barred, self.surgeon, self.count > 0
        differs = self.person[1:] >= 0
        for column in (self.group, self.listed, self.ready, *standing, *loads):
            differs |= column[1:] != column[:-1]
        return differs

    def fixed(self, entries: NDArray[Any], week: int) -> Self:
        """The list with these entries admitted in this week."""
        fixed_week = self.fixed_week.copy()
        fixed_week[entries] = week
        return replace(self, fixed_week=fixed_week)

    def held(self, entries: NDArray[Any]) -> Self:
        """The list with these entries kept out of week 0."""
        ready = self.ready.copy()
        ready[entries] = ready[entries].clip(min=1)
        return replace(self, ready=ready)

    def averaged(self) -> Self:
        """Today's candidates as average patients of their group, which is all that a learner can tell apart."""
        present = self.select((self.ready <= 0) & ~self.barred)
        return self.of_cohorts(present.group, -present.listed, present.count)

    def loads_in(self, hospital: Hospital) -> Floats:
        """`loads`, with the specialties' figures filled in."""
        laws = [(specialty.duration_hours, specialty.sicu_days) for specialty, _ in hospital.groups]
        usual = np.array([(h.expected, h.variance, d.expected, d.variance, d.share) for h, d in laws])
        return np.where(np.isnan(self.loads), usual[self.group], self.loads)

    def positions(self, positions: Sequence[int], name: str) -> Ints:
        entries = np.unique(np.array(list(positions), np.int64))
        if len(entries) and not 0 <= entries[0] <= entries[-1] < len(self):
            raise SolverInputError(f"{name} names a position outside the list of {len(self)} patients.")
        return entries


def _refuse(wrong: NDArray[np.bool_], patients: Sequence[Patient], fault: str) -> None:
    if wrong.any():
        position = int(wrong.argmax())
        raise SolverInputError(f"The patient at position {position} {fault}: {patients[position]}.")


def _own_loads(hospital: Hospital, patients: Sequence[Patient]) -> Floats:
    kinds: dict[tuple[object, ...], int] = {}
    loads, kind_of = list[Floats](), []
    for p in patients:
        kind_of.append(kinds.setdefault((p.specialty, p.procedure, p.hours, p.sicu_days, p.needs_sicu), len(kinds)))
        if len(kinds) > len(loads):
            hours, stay = laws_of(hospital, p)
            own_hours = p.hours is not None or p.procedure is not None
            own_stay = p.sicu_days is not None or p.procedure is not None or p.needs_sicu is not None
            figures = [hours.expected, hours.variance, stay.expected, stay.variance, stay.share]
            loads.append(np.where([own_hours] * 2 + [own_stay] * 3, figures, np.nan))
    return np.reshape(loads, (-1, 5))[np.array(kind_of, np.int64)]


def _persons(patients: Sequence[Patient]) -> Ints:
    first_entry: dict[int, int] = {}
    numbers: dict[int, int] = {}
    persons = np.full(len(patients), -1)
    for position, patient in enumerate(patients):
        if patient.person is not None and (first := first_entry.setdefault(patient.person, position)) != position:
            persons[first] = persons[position] = numbers.setdefault(patient.person, len(numbers))
    return persons
