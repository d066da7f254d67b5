"""Whether a row's patient is still waiting, from every column that has a say in it."""

import re
from collections.abc import Callable
from datetime import date
from functools import cache, partial
from typing import NamedTuple

from admitplan.basics import wording
from admitplan.basics.fields import name_key
from admitplan.reading.cells import Unreadable, is_null, quoted
from admitplan.reading.mappings import IGNORE, Mappings, by_word, column_value, word_key
from admitplan.reading.rows import RowCells
from admitplan.reading.tables.headers import BY_VALUE, field_of
from admitplan.reading.tables.table import Table
from admitplan.reading.values.dates import DateColumns
from admitplan.reading.values.statuses import STATUSES, Status, match_flag, match_removal_reason, match_status

ENDED: tuple[Status, ...] = ("died", "treated", "removed")
# Of several signs in one row, the first of these holds.
_PRECEDENCE: tuple[Status, ...] = (*ENDED, "suspended", "unready", "booked", "waiting")
# What yes and no mean.
_FLAGS: dict[str, tuple[Status, Status | None]] = {
    "suspended": ("suspended", "waiting"),
    "ready": ("waiting", "suspended"),
    "fit": ("waiting", "unready"),
    "booked": ("booked", None),
    "done": ("treated", None),
    "removed": ("removed", None),
    "cancelled": ("removed", None),
    "died": ("died", None),
}
_DATES: dict[str, Status] = {
    "removed_on": "removed",
    "died_on": "died",
    "operated_on": "treated",
    "booked_for": "booked",
}
_FIELDS = {"status", "removal_reason", BY_VALUE, *_FLAGS, *_DATES}
_SAYS_NO = ("", "notremoved", "notapplicable", "alive", "living")
_NO_DATE_YET = ("tbc", "tba", "tbd", "notci", "nodate", "notbooked", "unbooked", "undated", "unscheduled")
_FEWEST_ROWS_TO_JUDGE = 3
_STATUS_NAMED: dict[str, Status] = {status: status for status in STATUSES}


class Sign(NamedTuple):
    """What one cell says."""

    status: Status
    key: str
    cell: str
    day: date | None = None


class Standing(NamedTuple):
    status: Status | None = None
    reason: str = ""
    ended_on: date | None = None
    booked_for: date | None = None
    # Whether the status column still has a patient waiting whom another column ends.
    overrules_status: bool = False


_NOTHING_SAID = Standing()


def _is_day_of_booking(table: Table, dates: DateColumns, mappings: Mappings, today: date) -> bool:
    """In some hospitals a patient's "booking date" is when they joined the list."""
    label, cells = table.label("booked_for"), table.values["booked_for"]
    is_certain = "booking" not in label.lower() or word_key(label) in by_word(mappings.columns)
    if is_certain or len(cells) < _FEWEST_ROWS_TO_JUDGE:
        return False
    try:
        return all((dates["booked_for"].optional(cell) or today) < today for cell in set(cells))
    except Unreadable:
        return False


class StandingReader:
    def __init__(self, table: Table, dates: DateColumns, mappings: Mappings, today: date) -> None:
        self._table, self._dates, self._mappings, self._today = table, dates, mappings, today
        self._mapped = by_word(mappings.column_values)
        keys = [key for key in table.values if field_of(key) in _FIELDS]
        if "booked_for" in keys and _is_day_of_booking(table, dates, mappings, today):
            keys.remove("booked_for")
            table.leave_unread("booked_for")
            table.notes.append(
                f"Every row has a past date in {quoted(table.label('booked_for'))}, so it was taken for the day "
                "on which the booking was asked for, and not read."
            )
        self._readers: dict[str, Callable[[str], Sign | None]] = {key: cache(partial(self._sign, key)) for key in keys}
        self._by_status_alone = cache(lambda sign: Standing(sign.status, self._reason(sign)))
        # Beside a 2, a 1 is a count or a code, and no yes.
        self._coded = {key for key in keys if any(re.fullmatch(r"[2-9]", cell) for cell in set(table.values[key]))}
        for key in keys:
            if field_of(key) in _DATES or (field_of(key) in _FLAGS and _FLAGS[field_of(key)][1] is None):
                dates.settle(key)

    def read(self, cells: RowCells, listed_on: date | None) -> Standing:
        signs = [sign for key, reader in self._readers.items() if (sign := cells.read(key, reader))]
        if not signs:
            return _NOTHING_SAID
        if len(signs) == 1 and signs[0].key == "status":
            return self._by_status_alone(signs[0])
        stated = next((sign.status for sign in signs if sign.key == "status"), None)
        signs = [sign for sign in signs if self._holds(sign, cells, listed_on)]
        if any(fault.field == "removed_on" for fault in cells.faults):
            signs = [sign for sign in signs if field_of(sign.key) != "removal_reason" or sign.status == "died"]
        # A date of surgery shows no operation where the row is still booked for it, or was cancelled.
        if stated in ("booked", "removed"):
            signs = [sign._replace(status=stated) if field_of(sign.key) == "operated_on" else sign for sign in signs]
        if not signs:
            return _NOTHING_SAID
        first = min(signs, key=lambda sign: _PRECEDENCE.index(sign.status))
        if first.status in ENDED:
            ends = [sign.day for sign in signs if sign.status in ENDED and sign.day and sign.day <= self._today]
            day = first.day if first.day in ends else min(ends, default=None)
            return Standing(first.status, self._reason(first), day, None, stated not in (None, "booked", *ENDED))
        booked_for = self._booking(signs, cells)
        # A date does not say that they can come, but another column beside it may.
        if booked_for and first.status == "booked" and any(sign.status == "waiting" for sign in signs):
            return Standing("waiting", self._reason(first), None, booked_for)
        return Standing(first.status, self._reason(first), None, booked_for)

    def unknown_words(self, cells: RowCells) -> tuple[list[str], list[str]]:
        """Of a row at fault, the statuses and the other columns' values that the user could explain."""
        statuses, values = [], []
        for key, reader in self._readers.items():
            try:
                reader(cell := cells.text(key))
            except Unreadable:
                if field_of(key) in ("status", "ready"):
                    statuses.append(cell)
                elif not self._is_date(key, cell):
                    values.append(column_value(self._table.label(key), cell))
        return statuses, values

    def _holds(self, sign: Sign, cells: RowCells, listed_on: date | None) -> bool:
        if sign.day and listed_on and sign.day < listed_on and sign.status != "died":
            said = f"{quoted(sign.cell)} in {quoted(self._table.label(sign.key))}"
            listed = wording.day(listed_on)
            cells.refuse(sign.key, f"{said} is before the listing on {listed}. It may be about an earlier entry")
            return False
        return True

    def _booking(self, signs: list[Sign], cells: RowCells) -> date | None:
        dated = [(sign.day, sign) for sign in signs if sign.status == "booked" and sign.day]
        # A patient may come in on the day before the operation, and the operation is what takes theatre time.
        days = [day for day, _ in dated]
        if days and (max(days) - min(days)).days > 7:
            both = " and ".join(f"{quoted(sign.cell)} in {quoted(self._table.label(sign.key))}" for _, sign in dated)
            cells.refuse("booked_for", f"The row is booked for dates that are far apart: {both}")
        return max(days, default=None)

    def _reason(self, sign: Sign) -> str:
        # It is stored with the entry, so it quotes no free text.
        if sign.key != "status":
            return f"the file says {sign.status!r}, in {quoted(self._table.label(sign.key))}"
        # Reports read its meaning from it, long after a mapping may have changed.
        is_plain = match_status(sign.cell) == sign.status
        return f"the file says {f'{sign.status!r}, as ' * (not is_plain)}{quoted(sign.cell)}"

    def _sign(self, key: str, cell: str) -> Sign | None:
        name, label = field_of(key), self._table.label(key)
        if meaning := self._mapped.get(word_key(column_value(label, cell))):
            return None if meaning == IGNORE else Sign(_STATUS_NAMED[meaning], key, cell)
        if is_null(cell):
            return None
        if name == BY_VALUE:
            raise Unreadable(f"Unknown value {quoted(cell)} in {quoted(label)}. Say what it means in the preview")
        if name == "status":
            return Sign(self._status_word(cell), key, cell)
        if name in _FLAGS:
            return self._flag(key, cell)
        if match_flag(cell) is False or name_key(cell) in _SAYS_NO[1:] or not cell.strip("-_/. "):
            return None
        # One field once served for the date and the reason, and stored mappings still name it.
        if name == "removal_reason" or (name == "removed_on" and re.search("reason|motiv|grund", label, re.I)):
            return self._removal_reason(key, cell)
        if name == "booked_for" and name_key(cell) in _NO_DATE_YET:
            return None
        return self._dated(key, cell, _DATES[name])

    def _status_word(self, cell: str) -> Status:
        if status := match_status(cell, self._mappings):
            return status
        raise Unreadable(
            f"Unknown status {quoted(cell)}. Use waiting or suspended, or say what it means in the preview"
        )

    def _flag(self, key: str, cell: str) -> Sign | None:
        yes, no = _FLAGS[field_of(key)]
        flag = None if key in self._coded and cell.isdigit() and int(cell[:9]) else match_flag(cell)
        word = match_status(cell, self._mappings)
        if field_of(key) == "ready" and (word or flag is None):
            return Sign(self._status_word(cell), key, cell)
        if flag is not None:
            return Sign(status, key, cell) if (status := yes if flag else no) else None
        if word == "waiting" or (no is None and name_key(cell) in _SAYS_NO and not cell.startswith(("#", "?"))):
            return Sign(word, key, cell) if word and no else None
        if word in (yes, no, "died") and word:
            return Sign(word, key, cell)
        if self._is_date(key, cell):
            return self._dated(key, cell, yes)
        if yes == "removed" and not cell.isdigit() and (left := match_removal_reason(cell)):
            return Sign(left, key, cell)
        raise Unreadable(
            f"{quoted(cell)} in {quoted(self._table.label(key))} is neither yes nor no. "
            "Say what it means in the preview"
        )

    def _removal_reason(self, key: str, cell: str) -> Sign | None:
        if match_status(cell) == "waiting":
            return None
        if status := match_removal_reason(cell):
            return Sign(status, key, cell)
        raise Unreadable(
            f"{quoted(cell)} in {quoted(self._table.label(key))} does not show that the patient has left the list. "
            "Say what it means in the preview"
        )

    def _is_date(self, key: str, cell: str) -> bool:
        # In a column of dates a lone digit fills a gap. Here it may be a code or a count.
        return key in self._dates and len(cell) > 1 and self._dates[key].is_date(cell)

    def _dated(self, key: str, cell: str, status: Status) -> Sign | None:
        label = quoted(self._table.label(key))
        if not self._is_date(key, cell):
            raise Unreadable(
                f"{quoted(cell)} in {label} is not a date. Correct it, or say what it means in the preview"
            )
        day = self._dates[key].optional(cell)
        if day is None:
            return None
        if field_of(key) == "operated_on" and day >= self._today:
            return Sign("booked", key, cell, day)
        if status in ENDED and day > self._today:
            raise Unreadable(f"{quoted(cell)} in {label} is in the future, so the patient has not left the list")
        return Sign(status, key, cell, day)
