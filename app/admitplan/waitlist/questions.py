"""Questions about entries that only a person can answer. Each is kept until it is settled, or its entry moves on."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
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
from admitplan.waitlist.entry import OPEN, UNBOOKED, Entry, Status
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
    DATE_GONE = "date-gone"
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
_LEAVING = (Kind.MAYBE_GONE, Kind.BOOKED_BUT_GONE, Kind.BOOKED_BUT_ABSENT)
# What a later file answers, by having the patient waiting as before. Only a person takes back a death.
_UNTIL_A_LATER_FILE = (*_LEAVING, Kind.UNDATED_BOOKING, Kind.BOOKED_BUT_CHANGED, Kind.OTHER_DATE, Kind.DATE_GONE)
# Absence from an extract is no sure sign: the treated are absent too.
SURELY_NOT_COMING = (Kind.BOOKED_BUT_GONE, Kind.BOOKED_BUT_DIED, Kind.OTHER_DATE, Kind.DATE_GONE)
# These end with the entry's standing. No booking or unbooking answers the others: one who has died stays dead.
_ABOUT_A_STANDING = (Kind.UNDATED_BOOKING, Kind.DATE_GONE, Kind.TREATED_IN_DOUBT)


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
        if self.entry is None or self.kind == Kind.SUSPENSION_ENDED:
            return question_id(self.kind, *([self.entry.key] if self.entry else []), self.detail)
        return question_id(self.kind, self.entry.key, standing(self.entry), self.detail)


class News(NamedTuple):
    """What a file says, beside the questions that it raises."""

    # The keys of the entries that it has waiting, and the persons whom it has as dead.
    waiting: Collection[int]
    dead: Collection[str]
    fields: set[str]
    by_procedure: bool
    present_name: Callable[[str], str]

    def is_same_listing(self, earlier: ListRow, row: ListRow) -> bool:
        """Whether the row is a corrected copy of an earlier file's."""
        return (
            (id_key(earlier.patient_id), id_key(earlier.entry_id or ""))
            == (id_key(row.patient_id), id_key(row.entry_id or ""))
            and self.present_name(earlier.specialty) == row.specialty
            and not (self.by_procedure and procedures_differ(earlier.procedure, row.procedure))
        )


def question_id(*facts: object) -> str:
    return hashlib.sha256("\n".join(map(str, facts)).encode()).hexdigest()[:16]


def standing(entry: Entry) -> str:
    booking = entry.booked_for if entry.booked_elsewhere else entry.plan_id
    return "on the list" if entry.status in UNBOOKED else f"{entry.status} {entry.ended_on or booking}"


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


def ask(tx: Tx, questions: Iterable[Question], today: date, news: News | None = None) -> None:
    """Keep those that are new, and drop those that have lapsed or that a file's `news` answers."""
    asked = {question.id: question for question in questions}
    about: dict[int | None, list[Question]] = defaultdict(list)
    for question in asked.values():
        about[question.entry and question.entry.key].append(question)
    kept = {row.id: row for row, _ in open_questions(tx)} | {row.id: row for row in _dormant(tx)}
    for row in tx.scalars(select(QuestionRow)).all():
        is_answered = news and row.id not in asked and _is_answered(row, news, about.get(row.key, ()))
        if is_answered or not (row.is_settled or row.id in kept):
            tx.delete(row)
    tx.flush()
    settled, rows = settled_ids(tx), []
    for name, question in asked.items():
        said = _ROW.dump_python(question.row, mode="json", exclude_defaults=True) if question.row else None
        if name in kept:
            kept[name].text, kept[name].row = question.text, said
        elif name not in settled:
            entry = question.entry
            fields = {"key": entry and entry.key, "standing": standing(entry) if entry else "", "row": said}
            rows.append({"id": name, "kind": question.kind.value, "text": question.text, **fields})
    if rows:
        insert_rows(tx, QuestionRow, [row | {"raised_on": today, "is_settled": False} for row in rows])


def keys_asked_about(tx: Tx, *kinds: Kind) -> set[int]:
    return {entry.key for row, entry in open_questions(tx) if entry and row.kind in kinds}


def _dormant(tx: Tx) -> Sequence[QuestionRow]:
    """Those that open again if a treatment turns out not to have happened."""
    is_treated = EntryRow.status == Status.TREATED, ~QuestionRow.is_settled, QuestionRow.kind.in_(SURELY_NOT_COMING)
    return tx.scalars(select(QuestionRow).join(EntryRow).where(*is_treated)).all()


def _is_answered(old: QuestionRow, news: News, anew: Sequence[Question]) -> bool:
    """By a file that does not ask it again. `anew` has what the file asks about the same entry."""
    row = row_of(old) if old.row else None
    if old.kind in _ABOUT_A_ROW and row:
        again = (one.row for one in anew if one.kind == old.kind and one.row)
        return id_key(row.patient_id) in news.dead or any(news.is_same_listing(row, one) for one in again)
    if old.kind not in _UNTIL_A_LATER_FILE or not all(news.fields & names for names in _columns_behind(old.kind, row)):
        return False
    # An absence says less than a reason for leaving, and replaces none.
    successors = _LEAVING if old.kind in (Kind.MAYBE_GONE, Kind.BOOKED_BUT_ABSENT) else (old.kind,)
    return old.key in news.waiting or (not old.is_settled and any(one.kind in successors for one in anew))


def _columns_behind(kind: str, row: ListRow | None) -> list[set[str]]:
    """A file that has none of the fields in one of these sets says nothing on the matter."""
    if kind in (Kind.OTHER_DATE, Kind.DATE_GONE):
        return [{"booked_for", "operated_on"}]
    if kind != Kind.BOOKED_BUT_CHANGED or row is None:
        return []
    columns = [{name} for name in ("treat_by", "procedure", "surgeon") if getattr(row, name)]
    return columns + [{"needs_sicu", "day_case", "management"}] * (row.needs_sicu is not None)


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
