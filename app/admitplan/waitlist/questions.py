"""Questions about entries that only a person can answer. Each is kept until it is settled, or its entry moves on."""

import hashlib
from collections.abc import Collection, Sequence
from datetime import date, timedelta
from enum import StrEnum
from typing import NamedTuple

from pydantic import TypeAdapter
from sqlalchemy import delete, exists, or_, select, update
from sqlalchemy.orm import aliased

from admitplan.basics.fields import name_key
from admitplan.basics.identity import bare_key, id_key, may_be_one
from admitplan.db.bulk import insert_rows
from admitplan.db.database import Tx
from admitplan.reading import ListRow
from admitplan.reading.values.names import procedures_differ
from admitplan.waitlist import store
from admitplan.waitlist.entry import OPEN, UNBOOKED, Entry, Status, is_death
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
    DIED = "died"
    # Never shown as it is: only once its booking has changed, as a patient who may have left.
    DONE_IN_FILE = "done-in-file"
    BOOKED_BUT_ABSENT = "booked-but-absent"
    BOOKED_BUT_CHANGED = "booked-but-changed"
    DATE_GONE = "date-gone"
    LOST_DATE = "lost-date"
    OTHER_DATE = "other-date"
    SUSPENSION_ENDED = "suspension-ended"
    TREATED_IN_DOUBT = "treated-in-doubt"
    UNPLANNED_OPERATION = "unplanned-operation"
    FILE = "file"


# A waiting row that is not on the list. Whatever becomes of the entry that it was taken for, it must not be lost.
ABOUT_A_ROW = (
    Kind.OTHER_SPECIALTY,
    Kind.OTHER_PROCEDURE,
    Kind.OTHER_ID,
    Kind.SECOND_OPERATION,
    Kind.REMOVED_BUT_WAITING,
    Kind.TREATED_BUT_WAITING,
)
# These are about a person: they hold for whichever entries the person has, now or later.
DEATHS = (Kind.BOOKED_BUT_DIED, Kind.DIED)
# Absence from an extract is no sure sign: the treated are absent too.
SURELY_NOT_COMING = (*DEATHS, Kind.BOOKED_BUT_GONE, Kind.OTHER_DATE, Kind.DATE_GONE, Kind.UNPLANNED_OPERATION)
# These end with the entry's standing. No booking or unbooking answers the others: one who has died stays dead.
_ABOUT_A_STANDING = (Kind.UNDATED_BOOKING, Kind.DATE_GONE, Kind.TREATED_IN_DOUBT)
# While an entry has this status, these lie in reserve: they open if that is undone.
_IN_RESERVE = {
    Status.BOOKED: (Kind.DONE_IN_FILE,),
    Status.TREATED: SURELY_NOT_COMING,
    Status.REMOVED: (*DEATHS, Kind.OTHER_DATE, Kind.UNPLANNED_OPERATION, Kind.SUSPENSION_ENDED),
}
# Every operation that a file reports leaves a question in reserve, in case the outcome is corrected. Not for ever.
_CORRECTED_WITHIN = timedelta(weeks=8)
# In place of a question's standing, once its entry has been moved for another row.
_OVERTAKEN = "moved"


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
        if self.kind in ABOUT_A_ROW and self.row:
            row = self.row
            listing = id_key(row.patient_id), id_key(row.entry_id or ""), row.specialty, row.listed_on
            # Two operations with no entry id may have all of that in common.
            operation = name_key(row.procedure or "") * (not row.entry_id)
            return question_id(self.kind, *listing, self.detail + operation)
        if self.entry and self.kind in DEATHS:
            return question_id(Kind.DIED, self.entry.person, self.detail)
        if self.entry is None or self.kind == Kind.SUSPENSION_ENDED:
            return question_id(self.kind, *([self.entry.key] if self.entry else []), self.detail)
        return question_id(self.kind, self.entry.key, standing(self.entry), self.detail)


def question_id(*facts: object) -> str:
    return hashlib.sha256("\n".join(map(str, facts)).encode()).hexdigest()[:16]


def standing(entry: Entry) -> str:
    booking = entry.booked_for if entry.booked_elsewhere else entry.plan_id
    return "on the list" if entry.status in UNBOOKED else f"{entry.status} {entry.ended_on or booking}"


def settled_ids(tx: Tx) -> set[str]:
    return set(tx.scalars(select(QuestionRow.id).where(QuestionRow.is_settled)))


def open_questions(tx: Tx) -> list[tuple[QuestionRow, Entry | None]]:
    """The oldest first."""
    return [(row, entry) for row, entry, is_moot in _unanswered(tx) if not is_moot]


def _unanswered(tx: Tx) -> list[tuple[QuestionRow, Entry | None, bool]]:
    """Each with whether it is about a row of somebody who has since died. That one opens if the death is undone."""
    is_of_the_listed = QuestionRow.kind.in_(DEATHS) & exists().where(
        (other := aliased(EntryRow)).person == EntryRow.person, other.status.in_(OPEN)
    )
    may_hold = or_(
        QuestionRow.key.is_(None),
        EntryRow.status.in_(OPEN),
        QuestionRow.kind.in_([*ABOUT_A_ROW, Kind.TREATED_IN_DOUBT]),
        is_of_the_listed,
    )
    asked = select(QuestionRow).outerjoin(EntryRow).where(~QuestionRow.is_settled, may_hold)
    rows = tx.scalars(asked.order_by(QuestionRow.raised_on, QuestionRow.key, QuestionRow.id)).all()
    asked_about = EntryRow.key.in_(asked.with_only_columns(QuestionRow.key).correlate(None))
    entries: dict[int | None, Entry] = {entry.key: entry for entry in store.load(tx, asked_about)} if rows else {}
    pairs = ((row, _subject(tx, row, entries[row.key]) if row.key else None) for row in rows)
    said = {row.id: row_of(row) for row in rows if row.kind in ABOUT_A_ROW and row.key}
    listed = store.of_persons(tx, [row.patient_id for row in said.values()])
    found = []
    for question, entry in pairs:
        own = listed[id_key(said[question.id].patient_id)] if question.id in said else []
        if not entry or (_still_holds(question, entry) and not any(_lists(one, said[question.id]) for one in own)):
            found.append((question, entry, _has_died_since(question, own)))
    return found


def _has_died_since(question: QuestionRow, own: Sequence[Entry]) -> bool:
    dead = [entry for entry in own if is_death(entry.removal_reason)]
    doubts_the_death = question.kind == Kind.REMOVED_BUT_WAITING and any(one.key == question.key for one in dead)
    return not doubts_the_death and any((entry.ended_on or date.min) >= question.raised_on for entry in dead)


def row_of(question: QuestionRow) -> ListRow:
    return _ROW.validate_python(question.row)


def ask(tx: Tx, questions: Sequence[Question], today: date) -> None:
    """Keep those that are new, and drop those that have lapsed."""
    is_in_reserve = or_(*((EntryRow.status == s) & QuestionRow.kind.in_(kinds) for s, kinds in _IN_RESERVE.items()))
    was_lately_treated = (EntryRow.status == Status.TREATED) & (EntryRow.ended_on > today - _CORRECTED_WITHIN)
    is_in_reserve |= was_lately_treated & (QuestionRow.kind == Kind.DONE_IN_FILE)
    in_reserve = select(QuestionRow.id).join(EntryRow).where(~QuestionRow.is_settled, is_in_reserve)
    is_moot = {row.id: moot for row, _, moot in _unanswered(tx)}
    kept = is_moot.keys() | set(tx.scalars(in_reserve))
    for lapsed in set(tx.scalars(select(QuestionRow.id).where(~QuestionRow.is_settled))) - kept:
        tx.delete(tx.get(QuestionRow, lapsed))
    tx.flush()
    # One query, where a file repeats thousands.
    stored = (
        {row.id: row for row in tx.scalars(select(QuestionRow).where(~QuestionRow.is_settled))} if questions else {}
    )
    settled, rows = settled_ids(tx), []
    for name, question in {question.id: question for question in questions}.items():
        said = _ROW.dump_python(question.row, mode="json", exclude_defaults=True) if question.row else None
        entry = question.entry
        about = {"kind": question.kind.value, "key": entry and entry.key, "standing": standing(entry) if entry else ""}
        if name in kept:
            changed: dict[str, object] = {"text": question.text, "row": said} | (
                about if question.kind in DEATHS else {}
            )
            changed |= {"raised_on": today} if is_moot.get(name) else {}
            for field, value in changed.items():
                setattr(stored[name], field, value)
        elif name not in settled:
            rows.append({"id": name, "text": question.text, "row": said, **about})
    if rows:
        insert_rows(tx, QuestionRow, [row | {"raised_on": today, "is_settled": False} for row in rows])


def keys_asked_about(tx: Tx, *kinds: Kind) -> set[int]:
    return {entry.key for row, entry in open_questions(tx) if entry and row.kind in kinds}


def keys_that_lost_their_date(tx: Tx, booked: Sequence[Entry]) -> set[int]:
    """In the hospital's own system, whether or not a planner has since said that they are still coming."""
    asked = set(tx.scalars(select(QuestionRow.id).where(QuestionRow.kind == Kind.DATE_GONE)))
    return {one.key for one in booked if Question(Kind.DATE_GONE, "", one, detail=str(one.booked_for)).id in asked}


def take_rows_for(tx: Tx, entry: Entry) -> list[ListRow]:
    """End the questions that this entry answers by being on the list, and give their rows."""
    asked = select(QuestionRow).where(~QuestionRow.is_settled, QuestionRow.kind.in_(ABOUT_A_ROW))
    own_keys = select(EntryRow.key).where(EntryRow.person == bare_key(entry.patient_id))
    related = asked.where(QuestionRow.key.in_(own_keys) | (QuestionRow.kind == Kind.OTHER_ID))
    answered = [
        one
        for one in tx.scalars(related.order_by("raised_on", "id"))
        if _lists(entry, row_of(one)) or (one.key, one.kind) == (entry.key, Kind.TREATED_BUT_WAITING)
    ]
    for question in answered:
        forget(tx, question.id)
    return [row_of(question) for question in answered]


def mark_overtaken(tx: Tx, entry: Entry, kinds: Collection[Kind]) -> None:
    about = QuestionRow.key == entry.key, QuestionRow.kind.in_(kinds), ~QuestionRow.is_settled
    tx.execute(update(QuestionRow).where(*about).values(standing=_OVERTAKEN))


def is_overtaken(tx: Tx, name: str) -> bool:
    return tx.scalar(select(QuestionRow.standing).where(QuestionRow.id == name)) == _OVERTAKEN


def leave(tx: Tx, name: str, kind: str, key: int | None, today: date) -> None:
    """Remember that a planner has settled this, so that it is not asked again."""
    tx.merge(QuestionRow(id=name, kind=kind, key=key, text="", standing="", row=None, raised_on=today, is_settled=True))


def forget(tx: Tx, name: str) -> None:
    tx.execute(delete(QuestionRow).where(QuestionRow.id == name))


def forget_about(tx: Tx, entry: Entry, *kinds: Kind) -> None:
    tx.execute(delete(QuestionRow).where(QuestionRow.key == entry.key, QuestionRow.kind.in_(kinds)))


def _subject(tx: Tx, question: QuestionRow, entry: Entry) -> Entry:
    if question.kind in DEATHS and entry.status not in OPEN:
        return next((own for own in store.of_person(tx, entry.patient_id) if own.status in OPEN), entry)
    return entry


def _still_holds(question: QuestionRow, entry: Entry) -> bool:
    if question.kind in _ABOUT_A_STANDING:
        return standing(entry) == question.standing
    if question.kind == Kind.DONE_IN_FILE:
        return standing(entry) != question.standing
    is_dated = question.kind in (Kind.OTHER_DATE, Kind.LOST_DATE) and question.row and entry.booked_elsewhere
    is_agreed = is_dated and entry.booked_for == row_of(question).booked_for
    return question.kind in ABOUT_A_ROW or (entry.status in OPEN and not is_agreed)


def _lists(entry: Entry, row: ListRow) -> bool:
    return (
        (entry.person, entry.specialty, entry.listed_on) == (id_key(row.patient_id), row.specialty, row.listed_on)
        and entry.status in OPEN
        and (not row.entry_id or (bool(entry.entry_id) and may_be_one(row.entry_id, entry.entry_id)))
        and bool(row.entry_id or not procedures_differ(row.procedure, entry.procedure))
    )
