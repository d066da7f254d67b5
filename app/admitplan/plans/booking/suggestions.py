"""Who could fill a gap in an approved week."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import islice
from typing import NamedTuple

from pydantic import BaseModel, Field
from sqlalchemy import func, or_, select

from admitplan.db.database import Tx
from admitplan.hospital.sessions import Session, Slot
from admitplan.plans import live
from admitplan.plans.models import Plan
from admitplan.plans.status import require_status
from admitplan.plans.week.candidates import Candidate
from admitplan.plans.week.lines import SessionName
from admitplan.plans.week.working import Fit, Room, WorkingWeek
from admitplan.waitlist import store as waitlist
from admitplan.waitlist.entry import UNBOOKED, Entry
from admitplan.waitlist.models import EntryRow

SHOWN = 25
RESERVES = 3
# Within a queue the longest waiting rank first, so only its head can be suggested.
_HEAD_OF_QUEUE = 2 * SHOWN


class Suggestion(BaseModel):
    key: int
    patient_id: str
    entry_id: str | None
    specialty: str
    urgency: str
    weeks_waited: int
    due: bool
    hours: float = Field(description="The OR time that they are expected to need")
    fit: Fit
    procedure: str | None = None
    surgeon: str | None = None
    needs_sicu: bool | None = None
    short_notice: bool = False
    session: SessionName | None = Field(default=None, description="With theatre lists: where they would go")


class Reserves(BaseModel):
    specialty: str
    session: SessionName | None
    patients: list[Suggestion] = Field(description="Those who can come at short notice first")


class _Waiting(NamedTuple):
    candidate: Candidate
    short_notice: bool
    # A deadline, or the specialty's most urgent group.
    is_pressing: bool


def suggest(tx: Tx, plan: Plan, specialty_name: str | None = None) -> list[Suggestion]:
    """Those who fit under the ceilings, in order of need. The most urgent are shown even where they do not fit."""
    week, waiting = _week_and_waiting(tx, plan, specialty_name)
    ranked = [(one, week.room_for(one.candidate)) for one in waiting]
    fitting = [pair for pair in ranked if not pair[1].stopped_by][:SHOWN]
    others = [pair for pair in ranked if pair[1].stopped_by]
    shown = max(SHOWN - len(fitting), min(SHOWN, sum(one.is_pressing for one, _ in others)))
    return [_suggestion(week, *pair) for pair in fitting + others[:shown]]


def room_for(tx: Tx, plan: Plan, entry: Entry, slot: Slot | None = None) -> Room:
    week = live.working_week(tx, plan)
    return week.room_for(week.model.candidate(entry, plan.week), week.frame.sessions.get(slot) if slot else None)


def reserves(tx: Tx, plan: Plan, specialty_name: str | None = None) -> list[Reserves]:
    """For each session, or without lists each specialty: a few who would fit into it as it is now."""
    (week, waiting), queues = _week_and_waiting(tx, plan, specialty_name), defaultdict(list)
    for one in sorted(waiting, key=lambda one: not one.short_notice):
        queues[one.candidate.specialty].append(one)

    def fitting(specialty: str, session: Session | None) -> Iterator[Suggestion]:
        for one in queues[specialty]:
            is_open = session is None or week.model.is_open_to(session, one.candidate)
            if is_open and not (room := week.room_for(one.candidate, session)).stopped_by:
                yield _suggestion(week, one, room)

    places: list[tuple[str, Session | None]] = [(session.specialty, session) for session in week.sessions_to_come()]
    if week.model.lists is None:
        places = [(specialty.name, None) for specialty in week.model.document.specialties]
    return [
        Reserves(specialty=name, session=_named(session), patients=list(islice(fitting(name, session), RESERVES)))
        for name, session in places
        if specialty_name in (None, "", name)
    ]


def _week_and_waiting(tx: Tx, plan: Plan, specialty_name: str | None) -> tuple[WorkingWeek, list[_Waiting]]:
    def load() -> tuple[WorkingWeek, list[_Waiting]]:
        week = live.working_week(tx, plan, admitted_only=True)
        return week, _in_order_of_need(tx, week, specialty_name)

    require_status(tx, plan, "approved", "fill a gap in it")
    return tx.once("gaps", (plan.id, specialty_name), load)


def _in_order_of_need(tx: Tx, week: WorkingWeek, specialty_name: str | None) -> list[_Waiting]:
    model, monday = week.model, week.frame.week
    specialties = {specialty.name: specialty for specialty in model.document.specialties}
    wanted = [EntryRow.status.in_(UNBOOKED), EntryRow.listed_on < monday + timedelta(weeks=1)]
    wanted += [EntryRow.specialty == specialty_name] if specialty_name else []
    queue = EntryRow.specialty, EntryRow.urgency, EntryRow.surgeon, EntryRow.short_notice, EntryRow.periods.is_(None)
    place = func.row_number().over(partition_by=queue, order_by=(EntryRow.clock_start, EntryRow.key)).label("place")
    places = select(EntryRow.key, EntryRow.treat_by, place).where(*wanted).subquery()
    heads = select(places.c.key).where(or_(places.c.place <= _HEAD_OF_QUEUE, places.c.treat_by.is_not(None)))
    held_back = {key for key, override in week.overrides.items() if override.action == "exclude"}
    held_back |= {key for key, line in week.lines.items() if line.outcome}
    ranked = []
    for entry in waitlist.load(tx, EntryRow.key.in_(heads)):
        candidate, specialty = model.candidate(entry, monday), specialties[entry.specialty]
        if candidate.is_available and entry.key not in held_back and not week.has_other_operation(candidate):
            urgency, waited, is_due = model.group_of(candidate).urgency, candidate.weeks_waited, model.is_due(candidate)
            deadline = candidate.treat_by if model.is_at_deadline(candidate) else None
            is_top = len(specialty.urgency_groups) > 1 and urgency == max(g.urgency for g in specialty.urgency_groups)
            priority = (urgency, waited) if is_due else (specialty.importance * urgency * waited, 0)
            need = is_top, is_due and model.is_at_backstop(candidate), is_due, priority
            one = _Waiting(candidate, bool(entry.short_notice), is_top or deadline is not None)
            ranked.append((date.max - (deadline or date.max), need, one))
    return [one for *_, one in sorted(ranked, key=lambda item: item[:2], reverse=True)]


def _suggestion(week: WorkingWeek, one: _Waiting, room: Room) -> Suggestion:
    facts = {"entry_id": one.candidate.entry_id or None, "due": week.model.is_due(one.candidate)}
    fit = {"hours": room.hours, "fit": room.fit, "session": _named(room.session)}
    return Suggestion.model_validate(one.candidate._asdict() | facts | fit | {"short_notice": one.short_notice})


def _named(session: Session | None) -> SessionName | None:
    return SessionName(**session.slot._asdict()) if session else None
