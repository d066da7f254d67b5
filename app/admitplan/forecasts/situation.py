"""Where a forecast starts from: the list, and the weeks that are already booked."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import NamedTuple

import admitplan_solver as solver
from admitplan.basics.weeks import FRIDAY, next_monday
from admitplan.db.database import Tx
from admitplan.forecasts.bookings import BookedWeek, booked_weeks
from admitplan.forecasts.results import Assumptions, Outlook
from admitplan.jobs.runner import Progress
from admitplan.plans.models import Plan
from admitplan.plans.week.candidates import Candidate
from admitplan.plans.week.model import Model
from admitplan.plans.week.proposal import seed_of
from admitplan.waitlist import store as waitlist
from admitplan.waitlist.entry import UNBOOKED, Entry
from admitplan.waitlist.models import EntryRow

WEEKS = 26
RUNS = 200
# A plan can be asked for any week, and the way there costs time and memory.
_LONGEST_LEAD = timedelta(weeks=104)


class Simulated(NamedTuple):
    outlook: Outlook
    forecast: solver.Forecast


@dataclass(frozen=True)
class Situation:
    """The simulation begins in the week `start`, and its figures in `week`. One start gives the same arrivals."""

    start: date
    week: date
    # Those who are not booked, as of `start`.
    candidates: list[Candidate]
    booked: dict[date, BookedWeek]
    # The share of a week's arrivals who will be listed before `start`.
    unlisted_share: float

    @classmethod
    def load(cls, tx: Tx, model: Model, week: date, today: date) -> "Situation":
        start = first_open = _start(week, today)
        booked = booked_weeks(tx, model, start)
        while first_open in booked and booked[first_open].has_plan:
            first_open += timedelta(weeks=1)
        # Once a week has begun, the arrivals that are drawn for it stand for those who have been listed since.
        listed_by = start if start <= today else date.max
        entries = waitlist.load(tx, EntryRow.status.in_(UNBOOKED), EntryRow.listed_on < listed_by)
        candidates = [_candidate(model, entry, start, first_open) for entry in entries]
        return cls(start, week, candidates, booked, _unlisted_share(start, today))

    @classmethod
    def when_made(cls, tx: Tx, plan: Plan, model: Model, frozen: list[Candidate]) -> "Situation":
        """From the list that a plan froze, and the weeks that had been approved by then."""
        made_on = plan.created_at.astimezone(model.document.zone).date()
        start, listed = _start(plan.week, made_on), {candidate.key for candidate in frozen}
        booked = {}
        for week, now in booked_weeks(tx, model, start, Plan.approved_at <= plan.created_at).items():
            known = (c for c in (*now.coming, *now.treated) if c.listed_day <= made_on.toordinal())
            booked[week] = BookedWeek([c for c in known if c.key not in listed], has_plan=now.has_plan)
        booked[plan.week] = BookedWeek([candidate for candidate in frozen if candidate.booked_day])
        lead = (plan.week - start).days // 7
        candidates = [_weeks_before(candidate, lead) for candidate in frozen if not candidate.booked_day]
        return cls(start, plan.week, candidates, booked, _unlisted_share(start, made_on))

    @property
    def lead(self) -> int:
        return (self.week - self.start).days // 7

    def with_draft(self, admitted: list[Candidate]) -> "Situation":
        """As if a draft that admits these waiting patients in `week` were approved."""
        keys, before = {candidate.key for candidate in admitted}, self.booked.get(self.week, BookedWeek())
        return replace(
            self,
            candidates=[candidate for candidate in self.candidates if candidate.key not in keys],
            booked=self.booked | {self.week: replace(before, coming=[*before.coming, *admitted], has_plan=True)},
        )

    def assumptions(self, model: Model) -> Assumptions:
        document = model.document
        return Assumptions(
            simulated_from=self.start,
            booked_weeks_are_topped_up=document.plan_ahead_weeks > 1,
            arrival_uncertainty=document.arrival_uncertainty,
            removals=[s.name for s in document.specialties if any(group.removal_rate for group in s.urgency_groups)],
            cancellations=[s.name for s in document.specialties if s.cancellation_share],
        )

    def refit(
        self, model: Model, policy: str, checkpoint: solver.Checkpoint | None, progress: Progress
    ) -> solver.Checkpoint | None:
        """A checkpoint that suits these settings. It is never stored, so the live learner is untouched."""
        patients, seed = model.patients(self.candidates), seed_of(self.start)
        return solver.plan_week(
            model.hospital, patients, policy=policy, seed=seed, checkpoint=checkpoint, quick=True, progress=progress
        ).checkpoint

    def simulate(
        self, model: Model, policy: str, checkpoint: solver.Checkpoint | None, progress: Progress, weeks: int = WEEKS
    ) -> Simulated:
        capacities: dict[int, solver.Capacity] = {}
        planned: dict[int, list[solver.Patient]] = {}
        taken: dict[int, list[solver.Patient]] = {}
        for offset in range(self.lead + weeks):
            week = self.start + timedelta(weeks=offset)
            booked = self.booked.get(week, BookedWeek())
            coming, capacity = booked.still_to_come(model, week)
            if capacity:
                capacities[offset] = capacity
            if coming or booked.has_plan:
                (planned if booked.has_plan else taken)[offset] = model.patients(coming)
        forecast = solver.forecast(
            model.hospital,
            model.patients(self.candidates),
            policy=policy,
            checkpoint=checkpoint,
            weeks=weeks,
            runs=RUNS,
            seed=seed_of(self.start),
            capacities=capacities,
            booked=planned,
            taken=taken,
            report_from=self.lead,
            topped_up=model.document.plan_ahead_weeks > 1,
            unlisted_share=self.unlisted_share,
            progress=progress,
        )
        names = [specialty.name for specialty in model.document.specialties]
        outlook = Outlook.of(forecast, policy, self.week, names)
        self._count_the_booked(model, outlook)
        return Simulated(outlook, forecast)

    def _count_the_booked(self, model: Model, outlook: Outlook) -> None:
        """They wait until their week comes, although the solver has them on no queue."""
        for position, total in enumerate(outlook.weeks):
            later = [
                candidate._replace(weeks_waited=candidate.weeks_waited - (week - total.week).days // 7)
                for week, booked in self.booked.items()
                if week > total.week
                for candidate in (*booked.coming, *booked.treated)
            ]
            waiting = Counter(c.specialty for c in later if c.weeks_waited >= 1)
            overdue = Counter(c.specialty for c in later if c.weeks_toward_limit > model.group_of(c).max_wait_weeks)
            total.add(waiting.total(), overdue.total())
            for part in outlook.specialties:
                part.weeks[position].add(waiting[part.name], overdue[part.name])


def part_of(progress: Progress, step: int, steps: int) -> Progress:
    return lambda fraction: progress((step + fraction) / steps)


def _start(week: date, today: date) -> date:
    return max(min(week, next_monday(today)), week - _LONGEST_LEAD)


def _unlisted_share(start: date, today: date) -> float:
    """Patients are listed from Monday to Friday, and today's are taken to be on the list."""
    return max(0, FRIDAY - today.weekday()) / 5 if today < start else 0.0


def _candidate(model: Model, entry: Entry, start: date, first_open: date) -> Candidate:
    """Being free in a week that is already booked is no use to somebody who is away after it."""
    candidate = model.candidate(entry, start)
    if entry.periods and candidate.is_available and not (later := model.candidate(entry, first_open)).is_available:
        return _weeks_before(later, (first_open - start).days // 7)
    return candidate


def _weeks_before(candidate: Candidate, weeks: int) -> Candidate:
    if candidate.is_available:
        return candidate._replace(weeks_waited=candidate.weeks_waited - weeks)
    # The solver holds the clock of those who are away, so their wait stays and their dates move.
    away, deadline = candidate.available_in_weeks, candidate.treat_by_day
    return candidate._replace(available_in_weeks=away and away + weeks, treat_by_day=deadline and deadline + 7 * weeks)
