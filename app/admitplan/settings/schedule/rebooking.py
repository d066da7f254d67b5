"""Patients whose session a change would take away, and moving them to where the admin says."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, NamedTuple

from admitplan.basics.errors import BadInput, Fault
from admitplan.db.database import Tx
from admitplan.hospital.document import HospitalDocument
from admitplan.hospital.sessions import Session, Slot
from admitplan.hospital.versions import find_hospital
from admitplan.plans import live, store
from admitplan.plans.booking.amendments import amend
from admitplan.plans.inputs import EntryChange
from admitplan.plans.models import Plan
from admitplan.plans.week.lines import Line, by_session
from admitplan.plans.week.model import Model
from admitplan.plans.week.projection import WeekLoad
from admitplan.waitlist.entry import Entry

# A session, back on the list, or still booked for their day.
Destination = Slot | Literal["list", "stay"]
_NOTE = "The schedule was changed"


class Place(NamedTuple):
    plan: Plan
    session: Session
    free_hours: float


class Displaced(NamedTuple):
    line: Line
    places: dict[Slot, Place]
    may_stay: bool

    def can_take(self, destination: Destination) -> bool:
        return destination == "list" or (self.may_stay if destination == "stay" else destination in self.places)


@dataclass
class LostSession:
    plan: Plan
    session: Session
    # If so, it has another surgeon, or some of its patients' own surgeon is on leave.
    still_runs: bool
    patients: list[Displaced] = field(default_factory=list)
    suggested: Destination | None = None

    @property
    def places(self) -> dict[Slot, Place]:
        found = {slot: place for patient in self.patients for slot, place in patient.places.items()}
        return dict(sorted(found.items(), key=lambda one: one[1].session.order))


def lost_sessions(tx: Tx, document: HospitalDocument) -> list[LostSession]:
    """From today on. An earlier day's session has been held, whatever the schedule says now."""
    hospital = find_hospital(tx)
    if hospital is None or hospital.document.theatre_lists is None:
        return []
    if not (plans := [plan for plan in store.awaiting_outcomes(tx) if (hospital.today - plan.week).days < 7]):
        return []
    before, after = Model(hospital.document), Model(document)
    lists = {plan.id: by_session(line for line in store.lines_of(tx, plan) if line.takes_time) for plan in plans}
    places = [place for plan in plans for place in _places(document, plan, lists[plan.id], hospital.today)]
    running, found = {place.session.slot: place.session for place in places}, []
    for plan in plans:
        entries = {entry.key: entry for entry in live.booked_in(tx, plan)}
        sessions = hospital.document.sessions_in(plan.week)
        for session in (session for session in sessions if session.date >= hospital.today):
            specialty, now = document.present_name(session.specialty), running.get(session.slot)
            now = now if now and now.specialty == specialty else None
            lost = LostSession(plan, session, now is not None)
            own = [place for place in places if place.session.specialty == specialty and place.session != now]
            for line in (line for line in lists[plan.id].get(session.slot, []) if line.key in entries):
                entry = entries[line.key]
                if now is None or _loses_their_surgeon(entry, plan.week, (before, session), (after, now)):
                    possible = {place.session.slot: place for place in own if _can_come(after, entry, plan, place)}
                    may_stay = lost.still_runs or entry.booked_elsewhere or after.lists is None
                    lost.patients.append(Displaced(line, possible, may_stay))
            if lost.patients:
                lost.suggested = _successor(lost, sessions) if after.lists else "stay"
                found.append(lost)
    return found


def rebook(tx: Tx, lost: Sequence[LostSession], destinations: Mapping[int, Destination]) -> list[Slot]:
    """Once the change is saved. `destinations` is by entry key. Returns the sessions that are now past their limit."""
    _require_destinations(lost, destinations)
    plans = {one.plan.id: one.plan for one in lost}
    leaving: dict[int, list[EntryChange]] = defaultdict(list)
    joining: dict[int, list[EntryChange]] = defaultdict(list)
    roomless = set()
    for one in lost:
        for line, places, _ in one.patients:
            to = destinations[line.key]
            if isinstance(to, Slot):
                target = plans.setdefault(places[to].plan.id, places[to].plan)
                action = "move" if target is one.plan else "include"
                joining[target.id].append(
                    EntryChange.parse({"key": line.key, "action": action, "session": to._asdict()})
                )
            if to == "list" or (isinstance(to, Slot) and places[to].plan is not one.plan):
                leaving[one.plan.id].append(EntryChange(key=line.key, action="exclude"))
            elif to == "stay" and not one.still_runs:
                roomless.add((one.plan.id, line.key))
    # Everybody leaves their old week before anybody joins another.
    for plan in plans.values():
        lines = store.lines_of(tx, plan)
        store.save_lines(
            tx, plan, [ln._replace(room=None, start=None) if (plan.id, ln.key) in roomless else ln for ln in lines]
        )
        if leaving[plan.id]:
            amend(tx, plan, leaving[plan.id], _NOTE, cause="schedule")
    for plan in plans.values():
        if joining[plan.id] or not leaving[plan.id]:
            amend(tx, plan, joining[plan.id], _NOTE, cause="schedule")
    loads = [load for plan in plans.values() for load in WeekLoad.model_validate(plan.projection).sessions]
    return [load.slot for load in loads if load.slot in destinations.values() and load.passes_ceiling()]


def _require_destinations(lost: Sequence[LostSession], destinations: Mapping[int, Destination]) -> None:
    faults = []
    for patient in (patient for one in lost for patient in one.patients):
        to, box = destinations.get(patient.line.key), f"to-{patient.line.key}"
        if to is None:
            faults.append(Fault("Choose where they go", box))
        elif not patient.can_take(to):
            faults.append(Fault("They cannot stay" if to == "stay" else f"They cannot be booked for {to}", box))
    if faults:
        raise BadInput("Nothing was saved, and nobody was moved.", faults)


def _places(
    document: HospitalDocument, plan: Plan, lists: Mapping[Slot | None, list[Line]], today: date
) -> list[Place]:
    turnover = document.theatre_lists.turnover_minutes if document.theatre_lists else 0

    def free_hours(session: Session) -> float:
        own = [
            line for line in lists.get(session.slot, []) if document.present_name(line.specialty) == session.specialty
        ]
        return max(0, session.hours - sum((line.minutes or 0) + turnover for line in own) / 60)

    return [Place(plan, one, free_hours(one)) for one in document.sessions_in(plan.week) if one.date >= today]


def _loses_their_surgeon(entry: Entry, week: date, before: tuple[Model, Session], after: tuple[Model, Session]) -> bool:
    was_open, is_open = (
        model.is_open_to(session, model.candidate(entry._replace(specialty=session.specialty), week))
        for model, session in (before, after)
    )
    return was_open and not is_open


def _can_come(model: Model, entry: Entry, plan: Plan, place: Place) -> bool:
    if entry.booked_elsewhere:
        return place.session.date == entry.booked_for
    candidate = model.candidate(entry, place.plan.week)
    is_waiting_then = place.plan is plan or (candidate.is_listed_in_time and candidate.is_available)
    return is_waiting_then and not model.away_days(candidate) >> place.session.date.weekday() & 1


def _successor(lost: LostSession, earlier: Sequence[Session]) -> Slot | None:
    """Where a block has only been moved: the one new session that its surgeon has in that week."""
    old = {(session.slot, session.specialty) for session in earlier}
    new = [
        slot
        for slot, place in lost.places.items()
        if place.plan is lost.plan
        and (slot, lost.session.specialty) not in old
        and place.session.surgeon == lost.session.surgeon
    ]
    return new[0] if len(new) == 1 else None
