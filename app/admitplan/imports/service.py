"""Previewing an import, and carrying it out."""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date

from sqlalchemy import func, select

from admitplan.basics.errors import BadInput, Conflict, Fault
from admitplan.basics.identity import id_key
from admitplan.basics.wording import counted, some
from admitplan.db.database import Database, Tx
from admitplan.events.log import Happening, record
from admitplan.events.models import Event
from admitplan.hospital.versions import Hospital, current_hospital, latest_version
from admitplan.imports.changes import Absence, Changes, Mode, count_rows
from admitplan.imports.glossary import Glossary, load_glossary
from admitplan.imports.news import drop_answered
from admitplan.imports.reconciling import Bookings, ListState, reconcile
from admitplan.reading import ListReading, read_list, read_theatre_log
from admitplan.reading.mappings import DateOrder
from admitplan.reading.results import TheatreLogReading
from admitplan.waitlist import questions, store
from admitplan.waitlist.doubles import entry_id_sharers
from admitplan.waitlist.entry import Entry
from admitplan.waitlist.limits import breach_date
from admitplan.waitlist.origins import import_note, typed_details
from admitplan.waitlist.questions import DEATHS, Kind, Question
from admitplan.waitlist.removals import ABSENT
from admitplan.waitlist.updates import CLEARED_BY_A_BLANK, blanked

_IMPORTS_LOOKED_BACK = 100


@dataclass(frozen=True)
class ListFile:
    """A file as it was read. Its bytes are not kept, for they may hold names and birth dates."""

    reading: ListReading
    hospital: Hospital
    digest: str


def read_file(
    db: Database, content: bytes, answers: Glossary | None = None, date_order: DateOrder | None = None
) -> ListFile:
    """Reading is slow, so it holds no transaction."""
    with db.read() as tx:
        hospital, glossary, sharers = current_hospital(tx), load_glossary(tx), entry_id_sharers(tx)
    mappings = glossary.overlaid(answers or Glossary()).for_list(date_order)
    reading = read_list(content, hospital.document, today=hospital.today, mappings=mappings, known_sharers=sharers)
    return ListFile(reading, hospital, digest_of(content))


def read_log(
    db: Database, content: bytes, answers: Glossary | None = None, date_order: DateOrder | None = None
) -> TheatreLogReading:
    with db.read() as tx:
        hospital, glossary = current_hospital(tx), load_glossary(tx)
    mappings = glossary.overlaid(answers or Glossary()).for_log(date_order)
    return read_theatre_log(content, hospital.document, today=hospital.today, mappings=mappings)


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def preview(tx: Tx, file: ListFile, mode: Mode, bookings: Bookings) -> Changes:
    if latest_version(tx) != file.hospital.version:
        raise Conflict("The hospital's settings changed while the file was being read. Send it again.")
    if mode == "full-list" and file.reading.is_partial:
        raise BadInput.at(
            "mode",
            "This is one page of a longer search, not the whole list. Send all the pages in one file, "
            "or import it as new patients",
        )
    document, today, sent_before = file.hospital.document, file.hospital.today, _was_sent_before_today(tx, file)
    entries = store.load(tx)
    typed = typed_details(tx, _with_blanks(entries, file.reading), CLEARED_BY_A_BLANK)
    explained = questions.keys_asked_about(tx, *DEATHS, Kind.UNPLANNED_OPERATION)
    state = ListState(entries, document, today, bookings, questions.settled_ids(tx), sent_before, typed, explained)
    changes = reconcile(state, file.reading, mode)
    if late := _made_overdue(changes, file.hospital):
        changes.warnings.append(
            f"Overdue at once, because their new urgency counts from an earlier date: {some(late)}."
        )
    if pooled := [new.patient_id for old, new in changes.updated if old.surgeon and not new.surgeon]:
        changes.warnings.append(f"The file names no surgeon for these patients, so they become pooled: {some(pooled)}.")
    if changes.still_named:
        changes.warnings.append(
            f"The file names no surgeon, but one was typed in here, and stays: {some(changes.still_named)}. "
            "To pool a patient, clear the surgeon on their page."
        )
    changes.questions += [Question(Kind.FILE, warning, detail=warning) for warning in file.reading.warnings]
    changes.questions = list({question.id: question for question in changes.questions}.values())
    changes.settled = {question.id for question in changes.questions if question.id in state.settled}
    return changes


def recent_imports(tx: Tx, limit: int) -> Sequence[Event]:
    return tx.scalars(select(Event).where(Event.subject == "import").order_by(Event.id.desc()).limit(limit)).all()


def carry_out(
    tx: Tx,
    file: ListFile,
    changes: Changes,
    *,
    skip_faults: bool = False,
    confirm_removals: bool = False,
    also_remove: Collection[int] = (),
) -> None:
    """Apply a preview made in this transaction.

    `also_remove` has the keys of those entries left for the planner to decide that are to go.
    """
    if changes.faults and not (skip_faults and file.reading.readable):
        raise BadInput(
            f"The file has {counted(len(changes.faults), 'fault')}, so nothing was imported.", changes.faults
        )
    if changes.large_removals and not confirm_removals:
        raise Conflict(
            "This would remove more than a fifth of a specialty, so nothing was imported. "
            "If the file is right, send it again with confirm_removals=true.",
            [
                Fault(f"{name} would lose {removed:,} of its {listed:,} patients")
                for name, removed, listed in changes.large_removals
            ],
        )
    changes.removed += [
        Absence(entry, ABSENT if reason.startswith("absent") else reason)
        for entry, reason in changes.to_decide
        if entry.key in also_remove
    ]
    gone = {absence.entry.key for absence in changes.removed}
    changes.updated = [(before, after) for before, after in changes.updated if before.key not in gone]
    changes.to_decide = [absence for absence in changes.to_decide if absence.entry.key not in also_remove]
    _store(tx, file, changes)


def _with_blanks(entries: Sequence[Entry], reading: ListReading) -> list[int]:
    """The keys of the few entries whose history has to be read."""
    fields, rows = reading.fields, defaultdict(list)
    if fields.isdisjoint([*CLEARED_BY_A_BLANK, "day_case", "management"]):
        return []
    for row in reading.rows:
        rows[id_key(row.patient_id)].append(row)
    return [entry.key for entry in entries if any(blanked(entry, row, fields) for row in rows.get(entry.person, ()))]


def _made_overdue(changes: Changes, hospital: Hospital) -> list[str]:
    def is_overdue(entry: Entry) -> bool:
        return (breach_date(entry, hospital.document) or date.max) < hospital.today

    regraded = ((old, new) for old, new in changes.updated if old.urgency != new.urgency)
    return [new.patient_id for old, new in regraded if is_overdue(new) and not is_overdue(old)]


def _store(tx: Tx, file: ListFile, changes: Changes) -> None:
    number = (tx.scalar(select(func.max(Event.subject_id)).where(Event.subject == "import")) or 0) + 1
    note, today = import_note(number), file.hospital.today
    removed = [(e, e.removed(changes.operated_on.get(e.key, today), reason)) for e, reason in changes.removed]
    store.save(tx, "removed", removed, note)
    store.save(tx, "changed", changes.updated + changes.explained, note)
    store.save(tx, "restored", changes.restored, note)
    store.add(tx, changes.added, note)
    summary = {"mode": changes.mode, **count_rows(file.reading, changes), "sha256": file.digest}
    # Lines and ids only: a faulty cell could hold anything, a name too.
    patients = file.reading.faulty_patients | {
        row.line: row.patient_id for row in changes.outcomes if row.outcome == "faulty"
    }
    lines = sorted({fault.line for fault in changes.faults if fault.line})
    skipped = [f"line {line} ({patients.get(line) or 'no id'})" for line in lines]
    remarks = [*([f"Skipped: {some(skipped, 200)}."] if skipped else []), *changes.warnings[:20]]
    if skipped:
        text = f"{note} skipped rows with faults, whose patients may be missing or out of date: {some(skipped, 200)}."
        changes.questions.append(Question(Kind.FILE, text, detail=file.digest))
    drop_answered(tx, file.reading, changes, file.hospital.document.present_name)
    questions.ask(tx, [*changes.in_reserve, *changes.questions], today)
    record(tx, Happening("import", number, note, "imported", after=summary, note=" ".join(remarks)))


def _was_sent_before_today(tx: Tx, file: ListFile) -> bool:
    return any(
        event.at.astimezone(file.hospital.document.zone).date() < file.hospital.today
        for event in recent_imports(tx, _IMPORTS_LOOKED_BACK)
        if event.after and event.after.get("sha256") == file.digest
    )
