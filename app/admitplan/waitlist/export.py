"""The list as a spreadsheet that imports again unchanged."""

from datetime import date

from admitplan.basics.fields import EARLIEST_DATE
from admitplan.basics.spreadsheets import Cell, Export
from admitplan.basics.wording import yes_or_no
from admitplan.db.database import Tx
from admitplan.hospital.document import HospitalDocument
from admitplan.hospital.versions import current_hospital
from admitplan.reading.values.periods import format_periods
from admitplan.waitlist.entry import Entry, Status
from admitplan.waitlist.limits import breach_date
from admitplan.waitlist.new_entries import AWAITING_PRE_OP
from admitplan.waitlist.search import Search, search
from admitplan.waitlist.updates import UNDATED_BOOKING

COLUMNS = (
    "patient_id",
    "entry_id",
    "specialty",
    "urgency",
    "listed_on",
    "status",
    "available_from",
    "not_ready_days",
    "expected_minutes",
    "sicu_days",
    "breach_date",
    "days_waited",
)
_WHERE_USED = (
    "procedure",
    "surgeon",
    "needs_sicu",
    "booked_for",
    "treat_by",
    "urgency_from",
    "short_notice",
    "periods",
)
_HELD = {UNDATED_BOOKING: "booked", AWAITING_PRE_OP: "awaiting pre-op"}


def export_list(tx: Tx, wanted: Search) -> Export:
    hospital = current_hospital(tx)
    today = hospital.today
    entries = search(tx, hospital, wanted.model_copy(update={"status": wanted.status or "open"})).items
    rows = [_row(entry, hospital.document, today) for entry in entries]
    columns = [*COLUMNS, *(name for name in _WHERE_USED if any(row[name] is not None for row in rows))]
    return Export(f"waiting-list-{today}", columns, ([row[name] for name in columns] for row in rows))


def _row(entry: Entry, document: HospitalDocument, today: date) -> dict[str, Cell]:
    held = (word for period, word in _HELD.items() if entry.status == Status.WAITING and period in entry.periods)
    return entry._asdict() | {
        "status": next(held, str(entry.status)),
        # In a file, not-ready days are the total so far, with those of a running suspension.
        "not_ready_days": entry.stopped_days(today),
        "periods": format_periods(period for period in entry.periods if period.start > EARLIEST_DATE) or None,
        "needs_sicu": yes_or_no(entry.needs_sicu),
        "short_notice": yes_or_no(entry.short_notice),
        "breach_date": breach_date(entry, document),
        "days_waited": entry.days_waited(today),
    }
