"""One row for each ServiceRequest, under columns that are named after its elements."""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

from admitplan.basics.errors import BadInput, Fault
from admitplan.basics.wording import some
from admitplan.reading.cells import Unreadable
from admitplan.reading.fhir.bookings import Bookings
from admitplan.reading.fhir.cells import extension_cells, request_cells
from admitplan.reading.fhir.elements import child, code
from admitplan.reading.fhir.patients import Subject, find_subject, needs_a_choice
from admitplan.reading.fhir.resources import Resource, Resources
from admitplan.reading.formats.encoding import decode
from admitplan.reading.formats.sheet import Sheet
from admitplan.reading.limits import check_bytes, check_size
from admitplan.reading.mappings import IGNORE, Mappings, by_word
from admitplan.reading.tables.headers import HeaderMatcher
from admitplan.reading.tables.layouts import WAITING_LIST
from admitplan.reading.tables.sections import Section
from admitplan.reading.tables.table import Meanings, Table, append_section, missing_column, warn_of_another_alphabet

# In the order of `request_cells`. The user's own mappings come before these.
_COLUMNS = {
    "ServiceRequest.subject": "patient_id",
    "ServiceRequest.identifier": "entry_id",
    "ServiceRequest.status": "status",
    "ServiceRequest.performerType": "specialty",
    "ServiceRequest.category": IGNORE,
    "ServiceRequest.priority": "urgency",
    "ServiceRequest.authoredOn": "listed_on",
    "ServiceRequest.code": "procedure",
    "ServiceRequest.performer": "surgeon",
    "ServiceRequest.occurrencePeriod.start": "available_from",
    "ServiceRequest.occurrencePeriod.end": "treat_by",
    "ServiceRequest.occurrenceDateTime": IGNORE,
    "ServiceRequest.doNotPerform": "removed",
    "Patient.deceasedBoolean": "died",
    "Patient.deceasedDateTime": "died_on",
    "Appointment.status": "booked",
    "Appointment.start": "booked_for",
}
_MOST_EXTENSIONS = 50


class FhirTable(NamedTuple):
    table: Table
    is_partial: bool
    identifier_systems: list[str]


def read_requests(content: bytes, mappings: Mappings, meanings: Meanings, today: date) -> FhirTable:
    check_bytes(content)
    resources = Resources(decode(content))
    requests = resources.of_kind("ServiceRequest")
    if not requests:
        raise BadInput("The file is FHIR, but has no ServiceRequest in it.")
    check_size(len(requests) + 1)
    subjects = {request: find_subject(child(request.body, "subject"), request, resources) for request in requests}
    table = Table(cells_are_in_place=True)
    system, systems = _choose_system(table, subjects, mappings.identifier_system)
    bookings = Bookings(resources, subjects)
    mapped = by_word(mappings.specialties)
    rows, problems = [], {}
    for index, (request, subject) in enumerate(subjects.items()):
        patient_id, start = "", None
        try:
            patient_id = subject.patient_id(system)
            start = bookings.start(request, today)
        except Unreadable as error:
            # A request that is over needs no patient.
            if code(request.body, "status") not in ("completed", "revoked", "entered-in-error") and not table.questions:
                problems[index] = str(error)
        cells = [
            patient_id,
            *request_cells(request, resources, meanings["specialty"], mapped, today),
            subject.died,
            subject.died_on,
        ]
        rows.append(
            extension_cells(request.body)
            | dict(zip(_COLUMNS, [*cells, "true" * (start is not None), start or ""], strict=True))
        )
    _fill(table, requests, rows, mappings, meanings)
    warn_of_another_alphabet(table, content)
    table.misshapen = problems
    if not resources.has_lines:
        table.notes.append("The file is FHIR. A line here is the number of a resource in it.")
    if why := resources.why_partial():
        table.warnings.append(
            f"The file is not the whole list: {why}. Patients who are not in it may still be waiting."
        )
    if near_misses := resources.near_misses():
        table.warnings.append(f"Only R4 ServiceRequests are read, so these were passed over: {some(near_misses, 10)}.")
    _warn_of_bookings(table, bookings)
    return FhirTable(table, bool(why), systems)


def _choose_system(table: Table, subjects: dict[Resource, Subject], chosen: str | None) -> tuple[str | None, list[str]]:
    """The system to read, or None for the only one that each patient has, and those to choose from."""
    systems = sorted({system for subject in subjects.values() for system in subject.identifiers})
    if chosen in systems:
        return chosen, systems[:100] if len(systems) > 1 else []
    listed = some([repr(system) for system in systems], 10)
    if systems and (chosen or needs_a_choice(subjects.values())):
        found = (
            f"No patient has an identifier of the system {chosen!r}" if chosen else "Patients have several identifiers"
        )
        how = "in the preview, as identifier_system in the mappings, or with --identifier-system"
        table.questions.append(Fault(f"{found}. Choose which is the patient_id {how}: {listed}", "patient_id"))
    elif len(systems) > 1:
        table.warnings.append(
            f"The patients' ids come from different systems: {listed}. "
            "Someone who is in two of them counts as two people."
        )
    return None, systems[:100] if table.questions or len(systems) > 1 else []


def _fill(
    table: Table, requests: list[Resource], rows: list[dict[str, str]], mappings: Mappings, meanings: Meanings
) -> None:
    used = dict.fromkeys(label for row in rows for label, cell in row.items() if cell)
    # A required column stays even if it is empty, so that each request gets its own fault.
    labels = [label for label, name in _COLUMNS.items() if label in used or name in WAITING_LIST.required]
    labels += [label for label in used if label not in _COLUMNS][:_MOST_EXTENSIONS]
    chosen = HeaderMatcher(WAITING_LIST, mappings).chosen_fields(labels).difference(WAITING_LIST.repeatable)
    defaults = {label: IGNORE if name in chosen else name for label, name in _COLUMNS.items()}
    matcher = HeaderMatcher(WAITING_LIST, replace(mappings, columns=defaults | mappings.columns))
    section = Section(Sheet(iter(())), matcher.match(labels), None)
    for request, row in zip(requests, rows, strict=True):
        section.add(request.line, [row.get(label, "") for label in labels])
    section.examples = [next((row[label] for row in rows if row.get(label)), "") for label in labels]
    append_section(table, section, matcher, meanings, "")
    table.places = [request.name for request in requests]
    table.questions += [missing_column(table, name) for name in matcher.missing(section.header)]


def _warn_of_bookings(table: Table, bookings: Bookings) -> None:
    doubts = {
        "Taken as booked, by an Appointment that names the patient but no request": bookings.matched_by_patient,
        "Not booked, though the patient is booked for a request outside the file": bookings.booked_for_another,
        "Taken as waiting, though an Appointment for it is fulfilled": bookings.fulfilled,
    }
    table.warnings += [
        f"{doubt}: {some([request.name for request in requests], 10)}. Check whether that Appointment is the operation."
        for doubt, requests in doubts.items()
        if requests
    ]
