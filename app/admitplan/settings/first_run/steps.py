"""What each step of the first run does to the draft, and how the draft goes live."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from sqlalchemy import delete

from admitplan.basics.errors import BadInput, Conflict
from admitplan.basics.fields import Input, Name, name_key
from admitplan.basics.wording import some
from admitplan.db.database import Tx
from admitplan.hospital.document import HospitalDocument, Specialty, called
from admitplan.imports import service as imports
from admitplan.imports.glossary import Glossary, save_glossary
from admitplan.reading import ListReading, ListRow, Mappings, read_list
from admitplan.reading.mappings import IGNORE
from admitplan.settings.first_run.draft import STEPS, Draft
from admitplan.settings.first_run.models import DraftRow
from admitplan.settings.first_run.schemes import Category, urgency_groups
from admitplan.settings.service import save_hospital

_MOST_SPECIALTIES = 60
_LONGEST_NAME = 80


class NamedSpecialty(Input):
    name: Name
    # The name that it had in the draft or in the list. None if it is new.
    was: Name | None = None


class FoundList(NamedTuple):
    reading: ListReading
    document: HospitalDocument


def set_categories(draft: Draft, categories: list[Category]) -> None:
    groups = urgency_groups(categories)
    if {group.name for group in groups} != {category.name for category in draft.categories}:
        # The list was read with the old names, and the arrival rates were given for them.
        draft.forget_list()
        draft.glossary = draft.glossary.model_copy(update={"urgencies": {}})
        draft.done -= {"list", "estimates"}
    draft.categories = categories
    if draft.document:
        specialties = []
        for specialty in draft.document.specialties:
            rates = {
                group.name: group.model_dump(include={"arrival_rate", "removal_rate"})
                for group in specialty.urgency_groups
            }
            own = [group.model_copy(update=rates.get(group.name)) for group in groups]
            specialties.append(specialty.model_copy(update={"urgency_groups": own}))
        draft.document = draft.document_with(specialties)


def read_first_list(draft: Draft, content: bytes, mappings: Mappings) -> FoundList:
    """Read twice: once to find the specialties, and again with them."""
    known = draft.document.specialties if draft.document and "specialties" in draft.done else []
    stand_in = known or [draft.new_specialty("No specialty yet")]
    unknown = read_list(
        content, draft.document_with(stand_in), today=draft.today, mappings=mappings
    ).unknown_specialties
    spellings: dict[str, str] = {}
    for spelling, _ in Counter(unknown).most_common():
        if name_key(spelling) and len(spelling) <= _LONGEST_NAME:
            spellings.setdefault(name_key(spelling), spelling)
    found = sorted(list(spellings.values())[: _MOST_SPECIALTIES - len(known)], key=str.casefold)
    document = draft.document_with([*known, *map(draft.new_specialty, found)] or stand_in)
    return FoundList(read_list(content, document, today=draft.today, mappings=mappings), document)


def keep_list(draft: Draft, found: FoundList, answers: Glossary) -> None:
    if not found.reading.rows:
        raise BadInput("The file has no waiting patient that can be read. Choose another, or go on without a list.")
    _set_document(draft, found.document)
    draft.rows, draft.glossary = found.reading.rows, draft.glossary.overlaid(answers)
    draft.not_waiting = dict(Counter(row.kind for row in found.reading.not_waiting))
    draft.warnings = _warnings(found.reading)
    draft.done.discard("specialties")


def listed_specialties(draft: Draft) -> list[tuple[str, int, bool]]:
    """Each specialty's name, its patients in the list, and whether it was left out."""
    kept = draft.document.specialties if draft.document else []
    counts = Counter(dict.fromkeys((specialty.name for specialty in kept), 0))
    for name, count in Counter(row.specialty for row in draft.rows).items():
        now = called(kept, name)
        counts[now.name if now else name] += count
    return [(name, count, called(kept, name) is None) for name, count in counts.items()]


def name_specialties(draft: Draft, named: Sequence[NamedSpecialty]) -> None:
    """Two that are given one name become one. An old name stays on as an alias, so that files still match."""
    if not named:
        raise BadInput("The hospital needs at least one specialty.")
    merged: dict[str, Specialty] = {}
    for choice in named:
        old = draft.document.specialty(choice.was) if draft.document and choice.was else None
        key = name_key(choice.name)
        specialty = merged.get(key) or old or draft.new_specialty(choice.name)
        spellings = [*specialty.aliases, *(old.aliases if old else []), choice.was or choice.name]
        aliases = {name_key(spelling): spelling for spelling in spellings if name_key(spelling) != key}
        merged[key] = specialty.model_copy(update={"name": choice.name, "aliases": list(aliases.values())})
        if old and old is not specialty:
            merged[key] = _with_parts_of(merged[key], old)
    if len(merged) < len(named):
        draft.done -= {"estimates", "capacity", "costs"}
    _set_document(draft, draft.document_with(list(merged.values())))


def current_rows(draft: Draft, document: HospitalDocument) -> Iterator[ListRow]:
    """The list under the confirmed specialty names, without the specialties that were left out."""
    specialties = {name: called(document.specialties, name) for name in {row.specialty for row in draft.rows}}
    for row in draft.rows:
        if specialty := specialties[row.specialty]:
            yield row if specialty.name == row.specialty else replace(row, specialty=specialty.name)


def finish(tx: Tx, draft: Draft) -> int:
    """Store the hospital and its list together. Returns the number of patients."""
    if draft.document is None or draft.done != set(STEPS):
        raise Conflict("Some steps of the set-up are still to do.")
    hospital = save_hospital(tx, draft.document, "First run")
    save_glossary(tx, _final_glossary(draft, hospital.document), hospital.document)
    rows = list(current_rows(draft, hospital.document))
    if rows:
        file = imports.ListFile(
            ListReading(rows=rows, row_count=len(rows), warnings=draft.warnings), hospital, draft.digest
        )
        imports.carry_out(tx, file, imports.preview(tx, file, "arrivals", bookings={}))
    tx.execute(delete(DraftRow))
    return len(rows)


def _with_parts_of(specialty: Specialty, other: Specialty) -> Specialty:
    """Two that become one keep the blocks and procedures of both."""
    procedures = [
        procedure
        for procedure in other.procedures
        if not any(called(specialty.procedures, name) for name in (procedure.name, *procedure.aliases))
    ]
    blocks = {"blocks": [*specialty.blocks, *other.blocks], "or_hours": None} if other.blocks else {}
    return specialty.model_copy(
        update=blocks | ({"procedures": [*specialty.procedures, *procedures]} if procedures else {})
    )


def _warnings(reading: ListReading) -> list[str]:
    """With those that an import would add. They quote ids and lines only, since they are stored."""
    warnings = list(reading.warnings)
    if undated := [row.patient_id or f"line {row.line}" for row in reading.not_waiting if row.kind == "booked"]:
        warnings.append(f"Booked in the file with no date, so their theatre time is not counted: {some(undated)}.")
    if lines := sorted({fault.line for fault in reading.faults if fault.line}):
        skipped = [f"line {line} ({reading.faulty_patients.get(line) or 'no id'})" for line in lines]
        warnings.append(f"Rows with faults were skipped, so their patients are not on the list: {some(skipped, 200)}.")
    return warnings


def _set_document(draft: Draft, document: HospitalDocument) -> None:
    """A new specialty has no durations, hours or ceiling yet, so those steps open again."""
    before = draft.document.specialties if draft.document else []
    followed = {now.name for old in before if (now := called(document.specialties, old.name))}
    if len(followed) < len(document.specialties):
        draft.done -= {"estimates", "capacity", "costs"}
    draft.document = document


def _final_glossary(draft: Draft, document: HospitalDocument) -> Glossary:
    def now(name: str) -> str:
        specialty = called(document.specialties, name)
        return specialty.name if specialty else IGNORE

    left_out = {name: IGNORE for name, _, is_left_out in listed_specialties(draft) if is_left_out}
    specialties = {word: now(name) for word, name in draft.glossary.specialties.items()} | left_out
    return draft.glossary.model_copy(update={"specialties": specialties})
