"""Loading and saving entries. Every change passes through here, so none goes without its history."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, Literal, get_args

from sqlalchemy import ColumnElement, Select, bindparam, func, select, update

from admitplan.basics.errors import NotFound
from admitplan.basics.identity import bare_key, id_key
from admitplan.db.bulk import insert_rows
from admitplan.db.database import Tx
from admitplan.events.log import Happening, record_all
from admitplan.events.models import Event
from admitplan.waitlist.entry import Entry
from admitplan.waitlist.models import EntryRow

Action = Literal[
    "changed",
    "suspended",
    "resumed",
    "suspension began",
    "suspension ended",
    "removed",
    "restored",
    "booked",
    "unbooked",
    "cancelled",
    "treated",
    "merged",
]
# What is done about a patient without changing their entry.
Remark = Literal["included", "excluded", "override undone", "moved", "offered", "accepted", "not reached", "to offer"]
# A plan already allows for a suspension's dates, so their arrival does not make it stale.
_FORESEEN = ("suspension began", "suspension ended", *get_args(Remark))
_BOOKKEEPING = ("key", "periods", "counted_days", "review_on", "booked_elsewhere", "unbooked_from")
_IDS_IN_A_QUERY = 5_000


def select_entries() -> Select[Any]:
    return select(*(getattr(EntryRow, field) for field in Entry._fields))


def fetch(tx: Tx, query: Select[Any]) -> list[Entry]:
    return list(map(Entry._make, tx.connection().execute(query).all()))


def load(tx: Tx, *conditions: ColumnElement[bool]) -> list[Entry]:
    """The matching entries in listing order."""
    return fetch(tx, select_entries().where(*conditions).order_by(EntryRow.listed_on, EntryRow.key))


def get(tx: Tx, key: int) -> Entry:
    if found := load(tx, EntryRow.key == key):
        return found[0]
    raise NotFound("There is no such entry on the waiting list.")


def of_person(tx: Tx, patient_id: str) -> list[Entry]:
    """All their entries, however the id is spelt."""
    return [entry for entry in load(tx, EntryRow.person == bare_key(patient_id)) if entry.person == id_key(patient_id)]


def of_persons(tx: Tx, patient_ids: Iterable[str]) -> dict[str, list[Entry]]:
    """As `of_person`, by each one's `id_key`."""
    keys, found = sorted(set(map(bare_key, patient_ids))), defaultdict(list)
    for start in range(0, len(keys), _IDS_IN_A_QUERY):
        for entry in load(tx, EntryRow.person.in_(keys[start : start + _IDS_IN_A_QUERY])):
            found[entry.person].append(entry)
    return found


def add(tx: Tx, entries: Iterable[Entry], note: str = "") -> list[Entry]:
    """Store new entries, whatever their `key`, and return them with their real ones."""
    last_key = tx.scalar(select(func.max(EntryRow.key))) or 0
    added = [Entry(key, *entry[1:]) for key, entry in enumerate(entries, last_key + 1)]
    if added:
        insert_rows(tx, EntryRow, [_columns(entry) for entry in added])
        record_all(tx, (_happening("added", None, entry, note) for entry in added))
    return added


def save(tx: Tx, action: Action, changes: Iterable[tuple[Entry, Entry]], note: str = "") -> None:
    """Store each (before, after) pair that differs."""
    if changed := [(before, after) for before, after in changes if before != after]:
        rows = [_columns(after) for _, after in changed]
        for row in rows:
            row["changed_key"] = row.pop("key")
        tx.connection().execute(update(EntryRow).where(EntryRow.key == bindparam("changed_key")), rows)
        record_all(tx, (_happening(action, before, after, note) for before, after in changed))


def remark(tx: Tx, action: Remark, entry: Entry, note: str) -> None:
    record_all(tx, [_happening(action, entry, entry, note)])


def revision(tx: Tx) -> int:
    """A number that grows whenever the list changes."""
    newest = select(Event.id).where(Event.subject == "patient", Event.action.not_in(_FORESEEN))
    return tx.scalar(newest.order_by(Event.id.desc()).limit(1)) or 0


def history(tx: Tx, key: int) -> Sequence[Event]:
    return tx.scalars(select(Event).where(Event.subject == "patient", Event.subject_id == key).order_by(Event.id)).all()


def _columns(entry: Entry) -> dict[str, Any]:
    columns = entry._asdict()
    columns["status"] = str(entry.status)
    columns["clock_start"], columns["limit_start"] = entry.clock_start.toordinal(), entry.limit_start.toordinal()
    columns["person"] = bare_key(entry.patient_id)
    return columns


def _happening(action: str, before: Entry | None, after: Entry, note: str) -> Happening:
    return Happening("patient", after.key, after.patient_id, action, before and _state(before), _state(after), note)


def _state(entry: Entry) -> dict[str, Any]:
    state: dict[str, Any] = {name: value for name, value in zip(Entry._fields, entry, strict=True) if value is not None}
    for name in _BOOKKEEPING:
        state.pop(name, None)
    if entry.periods:
        state["periods"] = [period._asdict() for period in entry.periods]
    return state | {"booked_elsewhere": True} if entry.booked_elsewhere else state
