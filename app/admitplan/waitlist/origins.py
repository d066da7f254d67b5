"""Whether a change to an entry came from a file or from a person, by its history."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence

from sqlalchemy import select

from admitplan.db.database import Tx
from admitplan.events.models import Event

_KEYS_A_QUERY = 5_000


def import_note(number: int) -> str:
    return f"Import {number}"


def _is_import(note: str) -> bool:
    return re.fullmatch(r"Import \d+", note) is not None


def typed_details(tx: Tx, keys: Sequence[int], names: Collection[str]) -> dict[int, set[str]]:
    """For each of these entries, those of the details whose present value no import gave."""
    typed: dict[int, set[str]] = defaultdict(set)
    query = select(Event.id, Event.subject_id, Event.before, Event.after, Event.note).where(Event.subject == "patient")
    for start in range(0, len(keys), _KEYS_A_QUERY):
        events = tx.connection().execute(query.where(Event.subject_id.in_(keys[start : start + _KEYS_A_QUERY])))
        for _, key, before, state, note in sorted(events):
            after = state or {}
            changed = {name for name in names if (before or {}).get(name) != after.get(name)}
            # A row that a decision added came from a file too.
            is_from_file = _is_import(note) or not (before or after.get("typed_in"))
            typed[key] = typed[key] - changed if is_from_file else typed[key] | changed
    return typed
