"""What a closed week was projected to use of the ORs and the SICU, and what it is recorded to have used."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache, partial
from math import ceil

from sqlalchemy import func, select

import admitplan_solver as solver
from admitplan.db.database import Tx
from admitplan.events.models import Event
from admitplan.forecasts.score.results import Use
from admitplan.hospital.document import HospitalDocument
from admitplan.hospital.models import HospitalVersion
from admitplan.hospital.sessions import Slot
from admitplan.hospital.versions import hospital_at
from admitplan.plans.models import Plan, PlanLine, Stage
from admitplan.plans.week.model import Model
from admitplan.plans.week.projection import SLACK, Overuse, WeekLoad
from admitplan.waitlist.entry import Entry
from admitplan.waitlist.models import EntryRow

# Expected figures stand in for the missing ones. They never vary, so with more of them any band would hold.
RECORDED_SHARE = 0.8
_SOME_MONDAY = date(2001, 1, 1)


@dataclass
class Taken:
    """Hours or bed-days by specialty. `recorded` counts the patients by whether their real figure is known."""

    real: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    expected: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    recorded: Counter[bool] = field(default_factory=Counter)

    def add(self, specialty: str, expected: float, real: float | None) -> float:
        """Returns what the patient counts for."""
        taken = expected if real is None else real
        self.real[specialty] += taken
        self.expected[specialty] += expected
        self.recorded[real is not None] += 1
        return taken

    def use(self, planned: float, used: float, projected: Overuse, excess: float) -> Use:
        known, patients = self.recorded[True], self.recorded.total()
        return Use(
            patients=patients,
            patients_recorded=known,
            planned=planned,
            recorded=used if known else None,
            projected_excess=projected.mean,
            projected_excess_p90=projected.p90,
            recorded_excess=excess if known else None,
            held=excess <= projected.p90 + SLACK if known and known / patients >= RECORDED_SHARE else None,
        )


@dataclass
class Worked:
    """A closed week in sums. `booked` is by specialty, and `returned` counts those who were put back."""

    plan_id: int
    week: date
    load: WeekLoad
    booked: Counter[str] = field(default_factory=Counter)
    returned: int = 0
    hours: Taken = field(default_factory=Taken)
    days: Taken = field(default_factory=Taken)
    # The hours of each session or, without lists, of each specialty. None stands for no session.
    rooms: dict[Slot | str | None, float] = field(default_factory=dict)
    in_bed: dict[date, float] = field(default_factory=lambda: defaultdict(float))

    def theatres(self) -> Use:
        load = self.load
        capacities: dict[Slot | str | None, float] = {one.slot: one.capacity for one in load.sessions}
        capacities = capacities or {one.name: one.capacity for one in load.specialties}
        planned = sum(one.planned for one in load.specialties)
        excess = sum(max(0, self.rooms.get(room, 0) - capacity) for room, capacity in capacities.items())
        return self.hours.use(planned, sum(self.rooms.values()), load.overtime_hours, excess)

    def sicu(self, in_bed: dict[date, float]) -> Use:
        """`in_bed` has every closed week's patients, night by night."""
        if nights := self.load.nights:
            planned, used = sum(night.expected for night in nights), sum(in_bed.get(night.date, 0) for night in nights)
            excess = sum(max(0, in_bed.get(night.date, 0) - night.beds) for night in nights)
        else:
            planned, used = self.load.sicu.planned, sum(self.days.real.values())
            excess = max(0, used - self.load.sicu.capacity)
        return self.days.use(planned, used, self.load.sicu_excess_bed_days, excess)


class _Expectations:
    """Expected hours and SICU use under one version of the settings. Most patients are of a few kinds."""

    def __init__(self, document: HospitalDocument) -> None:
        self.model = Model(document)
        self.of = cache(self._of)

    def _of(
        self, specialty: str, procedure: str | None, sicu_days: float | None, needs_sicu: bool | None
    ) -> tuple[float, float]:
        model = self.model
        if (known := model.document.specialty(specialty)) is None:
            return 0, 0
        entry = Entry(0, "", specialty, known.urgency_groups[0].name, _SOME_MONDAY)
        entry = entry._replace(procedure=procedure, sicu_days=sicu_days, needs_sicu=needs_sicu)
        candidate = model.candidate(entry, _SOME_MONDAY)
        hours, days = model.demand(candidate)
        if not (model.lists and days):
            return hours, days
        # With lists even the shortest stay takes a night. A projection follows only the first seven.
        no_sessions = solver.Capacity((0.0,) * len(model.document.specialties), 0, ())
        nights = solver.project(model.hospital, model.patients([candidate]), no_sessions, []).nights
        return hours, max(days, sum(night.expected for night in nights))


def latest_worked(tx: Tx, before: date, most: int) -> list[Worked]:
    """The oldest first. A closed week is summed once, and again only after a correction."""
    closed = select(Plan.id).where(Plan.stage == Stage.CLOSED, Plan.week < before).order_by(Plan.week.desc())
    plan_ids = tx.scalars(closed.limit(most)).all()[::-1]
    changes = select(Event.subject_id, func.max(Event.id)).where(
        Event.subject == "plan", Event.subject_id.in_(plan_ids)
    )
    last_change = dict(tx.execute(changes.group_by(Event.subject_id)).all())
    expectations_at = cache(lambda version: _Expectations(hospital_at(tx, version).document))

    def summed(plan_id: int) -> Worked:
        plan = tx.get_one(Plan, plan_id)
        # A week's projection is fixed when it is closed, under the settings of that moment.
        version = tx.scalar(select(func.max(HospitalVersion.version)).where(HospitalVersion.saved_at <= plan.closed_at))
        return _worked(tx, plan, expectations_at(version or plan.hospital_version))

    return [tx.while_unchanged(f"worked {n}", last_change.get(n), partial(summed, n)) for n in plan_ids]


def nights_in_bed(weeks: Sequence[Worked]) -> dict[date, float]:
    in_bed: dict[date, float] = defaultdict(float)
    for week in weeks:
        for night, patients in week.in_bed.items():
            in_bed[night] += patients
    return in_bed


def _worked(tx: Tx, plan: Plan, expectations: _Expectations) -> Worked:
    week, lists = Worked(plan.id, plan.week, WeekLoad.model_validate(plan.projection)), expectations.model.lists
    turnover = lists.turnover_minutes / 60 if lists else 0
    lines = select(
        *(PlanLine.outcome, PlanLine.specialty, PlanLine.surgeon, PlanLine.day, PlanLine.room, PlanLine.start),
        func.coalesce(PlanLine.operated_on, PlanLine.day),
        func.coalesce(PlanLine.minutes, EntryRow.expected_minutes) / 60,
        PlanLine.real_minutes / 60,
        PlanLine.sicu_nights,
        *(EntryRow.procedure, EntryRow.sicu_days, EntryRow.needs_sicu),
    ).join(EntryRow, EntryRow.key == PlanLine.key)
    rows = tx.connection().execute(lines.where(PlanLine.plan_id == plan.id, PlanLine.admitted)).all()
    for outcome, specialty, surgeon, day, room, start, operated_on, planned_hours, real_hours, nights, *kind in rows:
        week.booked[specialty] += 1
        if outcome != "treated":
            week.returned += outcome != "removed"
            continue
        usual_hours, usual_days = expectations.of(specialty, *kind)
        place: Slot | str | None = specialty
        if week.load.sessions and operated_on != day:
            place = _likeliest_session(week.load, operated_on, specialty, surgeon, room)
        elif week.load.sessions:
            place = Slot(day, room, start) if day and room and start else None
        hours = week.hours.add(specialty, planned_hours or usual_hours, real_hours)
        week.rooms[place] = week.rooms[place] + turnover * bool(place) + hours if place in week.rooms else hours
        if (usual_days or nights) and (days := week.days.add(specialty, usual_days, nights)) and operated_on:
            stay = days if nights is None else max(1, round(days))
            for night in range(ceil(stay)):
                week.in_bed[operated_on + timedelta(days=night)] += min(1, stay - night)
    return week


def _likeliest_session(load: WeekLoad, day: date, specialty: str, surgeon: str | None, room: str | None) -> Slot | None:
    """For somebody who was operated on another day than planned."""
    own = [one for one in load.sessions if (one.date, one.specialty) == (day, specialty)]
    return min(own, key=lambda one: (one.surgeon != surgeon, one.room != room)).slot if own else None
