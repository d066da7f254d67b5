"""`admitplan read`: show how a waiting-list file is understood."""

import csv
import io
import sys
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

if TYPE_CHECKING:
    from admitplan.hospital.document import HospitalDocument
    from admitplan.reading import ListRow

IdentifierSystem = Annotated[
    str | None, typer.Option(help="For FHIR patients with several identifiers: the system of the one to use.")
]
# Spelt out, so that `--help` need not load the readers.
SeparateBy = Annotated[
    Literal["nothing", "specialty", "procedure"],
    typer.Option(help="Without entry ids: what makes two rows of one person two operations."),
]


def read(
    hospital: Annotated[Path, typer.Argument(metavar="HOSPITAL.json", help="The hospital document.")],
    waiting_list: Annotated[
        Path, typer.Argument(metavar="LIST", help="The waiting list: CSV, TSV, xlsx, xls or FHIR.")
    ],
    week: Annotated[str, typer.Option(help="The Monday to count weeks waited to, as YYYY-MM-DD.")],
    identifier_system: IdentifierSystem = None,
    separate_by: SeparateBy = "nothing",
) -> None:
    """Print a waiting list as it is understood, as CSV sorted by id."""
    from admitplan.cli.files import load_hospital, parse_week
    from admitplan.waitlist.new_entries import new_entry

    monday = parse_week(week)
    rows = load_list(waiting_list, load_hospital(hospital), monday, identifier_system, separate_by)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["patient_id", "specialty", "urgency", "listed_on", "weeks_waited", "status"])
    for row in sorted(rows, key=lambda row: (row.patient_id, row.entry_id or "")):
        entry = new_entry(row, monday)
        is_unready = row.status == "unready" and entry.status == "waiting"
        status = "booked" if row.booked_for else "unready" if is_unready else entry.status
        writer.writerow([row.patient_id, row.specialty, row.urgency, row.listed_on, entry.weeks_waited(monday), status])
    # UTF-8 whatever the console's code page, so that no name is unprintable.
    sys.stdout.buffer.write(text.getvalue().encode())


def load_list(
    path: Path, hospital: "HospitalDocument", week: date, identifier_system: str | None, separate_by: SeparateBy
) -> "list[ListRow]":
    """The rows of a file that has no fault. What was left out or is worth a look goes to standard error."""
    from admitplan.cli.files import read_bytes
    from admitplan.reading import MAX_BYTES, Mappings, read_list

    mappings = Mappings(identifier_system=identifier_system, separate_by=separate_by)
    reading = read_list(read_bytes(path, MAX_BYTES + 1), hospital, today=week, mappings=mappings)
    if any(row.kind == "booked" for row in reading.not_waiting):
        reading.warnings.append("Some rows are booked with no date, so their theatre time is not counted.")
    for warning in reading.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    reading.require_clean()
    left_out = [f"line {row.line} is left out: {row.reason}" for row in reading.not_waiting]
    repeated = [f"line {line} repeats an earlier row, and counts once" for line in reading.repeated_lines]
    for remark in (*left_out, *repeated, *reading.notes):
        print(remark, file=sys.stderr)
    return reading.rows
