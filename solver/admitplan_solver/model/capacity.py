"""What a week allows: regular capacity, and the ceiling above it."""

from dataclasses import dataclass
from math import inf, isfinite

from admitplan_solver.errors import SolverInputError
from admitplan_solver.hospital import Capacity, Hospital
from admitplan_solver.model.pooling import Pooled
from admitplan_solver.model.sessions import beds_of, lists_of, sessions_of


@dataclass(frozen=True)
class Allowance:
    """Filling by hand stops at `regular`: the capacity, or the limit where that `is_unseen` by those who fill."""

    capacity: float
    ceiling: float | None
    is_unseen: bool = False

    @property
    def regular(self) -> float:
        return self.limit if self.is_unseen else min(self.capacity, self.limit)

    @property
    def limit(self) -> float:
        return inf if self.ceiling is None else self.capacity + self.ceiling


def allowances(hospital: Hospital, capacity: Capacity | None = None) -> list[Allowance]:
    """Each specialty's ORs, and then the SICU. An overtime ceiling scales with the week's hours."""
    usual = Capacity(tuple(specialty.or_hours for specialty in hospital.specialties), hospital.sicu_bed_days)
    week = capacity or usual
    amounts = (*week.or_hours, week.sicu_bed_days)
    if len(week.or_hours) != len(usual.or_hours) or not all(isfinite(amount) and amount >= 0 for amount in amounts):
        raise SolverInputError(f"A week's capacity needs hours for each specialty, all 0 or more (got {week}).")
    if isinstance(hospital, Pooled):
        return _of_lists(hospital, capacity)
    rooms = []
    for specialty, hours in zip(hospital.specialties, week.or_hours, strict=True):
        ceiling = specialty.max_overtime_hours
        if hours == 0 < specialty.or_hours:
            ceiling = 0.0
        elif ceiling is not None and specialty.or_hours:
            ceiling *= hours / specialty.or_hours
        rooms.append(Allowance(hospital.or_availability * hours, ceiling))
    return [*rooms, Allowance(hospital.sicu_availability * week.sicu_bed_days, hospital.max_sicu_excess_bed_days)]


def _of_lists(pooled: Pooled, capacity: Capacity | None) -> list[Allowance]:
    hospital, lists = pooled.source, lists_of(pooled.source)
    weeks, scale = lists.rota, [1.0] * len(hospital.specialties)
    if capacity and (capacity.sessions is not None or len(weeks) == 1):
        weeks = (sessions_of(hospital, capacity),)
    elif capacity:
        scale = [hours / (s.or_hours or 1) for hours, s in zip(capacity.or_hours, hospital.specialties, strict=True)]
    rooms = []
    for j, specialty in enumerate(pooled.specialties):
        hours = [each.hours for week in weeks for each in week if each.specialty == j and each.hours]
        total = (sum(hours) + len(hours) * lists.turnover_hours) * scale[j] / len(weeks)
        sessions, case = len(hours) * scale[j] / len(weeks), specialty.duration_hours.mean
        ceiling = max(sessions * (lists.max_overrun_hours - pooled.gap * case), -total)
        rooms.append(Allowance(total, ceiling))
    nights, weekly = sum(beds_of(hospital, capacity)[:7]), allowances(hospital, capacity)[-1]
    excess = None if weekly.ceiling is None else weekly.limit * pooled.nights_per_day - nights
    return [*rooms, Allowance(nights, excess, is_unseen=True)]
