"""One row of a waiting list."""

from dataclasses import replace
from datetime import date, timedelta
from functools import cache
from typing import Literal

from admitplan.basics.fields import MAX_EXPECTED_MINUTES, MAX_NOT_READY_DAYS, MAX_SICU_DAYS
from admitplan.basics.wording import day
from admitplan.reading.cells import Unreadable, quoted, short_label
from admitplan.reading.lists.absences import AbsenceReader
from admitplan.reading.lists.details import DetailReader
from admitplan.reading.lists.standing import ENDED, StandingReader
from admitplan.reading.mappings import Mappings
from admitplan.reading.results import ListRow, NotWaiting, Why
from admitplan.reading.rows import HospitalNames, RowCells
from admitplan.reading.tables.table import Table
from admitplan.reading.values.dates import DateColumns
from admitplan.reading.values.identifiers import IdColumn
from admitplan.reading.values.names import Special, postponed_group
from admitplan.reading.values.numbers import AmountColumn

_OPEN: dict[str | None, Literal["waiting", "suspended", "unready"]] = {
    "waiting": "waiting",
    "suspended": "suspended",
    "unready": "unready",
}


class RowReader:
    def __init__(self, table: Table, names: HospitalNames, mappings: Mappings, today: date, order: str | None) -> None:
        self._names, self._today = names, today
        self._latest_listing = today + timedelta(days=10 * 365)
        self.patient_ids = IdColumn(table.values.get("patient_id", []))
        self._entry_ids = IdColumn(table.values.get("entry_id", []), may_be_dates=True)
        self.dates = DateColumns(table, today, order)
        self._listed_on = cache(self.dates["listed_on"].required)
        self._absences = AbsenceReader(table, self.dates)
        self.standings = StandingReader(table, self.dates, mappings, today)
        self.details = DetailReader(table, self.dates, today)
        self._days = cache(AmountColumn(table, "not_ready_days", "days", MAX_NOT_READY_DAYS).read)
        self._minutes = cache(AmountColumn(table, "expected_minutes", "minutes", MAX_EXPECTED_MINUTES).read)
        self._sicu_days = cache(AmountColumn(table, "sicu_days", "days", MAX_SICU_DAYS).read)
        # By line, the patients whose status says waiting, and another column that they have left.
        self.overruled: dict[int, str | None] = {}

    def read(self, cells: RowCells) -> ListRow | NotWaiting | None:
        """None if the row is at fault."""
        if misshapen := cells.table.misshapen.get(cells.index):
            cells.refuse(None, misshapen)
            return None
        patient_id = cells.read("patient_id", self.patient_ids.required)
        entry_id = cells.read("entry_id", self._entry_ids.optional)
        listed_on = cells.read("listed_on", self._listed_on)
        faults_before = len(cells.faults)
        standing = self.standings.read(cells, listed_on)
        entry = patient_id, entry_id, listed_on
        if standing.status in ENDED:
            if standing.overrules_status:
                self.overruled[cells.line] = patient_id
            kind: Why = "treated" if standing.status == "treated" else "removed"
            over = self._not_waiting(cells, *entry, kind, standing.reason)
            return replace(over, ended_on=standing.ended_on, died=standing.status == "died")
        if standing.status == "booked" and not standing.booked_for and len(cells.faults) == faults_before:
            return self._not_waiting(cells, *entry, "booked", standing.reason)
        specialty = cells.read("specialty", self._names.specialty)
        if isinstance(specialty, Special):
            return self._not_waiting(cells, *entry, "ignored", specialty.value)
        urgency = cells.read("urgency", lambda cell: self._names.urgency(cell, specialty))
        if urgency is Special.EMERGENCY:
            return self._not_waiting(cells, *entry, "emergency", urgency.value)
        if urgency is Special.IGNORED:
            return self._not_waiting(cells, *entry, "ignored", urgency.value)
        periods, available_from = self._absences.read(cells)
        details = self.details.read(cells)
        not_ready_days = cells.read("not_ready_days", self._whole_days)
        minutes, sicu_days = cells.read("expected_minutes", self._minutes), cells.read("sicu_days", self._sicu_days)
        if listed_on and listed_on > self._latest_listing:
            cells.refuse("listed_on", f"{quoted(cells.text('listed_on'))} is years in the future")
        if listed_on and not_ready_days and not_ready_days > (waited := max((self._today - listed_on).days + 1, 0)):
            written, since = quoted(cells.text("not_ready_days")), day(listed_on)
            cells.refuse("not_ready_days", f"{written} is more than the {waited:,} days on the list since {since}")
        if minutes and minutes < 1:
            cells.refuse("expected_minutes", f"{quoted(cells.text('expected_minutes'))} is less than a minute")
        if cells.faults or not (patient_id and specialty and urgency and listed_on):
            return None
        postponed = isinstance(urgency, Special)
        return ListRow(
            line=cells.line,
            patient_id=patient_id,
            entry_id=entry_id,
            specialty=specialty,
            urgency=urgency if isinstance(urgency, str) else postponed_group(self._names.groups[specialty]),
            listed_on=listed_on,
            status="suspended" if postponed else _OPEN.get(standing.status),
            available_from=available_from,
            not_ready_days=not_ready_days,
            # Patient systems write 0 where nobody has estimated the time.
            expected_minutes=minutes or None,
            sicu_days=sicu_days,
            urgency_is_fallback=postponed,
            periods=periods,
            booked_for=standing.booked_for,
            procedure=details.procedure,
            surgeon=details.surgeon,
            needs_sicu=details.needs_sicu,
            treat_by=details.treat_by,
            urgency_from=details.urgency_from,
            short_notice=details.short_notice,
            is_pooled=details.is_pooled,
        )

    def clues(self, cells: RowCells) -> tuple[str | None, date | None]:
        """The specialty and listing date, which narrow down whom a row with no id is about."""
        if cells.index in cells.table.misshapen and not cells.table.cells_are_in_place:
            return None, None
        return self._names.known_specialty(cells.text("specialty")), cells.read("listed_on", self._listed_on)

    def _not_waiting(
        self, cells: RowCells, patient: str | None, entry: str | None, listed_on: date | None, kind: Why, reason: str
    ) -> NotWaiting:
        specialty = self._names.known_specialty(cells.text("specialty")) or short_label(cells.text("specialty"))
        procedure = short_label(cells.text("procedure"))
        return NotWaiting(cells.line, patient, entry, listed_on, kind, reason, specialty, procedure=procedure)

    def _whole_days(self, cell: str) -> int | None:
        days = self._days(cell)
        if days is not None and not days.is_integer():
            raise Unreadable(f"{quoted(cell)} is not a whole number of days")
        return None if days is None else int(days)
