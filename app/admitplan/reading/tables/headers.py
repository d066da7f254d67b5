"""Which column is which field."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from admitplan.basics.fields import name_key
from admitplan.reading.mappings import IGNORE, Mappings, by_word, column_value, word_key

_SAME_WORDS = {
    "id": "no nr num nbr number identifier ident",
    "patient": "pt pat patients",
    "date": "dt dte dttm datetime timestamp",
    "specialty": "speciality spec specialties",
    "name": "desc descr description text label nm",
    "code": "cd",
    "category": "cat",
    "list": "listed listing",
    "waiting": "wait",
    "waiting list": "wl waitlist waitlisted waitinglist",
    "minutes": "min mins minute",
    "hours": "h hr hrs hour",
    "days": "day",
    "expected": "estimated est exp planned predicted",
    "sicu": "icu itu",
    "operation": "op surgery procedure proc case operating",
    "": "of the to for in at on onto is",
}
_WORD = {word: same for same, words in _SAME_WORDS.items() for word in words.split()}
_BRACKETED = re.compile(r"[(\[][^)\]]*[)\]]|\b(?:dd?|mm?|yyyy)[-/.](?:dd?|mm?m?)[-/.](?:dd?|yy(?:yy)?)\b", re.I)
_QUALIFIERS = frozenset(["primary", "principal", "clinical", "current", "main", "local", "latest"])
_NUMBER = re.compile(r"(?<!\d)\d\d?(?:st|nd|rd|th)?(?!\d)")
_LAST_RESORT = 100
_MAX_LABEL_LENGTH = 120
# The field of a column whose values the user explains one by one.
BY_VALUE = "status_by_value"


@dataclass(frozen=True)
class Layout:
    """The fields of one kind of table, each with the names that its column goes by, in ranks from the surest.

    A rank is a string of names parted by commas. A column serves the first field that wants it.
    """

    names: Mapping[str, tuple[str, ...]]
    required: tuple[str, ...]
    # The columns of a table that comes without a header, if that is accepted.
    bare_order: tuple[str, ...] = ()
    # Fields of which every column is read. The second has the key `field#2`, or the number in its name.
    repeatable: tuple[str, ...] = ()
    # Labels, for which the first of two equally good columns will do.
    descriptive: tuple[str, ...] = ()

    @cached_property
    def index(self) -> dict[str, dict[str, int]]:
        index: dict[str, dict[str, int]] = {}
        for name, ranks in self.names.items():
            for rank, spellings in enumerate(ranks, 1):
                for spelling in spellings.split(","):
                    for key in (name_key(spelling), _sorted_words(spelling, keep_in=True)):
                        index.setdefault(key, {}).setdefault(name, rank)
        return index


@dataclass(frozen=True)
class Header:
    labels: list[str]
    # More than one column for a field means that their names do not settle it.
    candidates: dict[str, list[int]] = field(default_factory=dict)


def field_of(key: str) -> str:
    return key.partition("#")[0]


class HeaderMatcher:
    def __init__(self, layout: Layout, mappings: Mappings) -> None:
        self.layout = layout
        self._mapped = by_word(mappings.columns)
        self._mapped_values = list(by_word(mappings.column_values))
        self.ranks = lru_cache(maxsize=4096)(self._rank_by_field)

    def match(self, labels: list[str]) -> Header:
        wanted: dict[str, dict[int, int]] = {}
        for position, label in enumerate(labels):
            if label and len(label) <= _MAX_LABEL_LENGTH:
                for name, rank in self.ranks(label).items():
                    wanted.setdefault(name, {})[position] = rank
        header, taken = Header(labels), set[int]()
        for name in filter(wanted.__contains__, self.layout.names):
            free = {position: rank for position, rank in wanted[name].items() if position not in taken}
            if name in self.layout.repeatable:
                header.candidates.update(_numbered(name, list(free), labels))
                taken.update(free)
            elif best := [position for position, rank in free.items() if rank == min(free.values())]:
                header.candidates[name] = best[:1] if name in self.layout.descriptive else best
                taken.update(best)
        return header

    def chosen_fields(self, labels: list[str]) -> set[str]:
        """The fields that the user has given to any of these columns."""
        return {name for label in labels if (name := self._mapped.get(word_key(label)))}

    def is_ignored(self, label: str) -> bool:
        return self._mapped.get(word_key(label)) == IGNORE

    def score(self, labels: list[str]) -> int:
        return len(self.match(labels).candidates)

    def missing(self, header: Header) -> list[str]:
        return [name for name in self.layout.required if name not in header.candidates]

    def _rank_by_field(self, label: str) -> dict[str, int]:
        if (mapped := self._mapped.get(word_key(label))) is not None:
            return {} if mapped == IGNORE else {mapped: -2}
        opening = word_key(column_value(label, "")) + " "
        has_mapped_values = any(key.startswith(opening) for key in self._mapped_values)
        return self._rank_by_name(label) | ({BY_VALUE: 0} if has_mapped_values else {})

    def _rank_by_name(self, label: str) -> dict[str, int]:
        layout = self.layout
        if label.strip().lower() in layout.names:
            return {label.strip().lower(): -1}
        # "Date listed (dd/mm/yyyy)", "dbo.waiting.patient_id" and "List[Patient ID]" hold a name and something else.
        readings = (label, _BRACKETED.sub(" ", label), re.split(r"[.\[]", label.rstrip(". "))[-1])
        for demotion, reading in enumerate(readings):
            if ranks := self._look_up(reading):
                return {name: 2 * rank + bool(demotion) for name, rank in ranks.items()}
        looser = (
            (_NUMBER.sub(" ", label), layout.repeatable + layout.descriptive),
            (
                " ".join(word for word in words_of(label) if word not in _QUALIFIERS),
                layout.required + layout.descriptive,
            ),
        )
        return {
            name: _LAST_RESORT + rank
            for reading, fields in looser
            if name_key(reading) != name_key(label) and any(map(str.isalpha, reading))
            for name, rank in self._look_up(reading).items()
            if name in fields
        }

    def _look_up(self, reading: str) -> dict[str, int]:
        index = self.layout.index
        keys = name_key(reading.replace("#", " no")), _sorted_words(reading, keep_in=True), _sorted_words(reading)
        ranks = next((index[key] for key in keys if key in index), {})
        # A case's minutes are an operation's, but its name may be the patient's.
        return {} if "procedure" in ranks and "case" in words_of(reading) else ranks


def _numbered(name: str, positions: list[int], labels: list[str]) -> dict[str, list[int]]:
    """The start and the end of one period get the same number."""
    by_number: dict[int, int] = {}
    for position in positions:
        written = re.search(r"\d{1,2}", labels[position])
        number = int(written[0]) if written else 1
        while number in by_number:
            number += 1
        by_number[number] = position
    return {name if number == 1 else f"{name}#{number}": [position] for number, position in by_number.items()}


def words_of(label: str) -> list[str]:
    """In lower case and without accents, also where only their capitals part them."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", label) if not unicodedata.combining(c))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", plain.replace("#", " no "))
    return re.findall(r"[^\W_]+", spaced.casefold())


def _sorted_words(label: str, *, keep_in: bool = False) -> str:
    """The same for "DateListed", "LISTING_DT" and "date of listing". But "Theatre in" is not "Theatre"."""
    words = " ".join(word if keep_in and word == "in" else _WORD.get(word, word) for word in words_of(label))
    return " ".join(["", *sorted(set(words.split()))])


def in_hours(label: str) -> bool:
    return "hours" in _sorted_words(label).split()
