"""The solver's inputs: a hospital, one week's capacity, and a patient."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import isfinite
from typing import Any, Self

from admitplan_solver.errors import SolverInputError


@dataclass(frozen=True)
class Demand:
    """One patient's use of a resource: lognormal with probability `share`, and otherwise nothing."""

    mean: float
    sd: float
    share: float = 1.0

    @property
    def expected(self) -> float:
        return self.share * self.mean

    @property
    def variance(self) -> float:
        return self.share * (self.sd**2 + (1 - self.share) * self.mean**2) if self.mean else 0.0

    def with_mean(self, mean: float | None) -> "Demand":
        """A patient's own figure replaces the mean and the share, and keeps the ratio of sd to mean."""
        if mean is None:
            return self
        return Demand(mean, mean * self.sd / self.mean if self.mean else 0.0)


@dataclass(frozen=True)
class UrgencyGroup:
    name: str
    urgency: float
    max_wait_weeks: int
    arrival_rate: float
    max_arrivals: int | None = None
    due_lead_weeks: int = 0

    @property
    def due_at_weeks(self) -> int:
        return max(self.max_wait_weeks - self.due_lead_weeks, 1)


@dataclass(frozen=True)
class Specialty:
    name: str
    importance: float
    or_hours: float
    duration_hours: Demand
    sicu_days: Demand
    groups: tuple[UrgencyGroup, ...]
    max_overtime_hours: float | None = None


@dataclass(frozen=True)
class Costs:
    surgery: float
    waiting: float
    overtime_hour: float
    sicu_bed_day: float


@dataclass(frozen=True)
class Hospital:
    discount: float
    costs: Costs
    sicu_bed_days: float
    sicu_availability: float
    or_availability: float
    specialties: tuple[Specialty, ...]
    max_sicu_excess_bed_days: float | None = None

    @classmethod
    def from_document(cls, document: Mapping[str, Any]) -> Self:
        """Read the hospital document. Keys that the model does not use are ignored."""
        try:
            costs = document["costs"]
            hospital = cls(
                discount=_amount(document, "discount"),
                costs=Costs(*(_amount(costs, key) for key in ("surgery", "waiting", "overtime_hour", "sicu_bed_day"))),
                sicu_bed_days=_amount(document, "sicu_bed_days"),
                sicu_availability=_amount(document, "sicu_availability"),
                or_availability=_amount(document, "or_availability"),
                specialties=tuple(map(_specialty, document["specialties"])),
                max_sicu_excess_bed_days=_optional(document, "max_sicu_excess_bed_days"),
            )
        except KeyError as missing:
            raise SolverInputError(f"The hospital document lacks {missing}.") from None
        except (TypeError, AttributeError) as error:
            raise SolverInputError(f"The hospital document has the wrong shape: {error}.") from None
        _require(hospital.discount < 1, "discount must be below 1.")
        _require(hospital.costs.waiting > hospital.costs.surgery, "costs.waiting must be above costs.surgery.")
        _require(bool(hospital.specialties), "A hospital needs a specialty.")
        return hospital

    @property
    def groups(self) -> list[tuple[Specialty, UrgencyGroup]]:
        """Every urgency group, specialty by specialty."""
        return [(specialty, group) for specialty in self.specialties for group in specialty.groups]

    @property
    def specialty_of_group(self) -> list[int]:
        return [j for j, specialty in enumerate(self.specialties) for _ in specialty.groups]


@dataclass(frozen=True)
class Capacity:
    """One week's OR hours by specialty and SICU bed-days, before availability."""

    or_hours: tuple[float, ...]
    sicu_bed_days: float


@dataclass(frozen=True, slots=True)
class Patient:
    """An entry of the waiting list. `specialty` and `group` are positions in the hospital document."""

    specialty: int
    group: int
    weeks_waited: int
    hours: float | None = None
    sicu_days: float | None = None
    person: int | None = None
    available_in_weeks: int = 0


def _require(condition: bool, message: str) -> None:
    if not condition:
        raise SolverInputError(message)


def _amount(fields: Mapping[str, Any], key: str) -> float:
    value = fields[key]
    valid = isinstance(value, int | float) and isfinite(value) and value >= 0
    _require(valid, f"{key} must be a number, 0 or more (got {value!r}).")
    return float(value)


def _optional(fields: Mapping[str, Any], key: str) -> float | None:
    return None if fields.get(key) is None else _amount(fields, key)


def _demand(fields: Mapping[str, Any]) -> Demand:
    share = _optional(fields, "share")
    mean = _amount(fields, "mean")
    # The ratio of sd to mean is squared, and must not overflow.
    demand = Demand(mean if mean > 1e-9 else 0.0, _amount(fields, "sd"), 1.0 if share is None else share)
    _require(demand.share <= 1, f"share must be at most 1 (got {demand.share:g}).")
    return demand


def _group(fields: Mapping[str, Any]) -> UrgencyGroup:
    most = _optional(fields, "max_arrivals")
    group = UrgencyGroup(
        name=str(fields["name"]),
        urgency=_amount(fields, "urgency"),
        max_wait_weeks=int(_amount(fields, "max_wait_weeks")),
        arrival_rate=_amount(fields, "arrival_rate"),
        max_arrivals=None if most is None else int(most),
        due_lead_weeks=int(_optional(fields, "due_lead_weeks") or 0),
    )
    _require(group.urgency > 0, f"The urgency of {group.name} must be above 0.")
    _require(group.max_wait_weeks >= 1, f"max_wait_weeks of {group.name} must be at least 1.")
    return group


def _specialty(fields: Mapping[str, Any]) -> Specialty:
    hours = _optional(fields, "or_hours")
    specialty = Specialty(
        name=str(fields["name"]),
        importance=_amount(fields, "importance"),
        or_hours=float(sum(_amount(block, "hours") for block in fields["blocks"])) if hours is None else hours,
        duration_hours=_demand(fields["duration_hours"]),
        sicu_days=_demand(fields["sicu_days"]),
        groups=tuple(map(_group, fields["urgency_groups"])),
        max_overtime_hours=_optional(fields, "max_overtime_hours"),
    )
    _require(specialty.importance > 0, f"The importance of {specialty.name} must be above 0.")
    _require(specialty.duration_hours.expected > 0, f"The mean duration of {specialty.name} must be above 0.")
    _require(bool(specialty.groups), f"{specialty.name} needs an urgency group.")
    return specialty
