"""What differs between the two sides of an event."""

from typing import Any, NamedTuple

_EMPTY: tuple[Any, ...] = (None, "", [])


class Difference(NamedTuple):
    field: str
    before: Any
    after: Any

    def __str__(self) -> str:
        if self.before is None or self.after is None:
            return f"{self.field}: {_shown(self.after)}" if self.before is None else f"{self.field}: cleared"
        return f"{self.field}: {_shown(self.before)} → {_shown(self.after)}"


def differences(before: Any, after: Any, path: tuple[str, ...] = ()) -> list[Difference]:
    # At the top, a missing side means that the thing is new, so each of its fields is listed.
    old, new = (_parts(side if path else side or {}) for side in (before, after))
    if old is None or new is None:
        both_empty = before in _EMPTY and after in _EMPTY
        return [] if both_empty or before == after else [Difference(_name(path), before, after)]
    return [found for key in old | new for found in differences(old.get(key), new.get(key), (*path, key))]


def _name(path: tuple[str, ...]) -> str:
    # "ENT, Cat 1" needs no word for the lists that they are in.
    return ", ".join(part for part in path if part not in ("specialties", "urgency groups"))


def _parts(value: Any) -> dict[str, Any] | None:
    """An object's fields, or a list's items by their names."""
    if isinstance(value, dict):
        return {_in_words(key): part for key, part in value.items()}
    if value and isinstance(value, list) and all(isinstance(item, dict) and "name" in item for item in value):
        return {item["name"]: item for item in value}
    return None


def _in_words(key: str) -> str:
    return key.replace("or_", "OR_").replace("sicu", "SICU").replace("bed_day", "bed-day").replace("_", " ")


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        text = ", ".join(f"{_in_words(key)} {_shown(part)}" for key, part in value.items())
    elif isinstance(value, list):
        text = "; ".join(map(_shown, value[:30])) or "none"
    else:
        text = f"{value:.12g}" if isinstance(value, float) else str(value)
    return text if len(text) <= 200 else f"{text[:200]}…"
