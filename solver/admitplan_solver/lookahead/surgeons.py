"""Each surgeon's own queue, for forecasting theatre lists.

A specialty can have time to spare while one of its surgeons falls ever further behind. So a week's named patients
must also fit into the sessions that are open to them, and later arrivals are named as the newest patients are.
A rule takes the first session with room, so its pooled patients crowd out those of the surgeons who come first.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import ceil
from typing import Self

import numpy as np

from admitplan_solver.hospital import Capacity, Patient, Session
from admitplan_solver.kernels.records import SEATS, Floats, Ints, Records
from admitplan_solver.model.arrivals import mean_arrivals
from admitplan_solver.model.pooling import Pooled
from admitplan_solver.model.sessions import lists_of, open_sessions, sessions_of
from admitplan_solver.model.timetable import future_arrivals
from admitplan_solver.model.waiting import NEVER, POOLED, WaitingList

# The newest patients have waited at most this share of their limit, and at most so many weeks.
RECENT_SHARE, RECENT_WEEKS = 0.25, 8
MOST_PARTS = 8


@dataclass(frozen=True)
class Surgeons:
    """`queues` numbers each specialty's surgeons. All those with no session of their own share the name ANYBODY."""

    ANYBODY = "\0"

    pooled: Pooled
    sessions: list[tuple[Session, ...]]
    queues: dict[tuple[int, str], int]

    @classmethod
    def of(cls, pooled: Pooled, capacities: Mapping[int, Capacity], weeks: int) -> Self:
        rota = lists_of(pooled.source).rota
        sessions = [
            sessions_of(pooled.source, capacities[week]) if week in capacities else rota[week % len(rota)]
            for week in range(weeks)
        ]
        named = {(one.specialty, one.surgeon) for week in (*rota, *sessions) for one in week if one.surgeon}
        names = sorted(named | {(specialty, cls.ANYBODY) for specialty, _ in named})
        return cls(pooled, sessions, {name: number for number, name in enumerate(names)})

    def queue_of(self, patients: Sequence[Patient]) -> Ints:
        queues = self.queues
        return np.array(
            [
                queues.get((p.specialty, p.surgeon), queues.get((p.specialty, self.ANYBODY), POOLED))
                if p.surgeon
                else POOLED
                for p in patients
            ],
            np.int64,
        )

    def limits(self, gap: float) -> Floats:
        """By week and queue. Fitting whole cases leaves one session's gap by itself, so only the others' count."""
        lists = lists_of(self.pooled.source)
        limits, known = np.zeros((len(self.sessions), len(self.queues))), dict[tuple[Session, ...], int]()
        for week, sessions in enumerate(self.sessions):
            if known.setdefault(sessions, week) != week:
                limits[week] = limits[known[sessions]]
                continue
            for (j, surgeon), queue in self.queues.items():
                hours = [sessions[k].hours + lists.turnover_hours for k in open_sessions(sessions, j, surgeon)]
                gaps = max(len(hours) - 1, 0) * self.pooled.specialties[j].duration_hours.mean
                limits[week, queue] = max(sum(hours) + len(hours) * lists.max_overrun_hours - gap * gaps, 0)
        return limits

    def seats(self) -> Records:
        """By week and specialty: its sessions in order, and then empty places."""
        lists, specialties = lists_of(self.pooled.source), range(len(self.pooled.specialties))
        own = {week: [open_sessions(week, j, None) for j in specialties] for week in set(self.sessions)}
        most = max(len(places) for week in own.values() for places in week)
        seats = np.zeros((len(self.sessions), len(specialties), max(most, 1)), SEATS)
        for t, week in enumerate(self.sessions):
            for j, places in enumerate(own[week]):
                for place, k in enumerate(places):
                    room, surgeon = week[k].hours + lists.turnover_hours, week[k].surgeon
                    queue = self.queues[j, surgeon] if surgeon else POOLED
                    seats[t, j, place] = queue, room, room + lists.max_overrun_hours
        return seats

    def arrivals(self, model: Pooled, listed: WaitingList, loads: Floats, weeks: range) -> WaitingList:
        """The rows that receive each week's arrivals in the model's groups, whose cases have these `loads`.

        A group has a row for about each of its patients. A row goes to the queue that is furthest below its share.
        """
        specialty_of, rates = np.array(model.specialty_of_group), np.array([mean_arrivals(g) for _, g in model.groups])
        named = {specialty for specialty, _ in self.queues}
        parts = np.where(np.isin(specialty_of, list(named)), np.ceil(rates).clip(1, MOST_PARTS), 1).astype(np.int64)
        rows, hours = future_arrivals(weeks, parts), (rates * loads[:, 0] / parts).tolist()
        chosen, urgency = np.full(len(rows), POOLED), np.array([group.urgency for _, group in model.groups])
        for j in named:
            queues, shares = self._shares(j, model, listed)
            for each in set(urgency[specialty_of == j]):
                lacking = np.zeros(len(queues))
                for r in np.flatnonzero(((specialty_of == j) & (urgency == each))[rows.group]):
                    lacking += shares * hours[rows.group[r]]
                    lacking[neediest := lacking.argmax()] -= hours[rows.group[r]]
                    chosen[r] = queues[neediest]
        return replace(rows, loads=loads[rows.group], surgeon=chosen)

    def _shares(self, specialty: int, model: Pooled, listed: WaitingList) -> tuple[Ints, Floats]:
        """The specialty's queues with the pooled one first, and their shares of its arrivals.

        A list is rich in its slow queues. So only the newest patients count, and those of their weeks who must
        already have gone are taken as pooled: their queues keep up.
        """
        queues = np.array([POOLED, *(queue for (j, _), queue in self.queues.items() if j == specialty)])
        counts, newest = np.zeros(len(queues)), min(listed.listed.max(initial=-NEVER), -1)
        expected, seen = 0.0, (np.array(model.specialty_of_group)[listed.group] == specialty) & ~listed.barred
        for g in np.flatnonzero(np.equal(model.specialty_of_group, specialty)):
            group = model.groups[g][1]
            weeks = min(ceil(RECENT_SHARE * group.due_at_weeks), RECENT_WEEKS)
            recent = seen & (listed.group == g) & (listed.listed > newest - weeks)
            counts += (listed.surgeon[recent, None] == queues).sum(axis=0)
            expected += weeks * mean_arrivals(group)
        counts[0] += max(expected - counts.sum(), 1e-9)
        return queues, counts / counts.sum()
