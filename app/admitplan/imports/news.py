"""What a file means for the questions that earlier files raised."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property

from sqlalchemy import select

from admitplan.basics.identity import id_key
from admitplan.db.database import Tx
from admitplan.imports.changes import Changes
from admitplan.reading import ListReading, ListRow, NotWaiting
from admitplan.reading.values.identifiers import entry_ids_agree
from admitplan.reading.values.names import procedures_differ
from admitplan.waitlist.models import EntryRow, QuestionRow
from admitplan.waitlist.questions import ABOUT_A_ROW, DEATHS, Kind, Question, row_of

_LEAVING = (Kind.MAYBE_GONE, Kind.BOOKED_BUT_GONE, Kind.BOOKED_BUT_ABSENT, Kind.DONE_IN_FILE)
# What a later file answers, by having the patient waiting as before.
_UNTIL_A_LATER_FILE = (*_LEAVING, Kind.UNDATED_BOOKING, Kind.BOOKED_BUT_CHANGED, Kind.OTHER_DATE, Kind.DATE_GONE)


def drop_answered(tx: Tx, reading: ListReading, changes: Changes, present_name: Callable[[str], str]) -> None:
    news = _News(reading, changes, present_name)
    reported = select(QuestionRow.id, EntryRow.patient_id).join(EntryRow).where(QuestionRow.kind.in_(DEATHS))
    maybe_dead = {name: id_key(patient_id) for name, patient_id in tx.execute(reported)}
    for old in tx.scalars(select(QuestionRow)).all():
        if old.id in news.asked:
            continue
        if old.id in maybe_dead:
            _follow_death(tx, old, maybe_dead[old.id], news)
        elif news.answers(old):
            tx.delete(old)
        elif old.kind in ABOUT_A_ROW and old.row and old.row.get("status") == "waiting" and news.speaks_of(old.key):
            # That word ends a suspension, and must not end one that is newer than the row.
            old.row = old.row | {"status": None}
    tx.flush()


def _follow_death(tx: Tx, old: QuestionRow, person: str, news: "_News") -> None:
    """Only a person takes back a death. Once the files agree with them, the next report is a new one."""
    if old.is_settled and news.has_alive(person, old.key):
        tx.delete(old)
    elif not old.is_settled and (anew := news.deaths.get(person)) and not tx.get(QuestionRow, anew):
        # The same death, with another date.
        old.id = anew
        tx.flush()


class _News:
    def __init__(self, reading: ListReading, changes: Changes, present_name: Callable[[str], str]) -> None:
        self._reading, self._changes, self._present_name = reading, changes, present_name
        raised = (*changes.questions, *changes.in_reserve)
        self.asked = {question.id for question in raised}
        self.deaths = {one.entry.person: one.id for one in raised if one.entry and one.kind in DEATHS}
        self._about: dict[int | None, list[Question]] = defaultdict(list)
        for question in changes.questions:
            self._about[question.entry and question.entry.key].append(question)
        self._gone: dict[str, list[NotWaiting]] = defaultdict(list)
        for row in reading.not_waiting:
            if row.kind in ("treated", "removed"):
                self._gone[id_key(row.patient_id or "")].append(row)

    def has_alive(self, person: str, key: int | None) -> bool:
        """A further listing among new patients does not show that the mistaken row has been corrected."""
        return key in self._changes.confirmed or (self._changes.is_extract and person in self._waiting)

    @cached_property
    def _waiting(self) -> set[str]:
        return {id_key(row.patient_id) for row in self._reading.rows}

    def speaks_of(self, key: int | None) -> bool:
        return key in self._changes.confirmed or any(one.kind not in ABOUT_A_ROW for one in self._about.get(key, ()))

    def answers(self, old: QuestionRow) -> bool:
        row, anew = row_of(old) if old.row else None, self._about.get(old.key, ())
        if old.kind in ABOUT_A_ROW and row:
            return self._has_left(row) or any(self._corrects(row, one.row) for one in anew if one.kind == old.kind)
        if old.kind == Kind.DONE_IN_FILE and any(one.kind == Kind.TREATED_BUT_WAITING for one in anew):
            return True
        if old.kind not in _UNTIL_A_LATER_FILE or not all(self._reading.fields & one for one in _columns(old, row)):
            return False
        # An absence says less than a reason for leaving, and replaces none.
        successors = _LEAVING if old.kind in (Kind.MAYBE_GONE, Kind.BOOKED_BUT_ABSENT) else (old.kind,)
        is_replaced = not old.is_settled and any(one.kind in successors for one in anew)
        return is_replaced or old.key in self._changes.confirmed

    def _has_left(self, earlier: ListRow) -> bool:
        person = id_key(earlier.patient_id)
        return person in self._changes.dead or any(
            self._is_same_operation(earlier, row)
            and entry_ids_agree(row.entry_id, earlier.entry_id or "")
            and (row.listed_on == earlier.listed_on or (row.entry_id and earlier.entry_id and not row.listed_on))
            for row in self._gone.get(person, ())
        )

    def _corrects(self, earlier: ListRow, row: ListRow | None) -> bool:
        return (
            row is not None
            and id_key(earlier.patient_id) == id_key(row.patient_id)
            and id_key(earlier.entry_id or "") == id_key(row.entry_id or "")
            and self._is_same_operation(earlier, row)
        )

    def _is_same_operation(self, earlier: ListRow, row: ListRow | NotWaiting) -> bool:
        is_other = self._reading.separate_by == "procedure" and procedures_differ(earlier.procedure, row.procedure)
        return self._present_name(earlier.specialty) == row.specialty and not is_other


def _columns(question: QuestionRow, row: ListRow | None) -> Sequence[set[str]]:
    """A file that has none of the fields in one of these sets says nothing on the matter."""
    if question.kind in (Kind.OTHER_DATE, Kind.DATE_GONE):
        return [{"booked_for", "operated_on"}]
    if question.kind != Kind.BOOKED_BUT_CHANGED or row is None:
        return []
    said = {"treat_by": row.treat_by, "procedure": row.procedure, "surgeon": row.surgeon or row.is_pooled}
    columns = [{name} for name, value in said.items() if value]
    return columns + [{"needs_sicu", "day_case", "management"}] * (row.needs_sicu is not None)
