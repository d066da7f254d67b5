"""Reading what became of each booking from the theatre system's log. Nobody is treated unless their row shows it."""

from collections import Counter
from dataclasses import replace
from datetime import date

from admitplan.basics.identity import id_key
from admitplan.hospital.document import HospitalDocument
from admitplan.reading.cells import is_null, quoted
from admitplan.reading.logs.log_cells import OUTCOME_FIELDS, LogCells, has_durations
from admitplan.reading.mappings import IGNORE, NO_MAPPINGS, Mappings, by_word, word_key
from admitplan.reading.results import Operation, TheatreLogReading
from admitplan.reading.rows import HospitalNames, RowCells, name_on_line, start_reading
from admitplan.reading.tables.headers import words_of
from admitplan.reading.tables.other_layouts import THEATRE_LOG
from admitplan.reading.tables.table import Table, missing_column, read_table
from admitplan.reading.values.dates import DateColumns
from admitplan.reading.values.identifiers import IdColumn
from admitplan.reading.values.names import Special
from admitplan.reading.values.outcomes import CancellationReason, match_cancellation_reason, match_outcome


def read_theatre_log(
    content: bytes, hospital: HospitalDocument, *, today: date, mappings: Mappings = NO_MAPPINGS
) -> TheatreLogReading:
    names = HospitalNames(hospital, mappings)
    # The urgency is not read, so two columns for it are no question.
    table = read_table(content, THEATRE_LOG, mappings, {**names.meanings, "urgency": lambda cell: None})
    if not has_durations(table) and table.values.keys().isdisjoint(OUTCOME_FIELDS):
        table.questions.append(missing_column(table, "outcome"))
    dates = DateColumns(table, today, mappings.date_order or hospital.date_order)
    reader = _OperationReader(table, names, mappings, dates, today)
    reading = start_reading(TheatreLogReading, table, dates.values())
    rows = [(cells, reader.read(cells)) for cells in (RowCells(table, index) for index in range(len(table.lines)))]
    _refuse_contradictions([(cells, row) for cells, row in rows if isinstance(row, Operation)])
    seen: set[Operation] = set()
    for cells, row in rows:
        if row is Special.IGNORED:
            reading.ignored_lines.append(cells.line)
        elif cells.faults or not isinstance(row, Operation):
            reading.faults += cells.faults
            reading.faulty_rows += 1
            if cells.index not in table.misshapen and (patient_id := cells.read("patient_id", reader.ids.optional)):
                name_on_line(reading.faulty_patients, cells.line, patient_id)
        elif (same := replace(row, line=0, patient_id=id_key(row.patient_id))) in seen:
            reading.repeated_lines.append(row.line)
        else:
            seen.add(same)
            reading.operations.append(row)
    names.report_unknown(reading)
    reading.unknown_outcomes, reading.unknown_reasons = dict(reader.log.unknown_outcomes), dict(reader.unknown_reasons)
    if not reading.readable:
        reading.operations = []
    return reading


def _refuse_contradictions(rows: list[tuple[RowCells, Operation]]) -> None:
    """Cancelled on Monday and treated on Thursday is no contradiction."""
    firsts: dict[object, tuple[RowCells, Operation]] = {}
    for cells, row in rows:
        key = (id_key(row.patient_id), row.entry_id, row.specialty, row.day)
        first_cells, first = firsts.setdefault(key, (cells, row))
        if first.outcome != row.outcome:
            message = f"{quoted(row.patient_id)} is {first.outcome} on line {first.line}"
            message += f", and {row.outcome} on line {row.line}"
            cells.refuse("outcome", message)
            if not first_cells.faults:
                first_cells.refuse("outcome", message)


class _OperationReader:
    def __init__(self, table: Table, names: HospitalNames, mappings: Mappings, dates: DateColumns, today: date) -> None:
        self._names, self._today = names, today
        self.log = LogCells(table, mappings, dates, ("operated_on", "started_at"))
        self.ids = IdColumn(table.values.get("patient_id", []))
        self._entry_ids = IdColumn(table.values.get("entry_id", []), may_be_dates=True)
        self._reasons = by_word(mappings.cancellation_reasons)
        self.unknown_reasons = Counter[str]()
        self._doubts = _doubts_about_times(table)

    def read(self, cells: RowCells) -> Operation | Special | None:
        """None if the row is at fault."""
        if misshapen := cells.table.misshapen.get(cells.index):
            cells.refuse(None, misshapen)
            return None
        if self._names.meanings["specialty"](cells.text("specialty")) is Special.IGNORED:
            return Special.IGNORED
        outcome = self.log.stated_outcome(cells)
        is_timed = self.log.is_timed(cells)
        if outcome is None and not cells.faults:
            if not is_timed:
                cells.refuse("outcome", "The row has no duration, times or status that shows what happened")
            elif doubt := self._doubts.get(cells.index):
                cells.refuse("outcome", doubt)
            outcome = "treated"
        patient_id, entry_id = (
            cells.read("patient_id", self.ids.required),
            cells.read("entry_id", self._entry_ids.optional),
        )
        specialty = None if is_null(cells.text("specialty")) else cells.read("specialty", self._names.specialty)
        day, minutes, stay = self.log.day(cells), None, None
        if outcome == "treated":
            minutes, stay = self.log.duration(cells) if is_timed else None, self.log.stay(cells)
        if day and day > self._today and outcome != "cancelled":
            cells.refuse(self.log.day_field, f"{quoted(cells.text(self.log.day_field or ''))} is in the future")
        if cells.faults or not (patient_id and outcome) or isinstance(specialty, Special):
            return None
        reason = self._reason(cells) if outcome == "cancelled" else None
        nights = None if stay is None else max(round(stay), 1 if stay else 0)
        return Operation(cells.line, patient_id, entry_id, specialty, day, outcome, reason, minutes, nights)

    def _reason(self, cells: RowCells) -> CancellationReason | None:
        cell = cells.text("cancellation_reason")
        if is_null(cell):
            return match_cancellation_reason(cells.text("outcome"))
        meaning = self._reasons.get(word_key(cell), cell)
        reason = match_cancellation_reason(meaning)
        if reason is None and meaning != IGNORE:
            self.unknown_reasons[cell] += 1
        return reason


def _doubts_about_times(table: Table) -> dict[int, str]:
    """A cancelled case often keeps its booked times, and only a column that is not read says so."""
    doubts = {}
    for index in table.struck:
        doubts[index] = "The row is struck through, so its times do not show that the operation was done"
    for label, column in table.unread.items():
        is_about_cancelling = any(word.startswith("cancel") for word in words_of(label))
        for cell, indexes in column.rows.items():
            says_nothing = is_null(cell) or cell.lower() in ("0", "n", "no", "false")
            if not says_nothing and (is_about_cancelling or match_outcome(cell) not in (None, "treated")):
                message = (
                    f"The column {quoted(label)} is not read, but says {quoted(cell)}. Choose what it is in the preview"
                )
                doubts.update(dict.fromkeys(indexes, message))
    return doubts
