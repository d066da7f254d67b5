"""Between the service's entries, which have names and dates, and the solver's patients, which have neither."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from functools import cache, cached_property

import admitplan_solver as solver
from admitplan.basics.fields import name_key
from admitplan.basics.weeks import FRIDAY, days_of
from admitplan.hospital.document import HospitalDocument, UrgencyGroup
from admitplan.hospital.sessions import Session, is_on_leave
from admitplan.plans.week.candidates import Candidate
from admitplan.waitlist.entry import Entry
from admitplan.waitlist.limits import last_day_in_time

# Beyond any forecast.
_NEVER_WEEKS = 10_000


class Model:
    """A hospital document in the solver's terms."""

    def __init__(self, document: HospitalDocument) -> None:
        self.document, self.lists = document, document.theatre_lists
        self._specialties = {specialty.name: j for j, specialty in enumerate(document.specialties)}
        self._groups = {
            (s.name, group.name): (g, group) for s in document.specialties for g, group in enumerate(s.urgency_groups)
        }
        # A long list has few names, and each costs a normalisation.
        self._name_key = cache(name_key)
        self.surgeon_key = cache(self._surgeon_key)
        self._leave = cache(self._days_on_leave)
        self.sessions_in = cache(document.sessions_in)
        self._demands: dict[tuple[object, ...], tuple[float, float]] = {}

    @cached_property
    def hospital(self) -> solver.Hospital:
        return solver.Hospital.from_document(self.document.as_json())

    @cached_property
    def _procedures(self) -> dict[tuple[str, str], int]:
        return {
            (specialty.name, name_key(spelling)): position
            for specialty in self.document.specialties
            for position, procedure in enumerate(specialty.procedures)
            for spelling in (procedure.name, *procedure.aliases)
        }

    def candidate(self, entry: Entry, week: date) -> Candidate:
        return Candidate.of(entry, week, by_day=self.lists is not None)

    def knows(self, candidate: Candidate | Entry) -> bool:
        """False only for an ended entry, whose group may since have left the settings."""
        return (candidate.specialty, candidate.urgency) in self._groups

    def group_of(self, candidate: Candidate) -> UrgencyGroup:
        return self._groups[candidate.specialty, candidate.urgency][1]

    def breach_date(self, candidate: Candidate) -> date:
        return last_day_in_time(self.group_of(candidate), candidate.limit_start)

    def is_due(self, candidate: Candidate) -> bool:
        if not candidate.is_available or candidate.weeks_waited < 1:
            return False
        is_at_limit = candidate.weeks_toward_limit >= self.group_of(candidate).due_at_weeks
        return is_at_limit or self.is_at_deadline(candidate) or self.is_at_backstop(candidate)

    def is_at_deadline(self, candidate: Candidate) -> bool:
        """From the last week that is wholly in time for it, less the group's lead."""
        if candidate.treat_by is None:
            return False
        return ((candidate.treat_by - candidate.week).days - FRIDAY) // 7 <= self.group_of(candidate).due_lead_weeks

    def is_at_backstop(self, candidate: Candidate) -> bool:
        return candidate.weeks_waited >= (self.document.backstop_weeks or _NEVER_WEEKS)

    def count_overdue(self, candidates: Iterable[Candidate]) -> int:
        return sum(c.is_available and c.weeks_toward_limit > self.group_of(c).max_wait_weeks for c in candidates)

    def demand(self, one: Candidate) -> tuple[float, float]:
        """Their expected OR hours and SICU bed-days."""
        kind = one.specialty, one.procedure, one.expected_minutes, one.sicu_days, one.needs_sicu
        if kind not in self._demands:
            self._demands[kind] = solver.demand_of(self.hospital, self._patient(one, None, 0))
        return self._demands[kind]

    def away_days(self, candidate: Candidate) -> int:
        """With the days on which their own surgeon is on leave."""
        if not (self.lists and self.lists.surgeons and candidate.surgeon) or candidate.booked_day:
            return candidate.away_days
        return candidate.away_days | self._leave(candidate.surgeon, candidate.week)

    def is_open_to(self, session: Session, candidate: Candidate) -> bool:
        if session.specialty != candidate.specialty or self.away_days(candidate) >> session.date.weekday() & 1:
            return False
        return self._is_for(session, candidate.surgeon)

    def has_surgeon(self, session: Session, surgeon: str | None) -> bool:
        """Whether a patient who is listed for this surgeon, or for nobody, would be operated on as listed."""
        return self._is_for(session, surgeon) and not (self.lists and is_on_leave(self.lists, surgeon, session.date))

    def _is_for(self, session: Session, surgeon: str | None) -> bool:
        surgeons = self.surgeon_key(session.surgeon), self.surgeon_key(surgeon)
        return None in surgeons or len({*surgeons}) == 1

    def patients(self, candidates: Sequence[Candidate], past_days: int = 0) -> list[solver.Patient]:
        """`past_days` has a bit for each day of the week on which nobody can be booked any more."""
        persons: dict[str, int] = {}
        return [self._patient(c, persons.setdefault(c.person, len(persons)), past_days) for c in candidates]

    def capacity(self, week: date) -> solver.Capacity | None:
        """None in a week of usual capacity without lists."""
        document, special = self.document, self.document.capacity_of(week)
        bed_days = document.sicu_bed_days if special is None or special.sicu_bed_days is None else special.sicu_bed_days
        if self.lists is None:
            return solver.Capacity(tuple(self.or_hours(week).values()), bed_days) if special else None
        sessions = tuple(
            solver.Session(
                self._specialties[s.specialty], s.date.weekday(), s.hours, s.room, s.start, self.surgeon_key(s.surgeon)
            )
            for s in self.sessions_in(week)
        )
        beds = tuple(document.beds_on(week + timedelta(days=night)) for night in range(14))
        bed_days += sum(beds[:7]) - 7 * (bed_days // 7)
        return solver.Capacity(tuple(self.or_hours(week).values()), bed_days, sessions, beds)

    def or_hours(self, week: date) -> dict[str, float]:
        """Each specialty's, before availability."""
        specialties, special = self.document.specialties, self.document.capacity_of(week)
        if self.lists:
            sessions = self.sessions_in(week)
            return {s.name: sum(one.hours for one in sessions if one.specialty == s.name) for s in specialties}
        return {s.name: s.weekly_hours for s in specialties} | (special.or_hours if special else {})

    def _patient(self, candidate: Candidate, person: int | None, past_days: int) -> solver.Patient:
        away = self.away_days(candidate) | (0 if candidate.booked_day else past_days) if self.lists else 0
        procedure, waited = candidate.procedure, candidate.weeks_toward_limit
        return solver.Patient(
            self._specialties[candidate.specialty],
            self._groups[candidate.specialty, candidate.urgency][0],
            weeks_waited=waited,
            hours=candidate.expected_minutes and candidate.expected_minutes / 60,
            sicu_days=candidate.sicu_days,
            person=person,
            available_in_weeks=_NEVER_WEEKS if candidate.available_in_weeks is None else candidate.available_in_weeks,
            procedure=self._procedures.get((candidate.specialty, self._name_key(procedure))) if procedure else None,
            surgeon=self.surgeon_key(candidate.surgeon),
            needs_sicu=candidate.needs_sicu,
            away_days=tuple(day for day in range(7) if away >> day & 1) if away else (),
            treat_by_day=candidate.treat_by_day - candidate.week.toordinal() if candidate.treat_by_day else None,
            earlier_weeks=candidate.weeks_waited - waited,
        )

    def _surgeon_key(self, spelling: str | None) -> str | None:
        return (self.lists.surgeon_key(spelling) or None) if self.lists else None

    def _days_on_leave(self, surgeon: str, week: date) -> int:
        lists = self.lists
        return sum(1 << n for n, day in enumerate(days_of(week)) if lists and is_on_leave(lists, surgeon, day))
