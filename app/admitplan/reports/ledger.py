"""The whole history as two tables of numbers, small enough to count on every visit.

A reader takes the stored ledger and adds the events that followed it, so a report is never behind the records.
"""

import io
import zlib
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from functools import lru_cache
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel
from sqlalchemy import delete, func, select

from admitplan.basics.fields import name_key
from admitplan.db.database import Database, Tx
from admitplan.events.models import Event
from admitplan.plans.models import Plan, Stage
from admitplan.reports.closed_weeks import Group, Work, work_of
from admitplan.reports.models import StoredLedger
from admitplan.reports.past_settings import Numbers, PastSettings
from admitplan.reports.spells import REMOVED, Change, Spell, spells_of
from admitplan.waitlist.entry import Entry

# Raise this when spells or sums are worked out differently, and every install makes its ledger again.
FORMAT = 2
# Fewer events cost a reader only some hundredths of a second.
WORTH_STORING = 300
# Jobs wait for the chore that stores a ledger, so it catches up on a long history in steps.
_EVENTS_A_STEP = 25_000

_name_key = lru_cache(maxsize=4096)(name_key)


class Index(BaseModel):
    """What the ledger's numbers stand for. It holds nothing about a patient."""

    last_event: int = 0
    first_recorded: date | None = None
    settings: PastSettings = PastSettings()
    groups: list[Group] = []
    reasons: list[str] = []
    # The first spelling met of each surgeon, by its `name_key`.
    surgeons: dict[str, str] = {}


class Ledger:
    """`spells` has a row for each field of `Spell`, and `work` for each of `Work`."""

    def __init__(self, content: bytes | None = None) -> None:
        self.index = Index()
        self.spells: Numbers = np.empty((len(Spell._fields), 0), np.int32)
        self.work: NDArray[np.float64] = np.empty((len(Work._fields), 0))
        if content:
            file = io.BytesIO(zlib.decompress(content))
            self.index = Index.model_validate_json(file.readline())
            self.spells, self.work = np.load(file), np.load(file)
        self._groups = {group: number for number, group in enumerate(self.index.groups)}
        self._reasons = {reason: number for number, reason in enumerate(self.index.reasons)}

    def to_bytes(self) -> bytes:
        file = io.BytesIO()
        file.write(self.index.model_dump_json().encode() + b"\n")
        np.save(file, self.spells.take(np.argsort(queue_places(Spell(*self.spells)), kind="stable"), axis=1))
        np.save(file, np.ascontiguousarray(self.work))
        return zlib.compress(file.getvalue(), 1)

    def advance(self, tx: Tx, last_event: int) -> None:
        """Work out afresh every entry and closed week that the events up to this one touch."""
        self.index.settings.catch_up(tx)
        if last_event > self.index.last_event and self.index.settings.eras:
            touched = select(Event.subject_id).where(Event.id.between(self.index.last_event + 1, last_event))
            self._read_entries(tx, touched.where(Event.subject == "patient"), last_event)
            self._read_weeks(tx, touched.where(Event.subject == "plan"))
        self.index.last_event = last_event
        self.index.groups, self.index.reasons = list(self._groups), list(self._reasons)

    def rename_surgeons(self, names: Mapping[str, str]) -> None:
        """For one report. `names` is by `name_key`. Groups that become one take the number of the first."""
        groups = [g._replace(surgeon=g.surgeon and names.get(_name_key(g.surgeon), g.surgeon)) for g in self._groups]
        firsts = {group: number for number, group in reversed(list(enumerate(groups)))}
        if len(firsts) < len(groups):
            # The negative numbers, which stand for no group, find themselves at the end.
            numbers = np.array([*map(firsts.get, groups), *range(REMOVED, 0)], np.int32)
            spells, work = Spell(*self.spells), Work(*self.work)
            for column in spells.group, spells.came_from, spells.went_to:
                column[:] = numbers[column]
            work.group[:] = numbers[work.group.astype(int)]
        self.index.groups = groups

    def _read_entries(self, tx: Tx, keys: Any, last_event: int) -> None:
        query = select(Event.subject_id, Event.id, Event.at, Event.after)
        query = query.where(Event.subject == "patient", Event.subject_id.in_(keys))
        # Ordered here, so that neither database prefers the index that follows the ids.
        events = sorted(event for event in tx.connection().execute(query) if event.id <= last_event)
        spells = [
            spell
            for key, own in groupby(events, lambda event: event.subject_id)
            for spell in spells_of(key, self._history(own), self._group_of, self._reason_of)
        ]
        self.spells = _with_replaced(self.spells, spells)

    def _history(self, events: Iterable[Any]) -> list[Change]:
        history: list[Change] = []
        for _, _, at, state in events:
            # A clock that is put back must not put an entry's changes out of order.
            day = max(self.index.settings.at(at).day_of(at), history[-1].day if history else date.min)
            history.append(Change(at, day, state))
        self.index.first_recorded = min(history[0].day, self.index.first_recorded or date.max)
        return history

    def _read_weeks(self, tx: Tx, plan_ids: Any) -> None:
        plans = tx.scalars(select(Plan).where(Plan.id.in_(plan_ids), Plan.stage == Stage.CLOSED))
        work = [row for plan in plans if plan.closed_at for row in self._work_of(tx, plan, plan.closed_at)]
        self.work = _with_replaced(self.work, work)

    def _work_of(self, tx: Tx, plan: Plan, closed_at: datetime) -> Iterable[Work[float]]:
        closed_on = self.index.settings.at(closed_at).day_of(closed_at)
        return work_of(tx, plan, closed_on, lambda group: self._number_of(group, closed_at), self._reason_of)

    def _group_of(self, entry: Entry, at: datetime) -> int:
        return self._number_of(Group(entry.specialty, entry.urgency, entry.surgeon or ""), at)

    def _number_of(self, group: Group, at: datetime) -> int:
        if group.surgeon:
            name = self.index.settings.at(at).surgeons.get(_name_key(group.surgeon), group.surgeon)
            group = group._replace(surgeon=self.index.surgeons.setdefault(_name_key(name), name))
        return self._groups.setdefault(group, len(self._groups))

    def _reason_of(self, reason: str) -> int:
        return self._reasons.setdefault(reason, len(self._reasons))


def queue_places(spells: Spell[Numbers], own: NDArray[np.intp] | slice = slice(None)) -> NDArray[np.int64]:
    """Sorted by these, each group is one run of spells, with its longest waiter first."""
    return spells.group[own].astype(np.int64) << 32 | spells.clock_start[own]


def current_ledger(tx: Tx) -> Ledger:
    ledger, newest = _stored(tx), _newest_event(tx)
    while ledger.index.last_event < newest:
        ledger.advance(tx, min(newest, ledger.index.last_event + _EVENTS_A_STEP))
    return ledger


def keep_ledger(db: Database) -> None:
    """Bring the stored ledger a step nearer to the records, if it is far enough behind."""
    with db.read() as tx:
        stored, newest = _stored_event(tx), _newest_event(tx)
        if newest - stored < WORTH_STORING:
            return
        ledger = _stored(tx)
        ledger.advance(tx, min(newest, stored + _EVENTS_A_STEP))
    content = ledger.to_bytes()
    with db.write() as tx:
        # Another process may have been quicker.
        if _stored_event(tx) < ledger.index.last_event:
            tx.execute(delete(StoredLedger))
            tx.add(StoredLedger(format=FORMAT, last_event=ledger.index.last_event, content=content))


def _stored(tx: Tx) -> Ledger:
    return Ledger(tx.scalar(select(StoredLedger.content).where(StoredLedger.format == FORMAT)))


def _stored_event(tx: Tx) -> int:
    return tx.scalar(select(StoredLedger.last_event).where(StoredLedger.format == FORMAT)) or 0


def _newest_event(tx: Tx) -> int:
    return tx.scalar(select(func.max(Event.id))) or 0


def _with_replaced(table: NDArray[Any], rows: Sequence[Sequence[float]]) -> NDArray[Any]:
    """The new rows take the place of all those that share their first field."""
    if not rows:
        return table
    new = np.array(rows, table.dtype).T
    return np.concatenate([table.compress(~np.isin(table[0], new[0]), axis=1), new], axis=1)
