"""Which stored entry a row of a file is about: a table of cases, which docs/imports.md prints.

Each case is tried on every row before the next one is, so a sure match is never lost to a doubtful one on an earlier
line. Ids are compared without their case and spacing.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from enum import StrEnum
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

from admitplan.basics.identity import bare_key, id_key, may_be_one
from admitplan.reading import ListRow, NotWaiting
from admitplan.reading.values.identifiers import entry_ids_agree, is_derived, names_one_entry
from admitplan.reading.values.names import procedures_differ
from admitplan.waitlist.entry import OPEN, Entry, is_death
from admitplan.waitlist.removals import ABSENT

Row = TypeVar("Row", ListRow, NotWaiting)


class Verdict(StrEnum):
    SAME = "It is that entry"
    LATE_COPY = "It is a late copy of that entry"
    REDATED = "It is that entry, with a corrected date"
    SECOND_OPERATION = "Ask: a second operation?"
    DEAD = "Ask: is the death a mistake?"
    OTHER_SPECIALTY = "Ask: moved, or a second operation?"
    OTHER_PROCEDURE = "Ask: changed, or a second operation?"
    LOST_ZEROS = "A fault: the ids have lost them"
    OTHER_ID = "Ask: one person, or two?"
    GONE = "That entry is no longer waiting"
    EARLIER = "An earlier episode: nothing changes"
    MAYBE_GONE = "Ask: is that entry still waiting?"


class Pair(Generic[Row]):
    """A row beside an entry that has something in common with it."""

    def __init__(self, row: Row, entry: Entry, specialty: str, others: Sequence[Entry], by_procedure: bool) -> None:
        self.row: Row = row
        self.entry, self._others = entry, others
        self._entry_ids = id_key(row.entry_id) if row.entry_id else "", entry.entry_id and id_key(entry.entry_id)
        self.is_open = entry.status in OPEN
        self.same_person = row.patient_id == entry.patient_id or id_key(row.patient_id or "") == entry.person
        self.same_specialty = row.specialty == specialty
        self.same_date = row.listed_on == entry.listed_on
        # Also where neither has an entry id.
        self.same_id = self._entry_ids[0] == self._entry_ids[1] or self._is_damaged_copy()
        self.ids_agree = self.same_id or entry_ids_agree(row.entry_id, entry.entry_id)
        self.own_specialty = self.same_person and self.same_specialty and self.ids_agree
        is_named = self.same_id and bool(entry.entry_id)
        self.other_procedure = by_procedure and not is_named and self._is_other_procedure()
        self.own = self.own_specialty and not self.other_procedure

    def _is_damaged_copy(self) -> bool:
        """One entry id has lost its leading zeros or hyphens, and no entry has the row's as it stands."""
        if not (self.row.entry_id and self.entry.entry_id and may_be_one(self.row.entry_id, self.entry.entry_id)):
            return False
        return all(id_key(other.entry_id) != self._entry_ids[0] for other in self._others)

    def _is_other_procedure(self) -> bool:
        """An entry with none could be for any procedure, but for that of one which was listed beside it."""
        row, entry = self.row, self.entry
        if entry.procedure or not row.procedure:
            return procedures_differ(row.procedure, entry.procedure)
        return any(
            (other.person, other.specialty, other.listed_on) == (entry.person, entry.specialty, row.listed_on)
            and other.procedure
            and not procedures_differ(row.procedure, other.procedure)
            for other in self._others
        )

    @property
    def overlaps(self) -> bool:
        """The entry is open, or ended on or after the row's listing date."""
        return (self.row.listed_on or date.min) <= (self.entry.ended_on or date.max)

    @property
    def but_for_zeros(self) -> bool:
        return not self.same_person and may_be_one(self.row.patient_id or "", self.entry.patient_id)

    @property
    def same_system_id(self) -> bool:
        return self.same_id and names_one_entry(self.entry.entry_id)

    @cached_property
    def id_is_free(self) -> bool:
        """Whether the entry could take the row's entry id, or got one of ours because it could not."""
        if is_derived(self.entry.entry_id):
            return True
        rivals = (e for e in self._others if e.status in OPEN and e.person == self.entry.person)
        return not self.row.entry_id or all(id_key(e.entry_id) != self._entry_ids[0] for e in rivals)

    @property
    def is_only_one(self) -> bool:
        return sum((e.person, e.specialty) == (self.entry.person, self.entry.specialty) for e in self._others) == 1


class Case(NamedTuple, Generic[Row]):
    the_entry_is: str
    applies: Callable[[Pair[Row]], object]
    verdict: Verdict


# The first case that applies decides. A waiting row that meets none is a new entry.
WAITING: tuple[Case[ListRow], ...] = (
    Case(
        "open, with the same specialty, entry id and listing date",
        lambda p: p.is_open and p.own and p.same_id and p.same_date,
        Verdict.SAME,
    ),
    Case("the same, but ended", lambda p: not p.is_open and p.own and p.same_id and p.same_date, Verdict.LATE_COPY),
    Case(
        "open, with the same specialty and listing date; only one side has an entry id",
        lambda p: p.is_open and p.own and p.same_date and p.id_is_free,
        Verdict.SAME,
    ),
    Case("the same, but ended", lambda p: not p.is_open and p.own and p.same_date, Verdict.LATE_COPY),
    Case(
        "open, with the same specialty and entry id, and another listing date",
        lambda p: p.is_open and p.own and p.same_id,
        Verdict.REDATED,
    ),
    Case(
        "the same, but only the entry has an entry id",
        lambda p: p.is_open and p.own and not p.row.entry_id,
        Verdict.REDATED,
    ),
    Case(
        "ended since the row's listing date, with the same specialty and an entry id that is the row's",
        lambda p: not p.is_open and p.own and p.overlaps and p.same_id and p.row.entry_id,
        Verdict.LATE_COPY,
    ),
    Case(
        "of the same person, who was removed as dead",
        lambda p: (p.same_person or p.but_for_zeros) and is_death(p.entry.removal_reason),
        Verdict.DEAD,
    ),
    Case(
        "ended since the row's listing date, with the same specialty and no entry id to tell them apart",
        lambda p: not p.is_open and p.overlaps and (p.own if p.entry.removal_reason == ABSENT else p.own_specialty),
        Verdict.SECOND_OPERATION,
    ),
    Case(
        "open in that specialty for another procedure, where procedures tell operations apart",
        lambda p: p.is_open and p.own_specialty and p.other_procedure,
        Verdict.OTHER_PROCEDURE,
    ),
    Case(
        "open in another specialty, with no entry id to tell them apart",
        lambda p: p.is_open and p.same_person and (p.same_id or (p.ids_agree and (p.same_date or not p.row.entry_id))),
        Verdict.OTHER_SPECIALTY,
    ),
    Case(
        "under the same id but for leading zeros or hyphens, with the same specialty and listing date",
        lambda p: p.but_for_zeros and p.same_specialty and p.same_date and p.ids_agree,
        Verdict.LOST_ZEROS,
    ),
    Case(
        "the same, with another listing date",
        lambda p: p.but_for_zeros and p.same_specialty and p.overlaps and p.ids_agree,
        Verdict.OTHER_ID,
    ),
    Case(
        "under another patient id, with the same system entry id",
        lambda p: not p.same_person and p.same_system_id and p.overlaps,
        Verdict.OTHER_ID,
    ),
)

# For rows marked as done, removed, booked with no date, or left out. One that meets no case changes nothing.
NOT_WAITING: tuple[Case[NotWaiting], ...] = (
    Case(
        "open, with the same specialty, entry id and listing date",
        lambda p: p.is_open and p.own and p.same_id and p.same_date,
        Verdict.GONE,
    ),
    Case(
        "ended, with the same specialty and listing date",
        lambda p: not p.is_open and p.own and p.same_date,
        Verdict.EARLIER,
    ),
    Case(
        "open, with the same specialty and listing date; only one side has an entry id",
        lambda p: p.is_open and p.own and p.same_date,
        Verdict.GONE,
    ),
    Case(
        "listed after the row's operation or removal",
        lambda p: p.own and p.row.ended_on and p.row.ended_on < p.entry.listed_on,
        Verdict.EARLIER,
    ),
    Case(
        "the person's only one in that specialty, and the row has no listing date",
        lambda p: p.is_open and p.own and not p.row.listed_on and p.is_only_one,
        Verdict.GONE,
    ),
    Case(
        "open in that specialty, and the row is not plainly older",
        lambda p: (
            p.is_open
            and p.own_specialty
            and (p.row.ended_on or p.row.entry_id or (p.row.listed_on or date.max) > p.entry.listed_on)
        ),
        Verdict.MAYBE_GONE,
    ),
    Case(
        "open, with the same listing date or system entry id, but another specialty or patient id",
        lambda p: (
            p.is_open and (p.same_system_id or (p.same_date and p.ids_agree and (p.same_person or p.but_for_zeros)))
        ),
        Verdict.MAYBE_GONE,
    ),
)

# These use their entry up. A doubt does not: another row may raise it too.
_CLAIMING = (Verdict.SAME, Verdict.LATE_COPY, Verdict.REDATED, Verdict.GONE)


class Match(NamedTuple):
    verdict: Verdict
    # More than one means that nothing tells them apart. The likeliest is first.
    entries: list[Entry]


class StoredEntries:
    """The list, as the rows of one file are matched to it."""

    def __init__(self, entries: Sequence[Entry], present_name: Callable[[str], str], by_procedure: bool) -> None:
        self._by_procedure = by_procedure
        self.open = [entry for entry in entries if entry.status in OPEN]
        self._specialties = {name: present_name(name) for name in {entry.specialty for entry in entries}}
        self._claimed: set[int] = set()
        self._present: set[int] = set()
        self._by_number: dict[str, list[Entry]] = defaultdict(list)
        self._by_entry_id: dict[str, list[Entry]] = defaultdict(list)
        for entry in entries:
            self._by_number[bare_key(entry.patient_id)].append(entry)
            if entry.entry_id and names_one_entry(entry.entry_id):
                self._by_entry_id[id_key(entry.entry_id)].append(entry)

    def match(self, rows: Sequence[Row], cases: Sequence[Case[Row]]) -> list[Match | None]:
        matches: list[Match | None] = [None] * len(rows)
        unmatched: dict[int, list[Pair[Row]]] = {}
        for index, row in enumerate(rows if self._by_number else ()):
            pairs = self._pairs(row)
            # The usual row is settled at once, so that a long list never holds a pair for each.
            if len(pairs) == 1 and cases[0].verdict == Verdict.SAME and self._claims(pairs[0], cases[0]):
                matches[index] = Match(Verdict.SAME, [pairs[0].entry])
            elif pairs:
                unmatched[index] = pairs
        for case in cases:
            for index, pairs in list(unmatched.items()):
                if met := [pair for pair in pairs if pair.entry.key not in self._claimed and case.applies(pair)]:
                    matches[index] = self._settle(case.verdict, met, unmatched.pop(index))
        return matches

    def under_number(self, patient_id: str) -> tuple[list[Entry], list[Entry]]:
        """The person's entries, and those under the same id but for leading zeros or hyphens."""
        if not (entries := self._by_number and self._by_number.get(bare_key(patient_id))):
            return [], []
        person = id_key(patient_id)
        return [e for e in entries if e.person == person], [
            e for e in entries if e.person != person and may_be_one(e.patient_id, patient_id)
        ]

    def keep_person(self, patient_id: str) -> None:
        self.keep(self.under_number(patient_id)[0])

    def keep(self, entries: Iterable[Entry]) -> None:
        """Count these as present in the file."""
        self._present.update(entry.key for entry in entries)

    def absent(self) -> list[Entry]:
        return [entry for entry in self.open if entry.key not in self._present]

    def _pairs(self, row: Row) -> list[Pair[Row]]:
        related: list[Entry] = self._by_number.get(bare_key(row.patient_id or ""), [])
        sharers: list[Entry] = self._by_entry_id.get(id_key(row.entry_id), []) if row.entry_id else []
        # An entry id that many have is a label after all.
        everyone = [*related, *(entry for entry in sharers if entry not in related)] if len(sharers) <= 3 else related
        return [Pair(row, entry, self._specialties[entry.specialty], related, self._by_procedure) for entry in everyone]

    def _claims(self, pair: Pair[Row], case: Case[Row]) -> bool:
        if pair.entry.key in self._claimed or not case.applies(pair):
            return False
        self._claimed.add(pair.entry.key)
        self._present.add(pair.entry.key)
        return True

    def _settle(self, verdict: Verdict, met: list[Pair[Row]], pairs: list[Pair[Row]]) -> Match:
        # Treatment outweighs whatever else became of a listing. One person may be stored under two spellings.
        met.sort(key=lambda p: (p.entry.plan_id is None, p.entry.patient_id != p.row.patient_id, -p.entry.key))
        if verdict in (Verdict.OTHER_SPECIALTY, Verdict.OTHER_PROCEDURE):
            # The question names one entry, so it cannot keep the person's others on the list.
            met = [next((pair for pair in met if pair.same_date), met[0])]
        chosen = met[:1] if verdict == Verdict.LATE_COPY or met[0].same_id else met
        if verdict in _CLAIMING and len(chosen) == 1:
            self._claimed.add(chosen[0].entry.key)
        if verdict != Verdict.EARLIER:
            self.keep(pair.entry for pair in met)
        if isinstance(met[0].row, ListRow):
            # Whatever else the row could have been about is not absent.
            is_sure = verdict in (Verdict.SAME, Verdict.REDATED)
            self.keep(p.entry for p in pairs if p.own and (p.same_id or not (is_sure or p.row.entry_id)))
        return Match(verdict, [pair.entry for pair in chosen])
