"""Matching a file's specialties and urgencies to the hospital's. What is not sure is unknown, and is asked about."""

import re
import unicodedata
from collections.abc import Sequence
from enum import Enum
from functools import lru_cache
from typing import Literal, Protocol

from admitplan.basics.fields import name_key
from admitplan.hospital.document import UrgencyGroup
from admitplan.reading.mappings import IGNORE, Mappings, word_key
from admitplan.reading.values.priority_words import EMERGENCY, NHS_PRIORITY_TYPES, group_fits

# What a column's bare digits stand for: the number in a group's name, steps up from routine, or nothing sure.
Digits = Literal["as named", "upward", "unknown"]
_CLASS_WORDS = r"(?:clinical |urgency )?(?:category|priority|urgency|classe?|level|code|group)"
_BARE_DIGIT = re.compile(r"(?:priority\W*)?0*(\d)(?:[.,]0*)?")
_LONGEST_CELL = 200
_own_key = lru_cache(maxsize=4096)(name_key)
_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}


class Named(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def aliases(self) -> Sequence[str]: ...


class Special(Enum):
    """A value that names no specialty or group, and is no fault."""

    IGNORED = "left out, as chosen in an earlier preview"
    EMERGENCY = "P1 is emergency work, which is not planned here"
    POSTPONED = "P5 and P6 are suspended"


def match_specialty(cell: str, specialties: Sequence[Named], mappings: Mappings) -> str | Special | None:
    cell = cell[:_LONGEST_CELL]
    without_code = re.sub(r"^\d+\s*[-–:]?\s+|\s*[-–(]\s*\d+\)?$", "", cell)
    for spelling in (cell, cell.replace("&", "and"), re.sub(r"\band\b", "", cell, flags=re.I), without_code):
        if found := _by_name(spelling, specialties):
            return found
    return _by_mapping(cell, specialties, mappings.specialties)


def match_urgency(
    cell: str, groups: Sequence[UrgencyGroup], mappings: Mappings, digits: Digits = "as named"
) -> str | Special | None:
    text = _plain(cell)
    mapped = _by_mapping(cell, groups, mappings.urgencies)
    parts = _parts(text)
    digit = bare_digit(cell)
    if digit is not None and digits != "as named":
        steps_up = digits == "upward" and 1 <= digit <= min(len(groups), len(NHS_PRIORITY_TYPES))
        return _by_name(text, groups) or mapped or (_by_urgency(groups)[-digit].name if steps_up else None)
    found = _group(text, groups) or mapped
    if found or re.match(r"\d+\s*[-–]\s*\d", text):
        return found
    # A code with its description: "2 - Semi-urgent", "Urgent (Cat 1)". Whatever is understood must agree.
    meanings = {_group(part, groups) for part in parts} - {None}
    strange_code = any(re.fullmatch(r"[a-z]* ?\d+", part) and not _group(part, groups) for part in parts[:1])
    if len(meanings) != 1 or strange_code:
        return None
    # A digit counts only if the words beside it agree. A group's name counts unless they disagree.
    is_named = any(_group(part, groups) and not _BARE_DIGIT.fullmatch(part) for part in parts)
    agreement = _words_agree(text, groups)
    return meanings.pop() if agreement or (is_named and agreement is None) else None


def bare_digit(cell: str) -> int | None:
    """The 2 of "2", "2 - Urgent" and "Urgent (2)"."""
    return next((int(found[1]) for part in _parts(_plain(cell)) if (found := _BARE_DIGIT.fullmatch(part))), None)


def contradicts_its_digit(cell: str, groups: Sequence[UrgencyGroup], digits: Digits) -> bool:
    text, digit = _plain(cell), bare_digit(cell)
    if digit is None:
        return False
    if digits == "upward":
        words = " ".join(part for part in _parts(text) if not _BARE_DIGIT.fullmatch(part))
        return bool(words) and not re.fullmatch(NHS_PRIORITY_TYPES.get(digit, ""), words)
    meanings = {_group(part, groups) for part in _parts(text)} - {None}
    return len(meanings) > 1 or _words_agree(text, groups) is False


def procedures_differ(one: str | None, other: str | None) -> bool:
    """A blank could be either."""
    return bool(one and other and _own_key(one) != _own_key(other))


def has_nhs_groups(groups: Sequence[Named]) -> bool:
    return all(_by_name(name, groups) for name in ("P2", "P3", "P4"))


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell[:_LONGEST_CELL]).casefold()


def _parts(text: str) -> list[str]:
    parts = re.split(r"\s[-–—]\s?|[-–—]\s|(?<=\d)[-–.](?=\s?[a-z<])|[:=()<]", text)
    return [part.strip() for part in parts if part.strip()]


def _by_urgency(groups: Sequence[UrgencyGroup]) -> list[UrgencyGroup]:
    return sorted(groups, key=lambda group: -group.urgency)


def _words_agree(text: str, groups: Sequence[UrgencyGroup]) -> bool | None:
    """Whether the description fits the group that the code names. None if it is not understood."""
    parts = _parts(text)
    meaning = next(filter(None, (_group(part, groups) for part in parts)), None)
    words = " ".join(part for part in parts if not _group(part, groups))
    if meaning is None or not words:
        return None
    if meaning is Special.POSTPONED:
        return True if re.search("postpon|delay|defer|suspend", words) else None
    ordered = _by_urgency(groups)
    if meaning is Special.EMERGENCY:
        # The NHS itself calls P1b urgent.
        return parts[0] in ("p1a", "p1b") or group_fits(words, EMERGENCY, ordered)
    return group_fits(words, [group.name for group in ordered].index(str(meaning)), ordered)


def postponed_group(groups: Sequence[Named]) -> str:
    """Where a P5 or P6 patient resumes when their last group is not known."""
    return _by_name("P4", groups) or groups[-1].name


def _by_name(text: str, items: Sequence[Named]) -> str | None:
    key = name_key(text)
    return next((item.name for item in items if key in map(_own_key, (item.name, *item.aliases))), None)


def _by_mapping(cell: str, items: Sequence[Named], mapped: dict[str, str]) -> str | Special | None:
    target = next((target for word, target in mapped.items() if word_key(word) == word_key(cell)), None)
    if target is None:
        return None
    return Special.IGNORED if target == IGNORE else _by_name(target, items)


def _group(text: str, groups: Sequence[Named]) -> str | Special | None:
    if re.fullmatch(r"\d(?:\.0*)?e\+?0+", text):
        text = text[0]
    # Without their punctuation, 1.0 would be 10 and -1 would be 1.
    if re.fullmatch(r"[-+]?[\d.,/ -]+", text):
        exact = next((group.name for group in groups if text in (group.name, *group.aliases)), None)
        whole = re.fullmatch(r"0*(\d{1,3})(?:[.,]0*)?", text)
        return exact or (whole and (_by_name(whole[1], groups) or _by_number("", whole[1], groups)))
    if found := _by_name(text, groups):
        return found
    if rest := re.fullmatch(rf"{_CLASS_WORDS}[\W_]*(.+)", text):
        code = _ROMAN.get(rest[1], rest[1])
        return _group(code, groups) or next((g.name for g in groups if g.name.casefold().split()[-1] == code), None)
    if coded := re.fullmatch(r"([a-z]+)[\W_]*?(?:0*(\d{1,3})|\b(i{1,3}|iv))", re.sub(r"^(p1)[ab]$", r"\1", text)):
        return _by_number(coded[1], coded[2] or _ROMAN[coded[3]], groups)
    return None


def _by_number(word: str, number: str, groups: Sequence[Named]) -> str | Special | None:
    """The one group with this number in its name. "Cat" may stand for "Category", but P2 is not Cat 2."""
    found = []
    for group in groups:
        own_word = re.sub(r"[^a-z].*", "", group.name.casefold())
        numbers = [digits.lstrip("0") or "0" for digits in re.findall(r"\d+", group.name)]
        # The number in "Within 2 weeks" is a time, not a class.
        is_time = re.match(r"\D*\d+\W*(?:days?|weeks?|months?|years?)\b", group.name, re.I)
        if numbers[:1] == [number] and (own_word.startswith(word) or word.startswith(own_word)) and not is_time:
            found.append(group.name)
    if found:
        return found[0] if len(found) == 1 else None
    if word in ("", "p") and has_nhs_groups(groups):
        return {"1": Special.EMERGENCY, "5": Special.POSTPONED, "6": Special.POSTPONED}.get(number)
    return None
