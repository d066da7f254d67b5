"""The list's health today. A booked patient's clock still runs, as it does in official returns."""

from collections.abc import Sequence

from pydantic import BaseModel, Field
from sqlalchemy import func, select

from admitplan.db.database import Tx
from admitplan.hospital.versions import Hospital
from admitplan.waitlist.entry import OPEN, Status
from admitplan.waitlist.limits import DUE_SOON_DAYS, breach_day
from admitplan.waitlist.models import EntryRow
from admitplan.waitlist.search import CLOCK_RUNS

_COUNTS = ("waiting", "booked", "suspended", "overdue", "due_soon")


class Tally(BaseModel):
    specialty: str | None = None
    urgency: str | None = None
    waiting: int
    booked: int
    suspended: int
    overdue: int = Field(description="Waiting or booked, and past the breach date")
    due_soon: int = Field(description=f"Waiting or booked, and within {DUE_SOON_DAYS} days of the breach date")
    longest_wait_days: int

    @property
    def size(self) -> int:
        return self.waiting + self.booked + self.suspended


class Health(BaseModel):
    total: Tally
    specialties: list[Tally]
    urgencies: list[Tally]
    groups: list[Tally]


def list_health(tx: Tx, hospital: Hospital) -> Health:
    today, document = hospital.today.toordinal(), hospital.document
    days_left = breach_day(document) - today
    query = select(
        EntryRow.specialty,
        EntryRow.urgency,
        *(func.count().filter(EntryRow.status == Status(name)).label(name) for name in _COUNTS[:3]),
        func.count().filter(CLOCK_RUNS, days_left < 0).label("overdue"),
        func.count().filter(CLOCK_RUNS, days_left.between(0, DUE_SOON_DAYS)).label("due_soon"),
        (today - func.coalesce(func.min(EntryRow.clock_start).filter(CLOCK_RUNS), today)).label("longest_wait_days"),
    )
    rows = tx.execute(query.where(EntryRow.status.in_(OPEN)).group_by(EntryRow.specialty, EntryRow.urgency))
    found = [Tally.model_validate(row._asdict()) for row in rows]

    def tally(specialty: str | None = None, urgency: str | None = None) -> Tally:
        parts = [part for part in found if specialty in (None, part.specialty) and urgency in (None, part.urgency)]
        return _summed(parts, specialty, urgency)

    return Health(
        total=tally(),
        specialties=[tally(specialty.name) for specialty in document.specialties],
        urgencies=[tally(urgency=name) for name in document.urgency_names],
        groups=[tally(s.name, group.name) for s in document.specialties for group in s.urgency_groups],
    )


def _summed(parts: Sequence[Tally], specialty: str | None, urgency: str | None) -> Tally:
    counts = {name: sum(getattr(part, name) for part in parts) for name in _COUNTS}
    longest = max([0, *(part.longest_wait_days for part in parts)])
    return Tally(specialty=specialty, urgency=urgency, longest_wait_days=longest, **counts)
