"""When two ids are one id."""

import re
import unicodedata

_PLAIN = str.maketrans("‐‑–", "---", " ")
# Between two digits a hyphen means something, as in 1-23 and 12-3, but not in the usual way to write ten digits.
_MERE_SPACING = re.compile(r"(?<!\d)-|-(?!\d)")
_TEN_DIGITS = re.compile(r"\d{3}-\d{3}-\d{4}")


def id_key(identifier: str) -> str:
    """The same for `rx1234` and `RX-1234`, and for `999 000 0018`, `999-000-0018` and `9990000018`."""
    plain = identifier if identifier.isascii() else unicodedata.normalize("NFKC", identifier)
    key = plain.casefold().translate(_PLAIN)
    if "-" in key:
        key = key.replace("-", "") if _TEN_DIGITS.fullmatch(key) else _MERE_SPACING.sub("", key)
    return key or identifier


def bare_key(identifier: str) -> str:
    """Without leading zeros or any hyphen. It finds the ids to compare."""
    return (id_key(identifier).replace("-", "") or identifier).lstrip("0")


def may_be_one(identifier: str, other: str) -> bool:
    """Whether they differ at most by zeros or hyphens that one of them has lost, as in a spreadsheet."""
    if bare_key(identifier) != bare_key(other):
        return False
    first, second = id_key(identifier).lstrip("0"), id_key(other).lstrip("0")
    return first == second or "-" not in first or "-" not in second
