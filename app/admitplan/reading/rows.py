"""What the readers of both kinds of table share: a row's cells, its faults, and the hospital's names."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import TypeVar

from admitplan.errors import Fault
from admitplan.reading.cells import Unreadable, is_null, quoted
from admitplan.reading.mappings import Mappings
from admitplan.reading.names import Named, Special, match_specialty, match_urgency
from admitplan.reading.table import Meanings, Table

T = TypeVar("T")


@dataclass
class RowCells:
    """One row. Reading goes on after a fault, so that all are reported at once."""

    table: Table
    index: int
    faults: list[Fault] = field(default_factory=list)

    @property
    def line(self) -> int:
        return self.table.lines[self.index]

    def text(self, name: str) -> str:
        return self.table.values[name][self.index] if name in self.table.values else ""

    def read(self, name: str, reader: Callable[[str], T]) -> T | None:
        """None if the file has no such column, or the cell is at fault."""
        if name not in self.table.values:
            return None
        try:
            return reader(self.table.values[name][self.index])
        except Unreadable as error:
            self.refuse(name, str(error))
            return None

    def refuse(self, name: str | None, message: str) -> None:
        self.faults.append(self.table.fault(self.index, name, message))


class HospitalNames:
    """Reads specialties and urgencies, and counts the rows of those that it does not know."""

    def __init__(self, specialties: Sequence[Named], groups: Mapping[str, Sequence[Named]], mappings: Mappings) -> None:
        self.groups = groups
        self.unknown_specialties = Counter[str]()
        self.unknown_urgencies = Counter[str]()
        self._specialty = cache(lambda cell: match_specialty(cell, specialties, mappings))
        self._urgency = cache(lambda cell, specialty: match_urgency(cell, groups[specialty], mappings))
        self._any_urgency = cache(lambda cell: next(filter(None, (self._urgency(cell, s) for s in groups)), None))

    @property
    def meanings(self) -> Meanings:
        return {"specialty": self._specialty, "urgency": self._any_urgency}

    def specialty(self, cell: str) -> str | Special:
        if found := self._specialty(cell):
            return found
        if is_null(cell):
            raise Unreadable(f"There is no specialty, only {quoted(cell)}" if cell else "There is no specialty")
        self.unknown_specialties[cell] += 1
        raise Unreadable(f"Unknown specialty {quoted(cell)}")

    def urgency(self, cell: str, specialty: str | None) -> str | Special:
        """Where the specialty is not known, any specialty's group will do: one fault is not reported as two."""
        if found := self._urgency(cell, specialty) if specialty else self._any_urgency(cell):
            return found
        if is_null(cell):
            raise Unreadable(f"There is no urgency, only {quoted(cell)}" if cell else "There is no urgency")
        self.unknown_urgencies[cell] += 1
        known = f". {specialty} has {', '.join(g.name for g in self.groups[specialty])}" if specialty else ""
        raise Unreadable(f"Unknown urgency {quoted(cell)}{known}")
