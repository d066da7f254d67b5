"""What the readers of both kinds of table share: a row's cells, its faults, and the hospital's names."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache
from typing import TypeVar

from admitplan.basics.errors import Fault
from admitplan.basics.wording import some
from admitplan.hospital.document import HospitalDocument
from admitplan.reading.cells import Unreadable, is_null, quoted
from admitplan.reading.mappings import Mappings
from admitplan.reading.results import Reading
from admitplan.reading.tables.table import Meanings, Table
from admitplan.reading.values.dates import DateColumn
from admitplan.reading.values.names import Digits, Special, match_specialty, match_urgency

T = TypeVar("T")
R = TypeVar("R", bound=Reading)


def start_reading(kind: type[R], table: Table, dates: Iterable[DateColumn]) -> R:
    """A reading with all that is known before the rows are read."""
    formats = [(column.describe(), column.needs_order) for column in dates]
    return kind(
        faults=list(table.questions),
        readable=not table.questions,
        row_count=len(table.lines),
        other_lines=table.other_lines,
        columns=table.columns,
        dates=[described for described, _ in formats if described.example],
        needs_date_order=any(needs_order for _, needs_order in formats),
        sheet_choices=table.sheet_choices,
        notes=table.notes,
        warnings=table.warnings,
    )


def name_on_line(patients: dict[int, str], line: int, patient_id: str) -> None:
    """Two sheets may each have a patient on it."""
    patients[line] = f"{patients[line]} or {patient_id}" if line in patients else patient_id


def some_lines(lines: Iterable[int]) -> str:
    listed = list(map(str, lines))
    return f"line{'s' * (len(listed) > 1)} {some(listed, 10)}"


@dataclass(slots=True)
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

    def __init__(self, hospital: HospitalDocument, mappings: Mappings) -> None:
        self.groups = {specialty.name: specialty.urgency_groups for specialty in hospital.specialties}
        self.unknown_specialties = Counter[str]()
        self.unknown_urgencies = Counter[str]()
        self._specialty = cache(lambda cell: match_specialty(cell, hospital.specialties, mappings))
        self._mappings = mappings
        self.read_digits("as named")

    def read_digits(self, digits: Digits) -> None:
        groups, mappings = self.groups, self._mappings
        self._urgency = cache(lambda cell, specialty: match_urgency(cell, groups[specialty], mappings, digits))
        self._any_urgency = cache(lambda cell: next(filter(None, (self._urgency(cell, s) for s in groups)), None))

    @property
    def meanings(self) -> Meanings:
        return {"specialty": self._specialty, "urgency": self._any_urgency}

    def known_specialty(self, cell: str) -> str | None:
        found = self._specialty(cell)
        return found if isinstance(found, str) else None

    def report_unknown(self, reading: Reading) -> None:
        reading.unknown_specialties = dict(self.unknown_specialties)
        reading.unknown_urgencies = dict(self.unknown_urgencies)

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
