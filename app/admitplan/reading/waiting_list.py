"""Reading a waiting list, from a table or from FHIR."""

from collections import Counter
from datetime import date
from functools import cache

from admitplan.basics.wording import day, some
from admitplan.hospital.document import HospitalDocument
from admitplan.reading.fhir.requests import read_requests
from admitplan.reading.formats.json_text import is_json
from admitplan.reading.lists.digits import UrgencyDigits
from admitplan.reading.lists.doubles import Row, Sharers, settle_doubles
from admitplan.reading.lists.row_reader import RowReader
from admitplan.reading.lists.unread_columns import warn_of_unread_columns
from admitplan.reading.mappings import NO_MAPPINGS, Mappings
from admitplan.reading.results import ListReading, ListRow
from admitplan.reading.rows import HospitalNames, RowCells, name_on_line, some_lines, start_reading
from admitplan.reading.tables.layouts import WAITING_LIST
from admitplan.reading.tables.table import Meanings, Table, read_table
from admitplan.reading.values.statuses import match_status


def read_list(
    content: bytes,
    hospital: HospitalDocument,
    *,
    today: date,
    mappings: Mappings = NO_MAPPINGS,
    known_sharers: Sharers = (),
) -> ListReading:
    """Faults in the table are returned. A file that is no table, or too large, raises a refusal."""
    names = HospitalNames(hospital, mappings)
    meanings: Meanings = {**names.meanings, "status": cache(lambda cell: match_status(cell, mappings))}
    if is_json(content):
        table, is_partial, systems = read_requests(content, mappings, meanings, today)
    else:
        table, is_partial, systems = read_table(content, WAITING_LIST, mappings, meanings), False, []
    digits = UrgencyDigits(table, names, mappings)
    reader = RowReader(table, names, mappings, today, mappings.date_order or hospital.date_order)
    reading = start_reading(ListReading, table, reader.dates.values())
    reading.is_partial, reading.identifier_systems, reading.separate_by = is_partial, systems, mappings.separate_by
    open_rows = _collect_rows(reading, table, reader, known_sharers)
    names.report_unknown(reading)
    digits.report(reading)
    warn_of_unread_columns(reading, table, open_rows)
    reading.warnings += reader.details.warnings()
    if struck := [open_rows[index] for index in table.struck if index in open_rows]:
        reading.warnings.append(
            f"Text is struck through on {some_lines(row.line for row in struck)}, and was read like any other. "
            "If those patients have left the list, delete their rows or give them a status."
        )
    if reader.overruled:
        reading.warnings.append(
            f"The status is still open on {some_lines(reader.overruled)}, but another column says that the patient "
            "was treated, was removed or has died. They were taken as not waiting: "
            f"{some([name or 'no id' for name in reader.overruled.values()])}."
        )
    reading.rows = list(open_rows.values()) if reading.readable else []
    if later := [row.line for row in reading.rows if row.listed_on > today]:
        reading.notes.append(f"Listed after {day(today)}, and not planned until after that date: {some_lines(later)}.")
    return reading


def _collect_rows(reading: ListReading, table: Table, reader: RowReader, known_sharers: Sharers) -> dict[int, ListRow]:
    """Account for every row. Returns the open entries by their index in the table."""
    rows: dict[int, Row] = {}
    faulty: list[RowCells] = []
    for index in range(len(table.lines)):
        if row := reader.read(cells := RowCells(table, index)):
            rows[index] = row
        else:
            faulty.append(cells)
    doubles = settle_doubles(rows, reading.separate_by, known_sharers)
    open_rows, differ_elsewhere = {}, []
    for index, row in rows.items():
        if index in doubles.faults:
            faulty.append(RowCells(table, index, [table.fault(index, *doubles.faults[index])]))
        elif index in doubles.repeats:
            reading.repeated_lines.append(row.line)
            if table.fingerprints[index] != table.fingerprints[doubles.repeats[index]]:
                differ_elsewhere.append(row.line)
        elif isinstance(row, ListRow):
            open_rows[index] = row
        else:
            reading.not_waiting.append(row)
    _report_faults(reading, sorted(faulty, key=lambda cells: cells.index), reader)
    reading.warnings += doubles.warnings
    reading.may_have_second_operations = doubles.could_be_more
    if further := sorted(doubles.further_operations):
        reading.notes.append(f"Taken as a further operation for the same person, as was chosen: {some_lines(further)}.")
    if differ_elsewhere:
        reading.notes.append(
            f"Counted once, though written differently from an earlier row: {some_lines(differ_elsewhere)}. "
            "If these are separate operations, each needs its own entry_id."
        )
    return open_rows


def _report_faults(reading: ListReading, faulty: list[RowCells], reader: RowReader) -> None:
    statuses, values = Counter[str](), Counter[str]()
    for cells in faulty:
        reading.faults += cells.faults
        table, patient_id = cells.table, None
        if cells.index not in table.misshapen or table.cells_are_in_place:
            patient_id = cells.read("patient_id", reader.patient_ids.optional)
            for counts, words in zip((statuses, values), reader.standings.unknown_words(cells), strict=True):
                counts.update(words)
        if patient_id:
            name_on_line(reading.faulty_patients, cells.line, patient_id)
            reading.faulty_ids.add(patient_id)
        else:
            reading.rows_without_id.add(reader.clues(RowCells(table, cells.index)))
    reading.faulty_rows = len(faulty)
    reading.unknown_statuses, reading.unknown_values = dict(statuses), dict(values)
