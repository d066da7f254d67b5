"""Questions about entries that only a person can answer. Each is kept until it is settled, or its entry moves on."""

import hashlib
from collections.abc import Collection, Iterable
from datetime import date
from enum import StrEnum
from typing import NamedTuple

from pydantic import TypeAdapter
from sqlalchemy import delete, select

from admitplan.basics.fields import name_key
from admitplan.basics.identity import id_key
from admitplan.db.bulk import insert_rows
from admitplan.db.database import Tx
from admitplan.reading import ListRow
from admitplan.reading.values.names import procedures_differ
from admitplan.waitlist import store
from admitplan.waitlist.entry import OPEN, UNBOOKED, Entry
from admitplan.waitlist.models import EntryRow, QuestionRow

_ROW = TypeAdapter(ListRow)


class Kind(StrEnum):
    OTHER_SPECIALTY = "other-specialty"
    OTHER_PROCEDURE = "other-procedure"
    OTHER_ID = "other-id"
    SECOND_OPERATION = "second-operation"
    REMOVED_BUT_WAITING = "removed-but-waiting"
    TREATED_BUT_WAITING = "treated-but-waiting"
    MAYBE_GONE = "maybe-gone"
    UNDATED_BOOKING = "undated-booking"
    BOOKED_BUT_GONE = "booked-but-gone"
    BOOKED_BUT_DIED = "booked-but-died"
    BOOKED_BUT_ABSENT = "booked-but-absent"
    BOOKED_BUT_CHANGED = "booked-but-changed"
    LOST_DATE = "lost-date"
    OTHER_DATE = "other-date"
    SUSPENSION_ENDED = "suspension-ended"
    TREATED_IN_DOUBT = "treated-in-doubt"
    UNPLANNED_OPERATION = "unplanned-operation"
    FILE = "file"


# A waiting row that is not on the list. Whatever becomes of the entry that it was taken for, it must not be lost.
_ABOUT_A_ROW = (
    Kind.OTHER_SPECIALTY,
    Kind.OTHER_PROCEDURE,
    Kind.OTHER_ID,
    Kind.SECOND_OPERATION,
    Kind.REMOVED_BUT_WAITING,
    Kind.TREATED_BUT_WAITING,
)
# What a later file answers, by having the patient waiting as before.
_UNTIL_A_LATER_FILE = (
    Kind.MAYBE_GONE,
    Kind.UNDATED_BOOKING,
    Kind.BOOKED_BUT_GONE,
    Kind.BOOKED_BUT_DIED,
    Kind.BOOKED_BUT_ABSENT,
    Kind.BOOKED_BUT_CHANGED,
    Kind.OTHER_DATE,
)
# These end with the entry's standing. No booking or unbooking answers the others: one who has died stays dead.
_ABOUT_A_STANDING = (Kind.UNDATED_BOOKING, Kind.TREATED_IN_DOUBT)


class Question(NamedTuple):
    kind: Kind
    text: str
    entry: Entry | None = None
    # What the file said, where an answer may have to apply it.
    row: ListRow | None = None
    # Tells it from another question of its kind about the same entry.
    detail: str = ""

    @property
    def id(self) -> str:
        """The same each time that the same doubt arises, so that it is asked once."""
        if self.kind in _ABOUT_A_ROW and self.row:
            row = self.row
            listing = id_key(row.patient_id), id_key(row.entry_id or ""), row.specialty, row.listed_on
            # Two operations with no entry id may have all of that in common.
            operation = name_key(row.procedure or "") * (not row.entry_id)
            return question_id(self.kind, *listing, self.detail + operation)
        about = (self.entry.key, standing(self.entry)) if self.entry else ()
        return question_id(self.kind, *about, self.detail)


def question_id(*facts: object) -> str:
    return hashlib.sha256("\n".join(map(str, facts)).encode()).hexdigest()[:16]


def standing(entry: Entry) -> str:
    return "on the list" if entry.status in UNBOOKED else f"{entry.status} {entry.ended_on or entry.plan_id}"


def settled_ids(tx: Tx) -> set[str]:
    return set(tx.scalars(select(QuestionRow.id).where(QuestionRow.is_settled)))


def open_questions(tx: Tx) -> list[tuple[QuestionRow, Entry | None]]:
    """The oldest first."""
    rows = tx.scalars(select(QuestionRow).where(~QuestionRow.is_settled).order_by("raised_on", "key", "id")).all()
    asked_about = EntryRow.key.in_(select(QuestionRow.key).where(~QuestionRow.is_settled))
    entries: dict[int | None, Entry] = {entry.key: entry for entry in store.load(tx, asked_about)} if rows else {}
    return [(row, entries.get(row.key)) for row in rows if not row.key or _still_holds(tx, row, entries[row.key])]


def row_of(question: QuestionRow) -> ListRow:
    return _ROW.validate_python(question.row)


def ask(
    tx: Tx, questions: Iterable[Question], today: date, waiting_again: Collection[int] = (), dead: Collection[str] = ()
) -> None:
    """Keep those that are new. A file has just shown the entries `waiting_again` as waiting, and the persons `dead`."""
    asked = {question.id: question for question in questions}
    still_open = {row.id: row for row, _ in open_questions(tx)}
    asked_anew = {(question.kind, question.entry.key) for question in asked.values() if question.entry}
    for row in tx.scalars(select(QuestionRow)).all():
        is_replaced = row.key in waiting_again or (not row.is_settled and (row.kind, row.key) in asked_anew)
        is_answered = row.kind in _UNTIL_A_LATER_FILE and is_replaced and row.id not in asked
        is_too_late = row.kind in _ABOUT_A_ROW and row.row and id_key(row.row["patient_id"]) in dead
        if is_answered or is_too_late or not (row.is_settled or row.id in still_open):
            tx.delete(row)
    tx.flush()
    settled, rows = settled_ids(tx), []
    for name, question in asked.items():
        said = _ROW.dump_python(question.row, mode="json", exclude_defaults=True) if question.row else None
        if name in still_open:
            still_open[name].text, still_open[name].row = question.text, said
        elif name not in settled:
            entry = question.entry
            about = {"key": entry and entry.key, "standing": standing(entry) if entry else "", "row": said}
            rows.append({"id": name, "kind": question.kind.value, "text": question.text, **about})
    if rows:
        insert_rows(tx, QuestionRow, [row | {"raised_on": today, "is_settled": False} for row in rows])


def leave(tx: Tx, name: str, kind: str, key: int | None, today: date) -> None:
    """Remember that a planner has settled this, so that it is not asked again."""
    tx.merge(QuestionRow(id=name, kind=kind, key=key, text="", standing="", row=None, raised_on=today, is_settled=True))


def forget(tx: Tx, name: str) -> None:
    tx.execute(delete(QuestionRow).where(QuestionRow.id == name))


def forget_about(tx: Tx, entry: Entry, kind: Kind) -> None:
    tx.execute(delete(QuestionRow).where(QuestionRow.key == entry.key, QuestionRow.kind == kind))


def _still_holds(tx: Tx, question: QuestionRow, entry: Entry) -> bool:
    if question.kind in _ABOUT_A_STANDING:
        return standing(entry) == question.standing
    if question.kind not in _ABOUT_A_ROW:
        has_the_date = question.kind == Kind.OTHER_DATE and entry.booked_for == row_of(question).booked_for
        return entry.status in OPEN and not has_the_date
    row = row_of(question)
    return not any(
        (own.specialty, own.listed_on) == (row.specialty, row.listed_on)
        and own.status in OPEN
        and id_key(row.entry_id or own.entry_id) == id_key(own.entry_id)
        and (row.entry_id or not procedures_differ(row.procedure, own.procedure))
        for own in store.of_person(tx, row.patient_id)
    )
