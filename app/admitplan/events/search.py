"""Searching and exporting the audit log."""

import json
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from typing import Annotated, Any

from pydantic import BaseModel, Field
from sqlalchemy import ColumnElement, Row, Select, or_, select

from admitplan.basics.fields import BLANK_IS_NONE, Day, Note
from admitplan.basics.spreadsheets import Cell, Export
from admitplan.db.database import Database
from admitplan.events.log import Subject
from admitplan.events.models import Event

_BATCH_ROWS = 500


class AuditSearch(BaseModel):
    q: Note = Field("", description="Part of who did it, what they did, to what, or their note")
    subject: Annotated[Subject | None, BLANK_IS_NONE] = None
    since: Annotated[Day | None, BLANK_IS_NONE] = Field(None, description="The first day, in UTC")
    until: Annotated[Day | None, BLANK_IS_NONE] = Field(None, description="The last day, in UTC")


def matching(wanted: AuditSearch) -> Select[Event]:
    """The latest first."""
    query = select(Event).order_by(Event.id.desc())
    if wanted.q:
        texts = Event.actor, Event.action, Event.label, Event.note
        matches: list[ColumnElement[bool]] = [column.icontains(wanted.q, autoescape=True) for column in texts]
        with suppress(ValueError):
            # The page writes a plan's week as "21 Dec 2026".
            matches.append(Event.label == datetime.strptime(f"{wanted.q} Z", "%d %b %Y %z").date().isoformat())
        query = query.where(or_(*matches))
    if wanted.subject:
        query = query.where(Event.subject == wanted.subject)
    if wanted.since:
        query = query.where(Event.at >= _start_of(wanted.since))
    if wanted.until:
        query = query.where(Event.at < _start_of(wanted.until) + timedelta(days=1))
    return query


def export(db: Database, wanted: AuditSearch) -> Export:
    """CSV only: a log outgrows a worksheet's rows, and a hospital document its cells."""

    def rows() -> Iterator[list[Cell]]:
        for event in _all_matching(db, wanted):
            sides = (json.dumps(side, ensure_ascii=False) if side else "" for side in (event.before, event.after))
            yield [
                event.id,
                event.at.isoformat(),
                event.actor,
                event.subject,
                event.label,
                event.action,
                *sides,
                event.note,
            ]

    header = "id", "at", "actor", "subject", "label", "action", "before", "after", "note"
    return Export("audit-log", header, rows())


def _all_matching(db: Database, wanted: AuditSearch) -> Iterator[Row[Any]]:
    """No transaction stays open for a slow download. Events never change, so the whole is still of one moment."""
    rest = query = matching(wanted).with_only_columns(Event.__table__).limit(_BATCH_ROWS)
    while True:
        with db.read() as tx:
            events = tx.execute(rest).all()
        yield from events
        if len(events) < _BATCH_ROWS:
            return
        rest = query.where(Event.id < events[-1].id)


def _start_of(day: date) -> datetime:
    return datetime.combine(day, time.min, UTC)
