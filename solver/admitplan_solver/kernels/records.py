"""The arrays that kernels work on. Arrays by resource hold each specialty's ORs, and then the SICU last."""

from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Records = NDArray[Any]

# Planned load may pass a limit by this much, so that three cases of 0.1 hours fit in 0.3.
SLACK = 1e-6

# These are numpy integers because numba compiles a function once more for each literal int passed to it.
NONE, ONE = cast(list[int], np.array([-1, 1]))
FILL, ADMIT_ALL, OPTIMISE, DUE, FORCED, WORTHWHILE = cast(list[int], np.arange(6))


def record(ints: str = "", floats: str = "") -> np.dtype[Any]:
    return np.dtype([(name, np.int64) for name in ints.split()] + [(name, np.float64) for name in floats.split()])


SPECIALTY = record("first_group end_group tabled sessions", "mean_hours cancellation_share")
"""`tabled` is how many entries of `Model.overtime` it has. `sessions` is 0 unless it stands for theatre lists."""

GROUP = record(
    "specialty due_at backstop_at max_wait fewest_arrivals most_arrivals",
    "urgency backstop_urgency weight removal_rate",
)
"""`weight` is v·u, so that the priority score is weight × weeks waited."""

ROW = record("group listed ready offered position person surgeon returns_to", "hours hours_variance days days_variance")
"""Equal patients. In week t they have waited t − `listed` weeks, and they are candidates from week `ready`.

They can be admitted from week `offered`. A fixed row's patients go to row `returns_to` if they are cancelled.
`surgeon` is negative for pooled patients, and for everybody but in forecasts of theatre lists.
"""

PROMOTION = record("row week since", "key")
"""From `week` on this row is due, and takes its turn as if its urgency were `key` and it had been listed at `since`."""

LIMIT = record("usual", "capacity regular limit coming")
"""A resource in one week. `limit` is capacity plus ceiling; `usual` is 1 if the capacity is the standing one.

`fill` stops at `regular`. `coming` is load that closures will add to the list.
"""

SEATS = record("surgeon", "regular limit")
"""A session as a rule fills it: whose it is (negative for nobody's), and its hours without and with overrun."""

SURGEON_LOAD = record(floats="planned drawn")
"""`drawn` is what their specialty's curve would add."""

LOAD = record("tabled patients", "capacity regular limit planned variance listed")
"""A resource while a week is decided. `listed` is the load of the whole list, before any admission."""

PICK = record("row count")
PERSON = record("best_row admitted")
CURSOR = record("row", "key")
TALLY = record("week picks", "admitted_score listed_score")

POINT = record("row count cursor", "cost days variance")
"""A specialty admits `count` more patients of `row` than at the point before. The other fields are running totals."""

CURVE = record("first end choice low high trial")
"""A specialty's points are `first` to `end`; the other fields are points among them."""

NODE = record("parent point", "cost days regret")
"""A member of a Pareto front: one point for each specialty merged so far."""


class Model(NamedTuple):
    """A hospital. `overtime[j, n]` is the expected overtime of n usual patients in a usual week."""

    specialties: Records
    groups: Records
    overtime: Floats
    arrival_cdf: Floats
    discount: float
    surgery: float
    waiting: float
    overtime_hour: float
    sicu_bed_day: float


class Timetable(NamedTuple):
    """Everyone who is or will be on the list, with the capacity of each week. It never changes during a run.

    Group g has rows `first_row[g]` to `first_row[g + 1]`, longest waiting first, and `arrival_rows[t, g]` receives
    its t-th week of arrivals. A forecast shares them among `arrival_parts[g]` rows from that one on.

    Rows `fixed_rows[t]` to `fixed_rows[t + 1]` belong to no queue: they are admitted in week t whatever the rules say,
    and in a `settled` week nobody else is, or only the due if it is `topped_up`. `promotions` are in turn. `uniform`
    says that no patient has loads of their own or a second entry.

    In forecasts of theatre lists, an optimising policy keeps each surgeon's patients within the hours of
    `surgeon_limits[t, surgeon]`, and a rule fills `sessions[t, specialty]` one by one.
    """

    rows: Records
    first_row: Ints
    first_count: Ints
    arrival_rows: Ints
    arrival_parts: Ints
    fixed_rows: Ints
    settled: NDArray[np.bool_]
    limits: Records
    surgeon_limits: Floats
    sessions: Records
    promotions: Records
    uniform: bool
    topped_up: bool


class Queues(NamedTuple):
    """The state: how many are left in each row. Group g's list lies within rows `head[g]` to `tail[g]`."""

    left: Ints
    head: Ints
    tail: Ints


class Policy(NamedTuple):
    """A rule and, for OPTIMISE, what leaving a patient waiting is worth.

    Curve c has `values` at `knots`, both from `first_knot[c]` to `first_knot[c + 1]`. There is a curve over weeks
    waited for each group, then one over the load left for each resource. `by_week` marks the paper's features:
    one value for each number of weeks waited, and no curves over load. `spread` is 1 to count the variance of
    durations and stays, and 0 to go by their means. `per_hour` ranks patients by priority score per hour.
    """

    rule: int
    reduced: bool
    spread: float
    by_week: bool
    first_knot: Ints
    knots: Floats
    values: Floats
    per_hour: bool = False


class Desk(NamedTuple):
    """Working space for one decision, which ends up in `picks` and `loads`.

    A specialty's curve goes patient by patient for its first `resolution` patients, and in growing steps after that.
    """

    tally: Records
    loads: Records
    surgeons: Records
    seated: Floats
    picks: Records
    persons: Records
    cursors: Records
    curves: Records
    points: Records
    nodes: Records
    resolution: int


class Week(NamedTuple):
    """All that deciding a week takes."""

    model: Model
    table: Timetable
    queues: Queues
    policy: Policy
    desk: Desk


class Learner(NamedTuple):
    """RLS-TD(λ): its state Θ, z and P, the features of this state and the next, and working space."""

    theta: Floats
    z: Floats
    P: Floats
    features: Floats
    next_features: Floats
    scratch: Floats
    nonzero: NDArray[np.uint64]
    decay: float
