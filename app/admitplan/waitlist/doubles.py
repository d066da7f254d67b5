"""Stored entries that may be one listing twice. They are reported, and never merged without a planner."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import combinations

from sqlalchemy import func, select
from sqlalchemy.orm import InstrumentedAttribute

from admitplan.basics.identity import bare_key, id_key, may_be_one
from admitplan.db.database import Tx
from admitplan.reading.values.identifiers import names_one_entry
from admitplan.waitlist import store
from admitplan.waitlist.entry import OPEN, Entry, Status, mentions_death
from admitplan.waitlist.models import EntryRow

# An entry id that more people share than this is a label, such as a batch number.
_MOST_SHARERS = 3


def stored_doubles(tx: Tx) -> list[tuple[Entry, Entry]]:
    """Each pair has an open entry second, and the earlier or ended one first."""
    by_spelling = _pairs(_sharing(tx, EntryRow.person), lambda entry: bare_key(entry.patient_id))
    by_entry_id = _pairs(_sharing(tx, EntryRow.entry_id, _MOST_SHARERS), lambda entry: entry.entry_id)
    found = [pair for pair in by_spelling if _is_one_listing(*pair)]
    found += [(one, other) for one, other in by_entry_id if names_one_entry(one.entry_id) and _overlap(one, other)]
    return list(dict.fromkeys(found))


def entry_id_sharers(tx: Tx) -> set[tuple[str, str]]:
    """Each person and entry id, by their `id_key`, where that id is stored under somebody else too."""
    return {(entry.person, id_key(entry.entry_id)) for entry in _sharing(tx, EntryRow.entry_id, _MOST_SHARERS)}


def outliving(tx: Tx) -> list[tuple[Entry, Entry]]:
    """Each open entry of a person who has another that was removed as dead, after that one."""
    is_ended = EntryRow.status == Status.REMOVED
    reasons = tx.scalars(select(EntryRow.removal_reason).where(is_ended).distinct()).all()
    deaths = is_ended & EntryRow.removal_reason.in_([reason for reason in reasons if mentions_death(reason)])
    living = store.load(tx, EntryRow.status.in_(OPEN), EntryRow.person.in_(select(EntryRow.person).where(deaths)))
    return [
        (dead, entry)
        for entry in living
        for dead in [e for e in store.of_person(tx, entry.patient_id) if mentions_death(e.removal_reason)][:1]
    ]


def _sharing(tx: Tx, column: InstrumentedAttribute[str], most: int = 1_000) -> list[Entry]:
    """The entries whose value in this column stands under more than one patient id."""
    ids = func.count(EntryRow.patient_id.distinct())
    shared = select(column).where(column > "").group_by(column).having(func.count() > 1, ids.between(2, most))
    return store.load(tx, column.in_(shared))


def _pairs(entries: list[Entry], shared: Callable[[Entry], str]) -> Iterator[tuple[Entry, Entry]]:
    groups = defaultdict(list)
    for entry in sorted(entries, key=lambda entry: (entry.status in OPEN, entry.key)):
        if entry.status != Status.REMOVED:
            groups[shared(entry)].append(entry)
    for group in groups.values():
        yield from ((a, b) for a, b in combinations(group, 2) if b.status in OPEN and a.patient_id != b.patient_id)


def _is_one_listing(first: Entry, second: Entry) -> bool:
    has_other_id = first.entry_id and second.entry_id and id_key(first.entry_id) != id_key(second.entry_id)
    is_other_person = not may_be_one(first.patient_id, second.patient_id)
    if has_other_id or is_other_person or first.specialty != second.specialty or not _overlap(first, second):
        return False
    return first.person == second.person or first.listed_on == second.listed_on


def _overlap(first: Entry, second: Entry) -> bool:
    return first.ended_on is None or second.listed_on <= first.ended_on
