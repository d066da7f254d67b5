"""What planning, projecting and forecasting return. Patients are named by their position in the list given."""

from dataclasses import dataclass
from enum import StrEnum, auto

from admitplan_solver.checkpoint import Checkpoint


class Reason(StrEnum):
    DUE = auto()
    FITS_REGULAR_TIME = auto()
    WORTH_OVERTIME = auto()
    WORTH_SICU_EXCESS = auto()
    INCLUDED = auto()

    EXCLUDED = auto()
    NOT_YET_CANDIDATE = auto()
    SAME_PERSON = auto()
    SPECIALTY_CLOSED = auto()
    TOO_LONG_EVER = auto()
    OVERTIME_CEILING = auto()
    SICU_CEILING = auto()
    NOT_WORTH_OVERUSE = auto()
    OTHERS_AHEAD = auto()


class WarningKind(StrEnum):
    NEEDS_OVERTIME_CEILING = auto()
    NEEDS_SICU_CEILING = auto()
    CASE_TOO_LONG = auto()
    LIST_WILL_GROW = auto()
    OVERRIDE_PASSES_OVERTIME_CEILING = auto()
    OVERRIDE_PASSES_SICU_CEILING = auto()
    OVERRIDE_HOLDS_DUE_PATIENT = auto()


@dataclass(frozen=True)
class PlanWarning:
    kind: WarningKind
    specialty: int | None = None
    patient: int | None = None


@dataclass(frozen=True)
class Decision:
    """`reasons` and `ahead` have one item per patient.

    `ahead` counts those of the specialty who are left waiting and rank higher; it is 0 for the admitted.
    Patients who could not fill a gap (excluded, not yet candidates, too long, already coming) rank last.
    """

    admitted: tuple[int, ...]
    reasons: tuple[Reason, ...]
    ahead: tuple[int, ...]
    warnings: tuple[PlanWarning, ...]


@dataclass(frozen=True)
class Learning:
    """`candidates` holds the simulated weekly cost of each policy compared; it is empty in an ordinary week.

    `theta_change` is ‖Θ − Θ0‖ / max(‖Θ‖, ‖Θ0‖) over this week's learning.
    """

    updates: int
    warm_start: bool
    converged: bool
    winner: str
    candidates: dict[str, float]
    theta_change: float
    full_fit: bool


@dataclass(frozen=True)
class WeekPlan:
    """A policy that does not learn returns no checkpoint."""

    decision: Decision
    checkpoint: Checkpoint | None
    learning: Learning


@dataclass(frozen=True)
class Overuse:
    mean: float
    p90: float
    probability: float


@dataclass(frozen=True)
class ResourceLoad:
    """`capacity` is after availability, and `ceiling` is how far above it the week may be planned."""

    patients: int
    planned: float
    capacity: float
    ceiling: float | None
    overuse: Overuse


@dataclass(frozen=True)
class Projection:
    overtime_hours: Overuse
    sicu_excess_bed_days: Overuse
    specialties: tuple[ResourceLoad, ...]
    sicu: ResourceLoad


@dataclass(frozen=True)
class Band:
    mean: float
    p10: float
    p90: float


@dataclass(frozen=True)
class Measures:
    """One band per week, after that week's admissions. Patients count as waiting once they are candidates."""

    waiting: tuple[Band, ...]
    overdue: tuple[Band, ...]
    overtime_hours: tuple[Band, ...]
    sicu_excess_bed_days: tuple[Band, ...]


@dataclass(frozen=True)
class Forecast:
    """`mean_weeks_waited` is over the patients admitted within the horizon.

    `likely_week` has each patient's 10th, 50th and 90th percentile week of admission; None is beyond the horizon.
    """

    total: Measures
    specialties: tuple[Measures, ...]
    mean_weekly_cost: float
    mean_weeks_waited: float
    likely_week: tuple[tuple[int | None, int | None, int | None], ...]
