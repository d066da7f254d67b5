"""What a file would do to the list."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, NamedTuple, get_args

from admitplan.basics.errors import Fault
from admitplan.reading import ListReading
from admitplan.waitlist.entry import Entry
from admitplan.waitlist.questions import Question

Mode = Literal["arrivals", "full-list"]
Outcome = Literal["added", "updated", "unchanged", "repeated", "not_waiting", "left_alone", "faulty"]


class RowOutcome(NamedTuple):
    line: int
    patient_id: str | None
    outcome: Outcome
    detail: str


class Absence(NamedTuple):
    entry: Entry
    reason: str


class LargeRemoval(NamedTuple):
    specialty: str
    removed: int
    listed: int


@dataclass
class Changes:
    mode: Mode
    # The whole list as the patient system knows it, and not the service's own export.
    is_extract: bool = False
    outcomes: list[RowOutcome] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    added: list[Entry] = field(default_factory=list)
    updated: list[tuple[Entry, Entry]] = field(default_factory=list)
    restored: list[tuple[Entry, Entry]] = field(default_factory=list)
    removed: list[Absence] = field(default_factory=list)
    # By key, the day of the operation of those who are removed as operated on, where it is known.
    operated_on: dict[int, date] = field(default_factory=dict)
    # Removed earlier for their absence, and now shown as operated on or dead.
    explained: list[tuple[Entry, Entry]] = field(default_factory=list)
    to_decide: list[Absence] = field(default_factory=list)
    large_removals: list[LargeRemoval] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    # Those that open only if a booking or an ending is undone, or a dead person is listed again.
    in_reserve: list[Question] = field(default_factory=list)
    # The ids of the questions that a planner has already settled.
    settled: set[str] = field(default_factory=set)
    # The ids of the patients whose typed surgeon outlasts a blank cell.
    still_named: list[str] = field(default_factory=list)
    # The keys of the entries that the file has waiting.
    confirmed: set[int] = field(default_factory=set)
    # The persons whom it has as dead, where no entry will show that.
    dead: set[str] = field(default_factory=set)

    @property
    def open_questions(self) -> list[Question]:
        return [question for question in self.questions if question.id not in self.settled]


def count_rows(reading: ListReading, changes: Changes) -> dict[str, int]:
    counts = Counter(row.outcome for row in changes.outcomes)
    counts["faulty"] += reading.faulty_rows if reading.readable else reading.row_count
    by_outcome = {outcome: counts[outcome] for outcome in get_args(Outcome)}
    return {"rows": reading.row_count, **by_outcome, "removed": len(changes.removed)}
