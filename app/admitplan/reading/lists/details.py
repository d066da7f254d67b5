"""What a row says of the operation, and of when it is owed."""

import re
from collections.abc import Callable
from datetime import date
from functools import cache
from typing import NamedTuple

from admitplan.basics.fields import name_key
from admitplan.reading.cells import is_null, quoted, short_label
from admitplan.reading.rows import RowCells, some_lines
from admitplan.reading.tables.table import Table
from admitplan.reading.values.dates import DateColumns
from admitplan.reading.values.statuses import match_flag

_CRITICAL_CARE = re.compile(
    r"(?:s?icu|itu|hdu|criticalcare|intensivecare|highdependency|level[23])+(?:bed)?(?:required)?|required"
)
_WARD = re.compile(r"(?:general)?ward(?:bed)?|not(?:required|needed)|level[01]|home")
_DAY_CASE = re.compile(
    r"\d?(?:(?:elective|planned)?day(?:case|surgery|only|patient|stay)?|dc|sameday|ambulatory|outpatient)"
)
_OVERNIGHT = re.compile(r"inpatient|ip|overnight")
_NOT_STATED = ("unknown", "notknown", "tbc", "tba", "tbd", "u")
# The NHS code for an intended management with no overnight stay.
_NO_OVERNIGHT_STAY = "2"
_POOLED = (
    *("pooled", "pool", "pooledlist", "any", "anysurgeon", "anyconsultant", "nextavailable", "firstavailable"),
    *("unassigned", "unallocated", "notassigned", "notallocated", "tbc", "tba"),
)


class Details(NamedTuple):
    procedure: str | None = None
    surgeon: str | None = None
    is_pooled: bool = False
    needs_sicu: bool | None = None
    treat_by: date | None = None
    urgency_from: date | None = None
    short_notice: bool | None = None


_NO_DETAILS = Details()


def surgeon_label(cell: str) -> str | None:
    return None if name_key(cell) in _POOLED else short_label(cell)


class DetailReader:
    def __init__(self, table: Table, dates: DateColumns, today: date) -> None:
        self._table, self._today = table, today
        self._procedure, self._surgeon, self._key = cache(short_label), cache(surgeon_label), cache(name_key)
        self._beds, self._day_cases, self._managements = map(table.keys, ("needs_sicu", "day_case", "management"))
        self._deadlines = table.keys("treat_by")
        self._day: dict[str, Callable[[str], date | None]] = {
            key: cache(dates[key].optional) for key in (*self._deadlines, *table.keys("urgency_from"))
        }
        self._has_labels = "procedure" in table.values or "surgeon" in table.values
        self._has_more = bool(
            self._day or self._beds or self._day_cases or self._managements or table.keys("short_notice")
        )
        self._not_understood: dict[str, list[int]] = {}

    def read(self, cells: RowCells) -> Details:
        if not (self._has_labels or self._has_more):
            return _NO_DETAILS
        procedure, surgeon = self._procedure(cells.text("procedure")), self._surgeon(cells.text("surgeon"))
        is_pooled = surgeon is None and self._key(cells.text("surgeon")) in _POOLED
        if not self._has_more:
            return Details(procedure, surgeon, is_pooled)
        days = {
            key: cells.read(key, reader)
            for key, reader in self._day.items()
            if self._key(cells.text(key)) not in _NOT_STATED
        }
        urgency_from = days.pop("urgency_from", None)
        if urgency_from and urgency_from > self._today:
            cells.refuse("urgency_from", f"{quoted(cells.text('urgency_from'))} is in the future")
        return Details(
            procedure,
            surgeon,
            is_pooled,
            self._needs_sicu(cells),
            min(filter(None, days.values()), default=None),
            urgency_from,
            self._flag(cells, "short_notice"),
        )

    def warnings(self) -> list[str]:
        return [
            f"The column {quoted(self._table.label(key))} says neither yes nor no on {some_lines(lines)}, "
            "so it was taken as blank there."
            for key, lines in self._not_understood.items()
        ]

    def _needs_sicu(self, cells: RowCells) -> bool | None:
        beds = [self._flag(cells, key, _CRITICAL_CARE, _WARD, _DAY_CASE) for key in self._beds]
        if any(beds):
            return True
        day_cases = [self._flag(cells, key, _DAY_CASE, _OVERNIGHT) for key in self._day_cases]
        for key in self._managements:
            cell = cells.text(key)
            is_code = cell == _NO_OVERNIGHT_STAY and "management" in self._table.label(key).lower()
            day_cases.append(is_code or _DAY_CASE.fullmatch(self._key(cell)) is not None)
        return False if False in beds or any(day_cases) else None

    def _flag(self, cells: RowCells, key: str, yes: re.Pattern[str] | None = None, *no: re.Pattern[str]) -> bool | None:
        cell = cells.text(key)
        if (flag := match_flag(cell)) is not None or is_null(cell) or (word := self._key(cell)) in _NOT_STATED:
            return flag
        if yes and yes.fullmatch(word):
            return True
        if any(pattern.fullmatch(word) for pattern in no):
            return False
        self._not_understood.setdefault(key, []).append(cells.line)
        return None
