"""What differs between the two sides of an event, in a user's words."""

import re
from contextlib import suppress
from typing import Any

from admitplan.basics.wording import day, method, yes_or_no

_EMPTY: tuple[Any, ...] = (None, "", [])
_LONGEST = 200
# "ENT, Cat 1" needs no word for the lists that they are in.
_UNSAID = "specialties", "urgency_groups"
# The fields whose own names would not be understood.
_WORDS = {
    "backstop_weeks": "longest wait for anybody, in weeks",
    "discount": "weight of next week",
    "due_lead_weeks": "lead in weeks",
    "max_overrun_minutes": "planned overrun in minutes",
    "max_overtime_hours": "overtime ceiling",
    "max_sicu_excess_bed_days": "SICU ceiling",
    "max_wait_days": "official limit in days",
    "max_wait_weeks": "limit in weeks",
    "or_availability": "usable share of OR hours",
    "or_hours": "OR hours",
    "plan_ahead_weeks": "weeks booked ahead",
    "policy": "method",
    "sd": "spread",
    "sicu_availability": "usable share of SICU days",
    "week_capacities": "weeks with different capacity",
}
# By the field and not by the look of its value, since an id or a note may look like a date.
_DATED = re.compile(r"date|week|week_of|start|rota_starts|\w+_(on|from|by|for|day)")


def differences(before: Any, after: Any, path: tuple[str, ...] = ()) -> list[str]:
    # At the top, a missing side means that the thing is new, so each of its fields is listed.
    old, new = (_parts(side if path else side or {}) for side in (before, after))
    if old is not None and new is not None:
        return [found for key in old | new for found in differences(old.get(key), new.get(key), (*path, key))]
    if before == after or (before in _EMPTY and after in _EMPTY):
        return []
    field = ", ".join(map(_in_words, [*(key for key in path[:-1] if key not in _UNSAID), path[-1]]))
    return [f"{field}: {change}" for change in _changes(before, after, path[-1])]


class _Name(str):
    """Users' own text, which is shown as it is."""


def _parts(value: Any) -> dict[str, Any] | None:
    """An object's fields, or a list's items by their names."""
    if value and isinstance(value, list) and all(isinstance(item, dict) and "name" in item for item in value):
        return {_Name(item["name"]): item for item in value}
    return value if isinstance(value, dict) else None


def _changes(before: Any, after: Any, key: str) -> list[str]:
    if before is None or after is None:
        return [_shown(after, key) if before is None else "cleared"]
    if isinstance(before, list) and isinstance(after, list):
        # Two long lists would be cut short before they differ.
        sides = ("removed", before, after), ("added", after, before)
        changes = [f"{verb} {_shown(item, key)}" for verb, own, other in sides for item in own if item not in other]
        return changes or ["in another order"]
    return [f"{_shown(before, key)} → {_shown(after, key)}"]


def _in_words(key: str) -> str:
    if isinstance(key, _Name):
        return key
    return _WORDS.get(key) or key.replace("sicu", "SICU").replace("bed_day", "bed-day").replace("_", " ")


def _shown(value: Any, key: str) -> str:
    if isinstance(value, dict):
        text = ", ".join(f"{_in_words(name)} {_shown(part, name)}" for name, part in value.items() if part is not None)
    elif isinstance(value, list):
        text = "; ".join(_shown(item, key) for item in value[:_LONGEST]) or "none"
    elif isinstance(value, bool):
        text = str(yes_or_no(value))
    elif isinstance(value, int | float):
        text = f"{value:,.12g}"
    else:
        text = method(value) if key == "policy" else str(value)
        with suppress(ValueError):
            text = day(text) if _DATED.fullmatch(key) else text
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…"
