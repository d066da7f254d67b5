"""Laying a waiting list and its future out for the kernels."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from math import log

import numpy as np

from admitplan_solver.hospital import Capacity, Hospital
from admitplan_solver.kernels import records
from admitplan_solver.kernels.records import Desk, Ints, Model, Policy, Queues, Records, Timetable, Week
from admitplan_solver.model.capacity import Allowance, allowances
from admitplan_solver.model.kernel_inputs import model_of
from admitplan_solver.model.turns import promotions
from admitplan_solver.model.waiting import NEVER, NOT_FIXED, WaitingList

EXACT = 2**16
SIMULATED = 512
FRONT_NODES = 2**16
# No run multiplies the arrival rates by more.
LARGEST_FACTOR = 8


@dataclass(frozen=True)
class Horizon:
    """A list over some weeks. `entries` are its entries in row order, and row r starts at `first_entry[r]` of them."""

    model: Model
    table: Timetable
    entries: Ints
    first_entry: Ints

    def week(self, policy: Policy, resolution: int = SIMULATED) -> Week:
        """A fresh state and desk, ready to decide week 0. Each thread needs its own."""
        table, specialties, groups = self.table, len(self.model.specialties), len(self.model.groups)
        rows = len(table.rows)
        most_arrivals = int(self.model.groups["fewest_arrivals"].sum()) + self.model.arrival_cdf.size
        patients = int(table.first_count.sum()) + len(table.arrival_rows) * most_arrivals * (LARGEST_FACTOR + 1)
        steps = min(patients, specialties * int(resolution * (2 + log(1 + patients / resolution))))
        desk = Desk(
            tally=np.zeros(1, records.TALLY),
            loads=np.zeros(specialties + 1, records.LOAD),
            surgeons=np.zeros(table.surgeon_limits.shape[1], records.SURGEON_LOAD),
            seated=np.zeros(table.sessions.shape[1:]),
            picks=np.empty(4 * rows + 1, records.PICK),
            persons=np.zeros(table.rows["person"].max(initial=-1) + 1, records.PERSON),
            cursors=np.zeros(groups, records.CURSOR),
            curves=np.zeros(specialties, records.CURVE),
            points=np.empty(steps + rows + specialties + 1, records.POINT),
            nodes=np.empty(FRONT_NODES, records.NODE),
            resolution=resolution,
        )
        queues = Queues(table.first_count.copy(), table.first_row[:-1].copy(), table.first_row[:-1].copy())
        return Week(self.model, table, queues, policy, desk)

    @property
    def row_of_entry(self) -> Ints:
        rows = np.empty_like(self.entries)
        rows[self.entries] = np.searchsorted(self.first_entry, np.arange(len(rows)), side="right") - 1
        return rows


def lay_out(
    hospital: Hospital,
    waiting: WaitingList,
    weeks: int = 1,
    capacities: Mapping[int, Capacity | None] | None = None,
    settled: Collection[int] = (),
    merge: bool = True,
    promoted: Records | None = None,
    apart_from: int = 0,
    arrivals: WaitingList | None = None,
) -> Horizon:
    """`merge` puts equal neighbours in one row. That is faster, but loses the listing order between groups.

    Entries before `apart_from` share no row with the rest. `promoted` replaces the list's own `promotions`.
    `arrivals` are `future_arrivals` other than the specialties' usual patients from week 1 on.
    """
    model, groups = model_of(hospital), len(hospital.groups)
    arrivals = future_arrivals(range(1, weeks), np.ones(groups, np.int64)) if arrivals is None else arrivals
    _, first_part, parts = np.unique(arrivals.listed * groups + arrivals.group, True, return_counts=True)
    everyone = waiting.joined(arrivals)
    queue = np.where(everyone.fixed_week == NOT_FIXED, everyone.group, groups + everyone.fixed_week)
    entries = np.lexsort((everyone.listed, queue))
    starts = np.ones(len(entries), np.bool_)
    if merge:
        starts[1:] = everyone.select(entries).differs_from_last()
        starts |= entries >= len(waiting)
        starts[1:] |= np.diff(entries >= apart_from)
    first_entry = np.flatnonzero(starts)
    row_of_entry = np.empty_like(entries)
    row_of_entry[entries] = starts.cumsum() - 1
    bounds = np.searchsorted(queue[entries[first_entry]], np.arange(groups + weeks + 1))
    turns = promotions(hospital, waiting) if promoted is None else promoted.copy()
    turns = turns[waiting.fixed_week[turns["row"]] == NOT_FIXED]
    turns["row"] = row_of_entry[turns["row"]]
    table = Timetable(
        rows=_rows(hospital, everyone, entries[first_entry]),
        first_row=bounds[: groups + 1],
        first_count=np.bincount(row_of_entry, everyone.count, len(first_entry)).astype(np.int64),
        arrival_rows=row_of_entry[len(waiting) + first_part].reshape(-1, groups),
        arrival_parts=parts[:groups],
        fixed_rows=bounds[groups:],
        settled=np.isin(np.arange(weeks), list(settled)),
        limits=_limits(hospital, weeks, capacities or {}),
        surgeon_limits=np.zeros((weeks, 0)),
        sessions=np.zeros((weeks, 0, 0), records.SEATS),
        promotions=turns,
        uniform=bool(np.isnan(everyone.loads).all() and (waiting.person < 0).all()),
        topped_up=False,
    )
    return Horizon(model, table, entries, first_entry)


def future_arrivals(weeks: range, parts: Ints) -> WaitingList:
    """Empty entries for those who first wait in these weeks: so many `parts` a week for each group."""
    groups = np.repeat(np.arange(len(parts)), parts)
    later, place = np.divmod(np.arange(len(weeks) * len(groups)), len(groups))
    return WaitingList.of_cohorts(groups[place], 1 - weeks.start - later, np.zeros_like(later))


def _rows(hospital: Hospital, everyone: WaitingList, entries: Ints) -> Records:
    waiting, rows = everyone.select(entries), np.empty(len(entries), records.ROW)
    rows["group"], rows["listed"], rows["ready"] = waiting.group, waiting.listed, waiting.ready
    rows["offered"] = np.where(waiting.barred, NEVER, waiting.ready)
    rows["position"], rows["person"], rows["returns_to"] = entries, waiting.person, np.arange(len(rows))
    rows["surgeon"] = waiting.surgeon
    rows["hours"], rows["hours_variance"], rows["days"], rows["days_variance"], _ = waiting.loads_in(hospital).T
    return rows


def _limits(hospital: Hospital, weeks: int, capacities: Mapping[int, Capacity | None]) -> Records:
    def row(week: list[Allowance]) -> list[tuple[float, ...]]:
        return [(a == b, a.capacity, a.regular, a.limit, 0.0) for a, b in zip(week, usual, strict=True)]

    usual = allowances(hospital)
    limits = np.tile(np.array(row(usual), records.LIMIT), (weeks, 1))
    for week, capacity in capacities.items():
        if 0 <= week < weeks:
            limits[week] = row(allowances(hospital, capacity))
    return limits
