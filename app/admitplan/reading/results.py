"""A file as it was understood."""

from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from admitplan.basics.errors import BadInput, Fault
from admitplan.basics.periods import Period
from admitplan.basics.wording import counted
from admitplan.hospital.schedule import Block
from admitplan.reading.mappings import SeparateBy
from admitplan.reading.tables.table import Column
from admitplan.reading.values.dates import DateFormat
from admitplan.reading.values.outcomes import CancellationReason, Outcome

Why = Literal["booked", "treated", "removed", "emergency", "ignored"]


# Not frozen: that makes each row several times slower to build, and a list has tens of thousands.
@dataclass(slots=True)
class ListRow:
    """An open entry. None stands where the file does not say."""

    line: int
    patient_id: str
    entry_id: str | None
    specialty: str
    urgency: str
    listed_on: date
    # `unready` is not yet fit for surgery, with the clock running.
    status: Literal["waiting", "suspended", "unready"] | None = None
    available_from: date | None = None
    not_ready_days: int | None = None
    expected_minutes: float | None = None
    sicu_days: float | None = None
    # An NHS P5 or P6 row names no group. `urgency` is then P4, for use if no earlier group is known.
    urgency_is_fallback: bool = False
    periods: tuple[Period, ...] | None = None
    booked_for: date | None = None
    procedure: str | None = None
    surgeon: str | None = None
    needs_sicu: bool | None = None
    treat_by: date | None = None
    urgency_from: date | None = None
    short_notice: bool | None = None
    # Whether the surgeon's cell says so in a word, and is not merely blank.
    is_pooled: bool = False


@dataclass(frozen=True, slots=True)
class NotWaiting:
    """A row that is no fault, and no patient to plan for."""

    line: int
    patient_id: str | None
    entry_id: str | None
    listed_on: date | None
    kind: Why
    reason: str
    # The hospital's name for it, or else the file's own word.
    specialty: str | None = None
    # The day of the operation or the removal.
    ended_on: date | None = None
    died: bool = False
    procedure: str | None = None


@dataclass(frozen=True, slots=True)
class Case:
    """One past operation. None stands where the log does not say."""

    specialty: str
    urgency: str | None
    day: date | None
    minutes: float
    sicu_days: float | None
    procedure: str | None = None


@dataclass(frozen=True, slots=True)
class Operation:
    """What became of one booking, by the theatre system's log. None stands where the log does not say."""

    line: int
    patient_id: str
    entry_id: str | None
    specialty: str | None
    day: date | None
    outcome: Outcome
    cancellation_reason: CancellationReason | None
    minutes: float | None
    sicu_nights: int | None


@dataclass(frozen=True, slots=True)
class ScheduleRow:
    """One block. A line that names several days gives one for each."""

    line: int
    specialty: str
    block: Block


@dataclass
class Reading:
    faults: list[Fault] = field(default_factory=list)
    # False while a fault concerns the whole file, such as a missing column. There are then no rows.
    readable: bool = True
    row_count: int = 0
    faulty_rows: int = 0
    repeated_lines: list[int] = field(default_factory=list)
    # Titles, repeated headers, totals and footers.
    other_lines: list[int] = field(default_factory=list)
    columns: list[Column] = field(default_factory=list)
    dates: list[DateFormat] = field(default_factory=list)
    needs_date_order: bool = False
    sheet_choices: list[str] = field(default_factory=list)
    # Each unknown word with its number of rows.
    unknown_specialties: dict[str, int] = field(default_factory=dict)
    unknown_urgencies: dict[str, int] = field(default_factory=dict)
    unknown_statuses: dict[str, int] = field(default_factory=dict)
    # As "column = value": those at fault, and those of the columns in `doubtful_columns`.
    unknown_values: dict[str, int] = field(default_factory=dict)
    unknown_outcomes: dict[str, int] = field(default_factory=dict)
    unknown_reasons: dict[str, int] = field(default_factory=dict)
    # Not read, though they seem to say who is still waiting.
    doubtful_columns: list[str] = field(default_factory=list)
    # The systems of a FHIR file's patient identifiers, where there is a choice.
    identifier_systems: list[str] = field(default_factory=list)
    # How the file was read, and what the user must look at. Neither quotes a cell that could be a name.
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass
class LogReading(Reading):
    cases: list[Case] = field(default_factory=list)


@dataclass
class TheatreLogReading(Reading):
    """Each row is in `operations`, `repeated_lines` or `ignored_lines`, or is counted in `faulty_rows`."""

    operations: list[Operation] = field(default_factory=list)
    # Rows of a specialty that is mapped to be left out.
    ignored_lines: list[int] = field(default_factory=list)
    faulty_patients: dict[int, str] = field(default_factory=dict)


@dataclass
class ScheduleReading(Reading):
    blocks: list[ScheduleRow] = field(default_factory=list)


@dataclass
class ListReading(Reading):
    """Each of the `row_count` rows is in `rows`, `repeated_lines` or `not_waiting`, or is counted in `faulty_rows`."""

    rows: list[ListRow] = field(default_factory=list)
    not_waiting: list[NotWaiting] = field(default_factory=list)
    # The patient on each faulty line, where that much can be read.
    faulty_patients: dict[int, str] = field(default_factory=dict)
    # All of them. Several sheets share their line numbers, so `faulty_patients` is only for showing.
    faulty_ids: set[str] = field(default_factory=set)
    # The specialty and listing date of each other faulty row. None where those cannot be read either.
    rows_without_id: set[tuple[str | None, date | None]] = field(default_factory=set)
    # One page of a longer answer: whoever is absent may be on another.
    is_partial: bool = False
    separate_by: SeparateBy = "nothing"
    # Whether a wider `separate_by` would mend a fault.
    may_have_second_operations: bool = False

    @property
    def fields(self) -> set[str]:
        return {column.field for column in self.columns if column.field}

    def require_clean(self) -> None:
        if self.faults:
            raise BadInput(f"The list has {counted(len(self.faults), 'fault')}, and was not used.", self.faults)
