from datetime import date

from sqlalchemy import CheckConstraint, ForeignKey, Index, text
from sqlalchemy.orm import Mapped, mapped_column

from admitplan.db.base import Base

_IS_OPEN = text("status IN ('waiting', 'suspended', 'booked')")


class EntryRow(Base):
    """The stored form of `Entry`."""

    __tablename__ = "entries"
    __table_args__ = (
        Index(
            "uq_entries_open", "patient_id", "entry_id", unique=True, sqlite_where=_IS_OPEN, postgresql_where=_IS_OPEN
        ),
        Index(None, "status", "specialty", "urgency", "clock_start"),
        CheckConstraint("status IN ('waiting', 'suspended', 'booked', 'treated', 'removed')", "status"),
        CheckConstraint("(status IN ('booked', 'treated')) = (plan_id IS NOT NULL)", "booked_in_a_plan"),
    )

    key: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    patient_id: Mapped[str] = mapped_column(index=True)
    specialty: Mapped[str]
    urgency: Mapped[str]
    listed_on: Mapped[date] = mapped_column(index=True)
    entry_id: Mapped[str]
    status: Mapped[str]
    not_ready_days: Mapped[int]
    suspended_from: Mapped[date | None] = mapped_column(index=True)
    available_from: Mapped[date | None]
    expected_minutes: Mapped[float | None]
    sicu_days: Mapped[float | None]
    typed_in: Mapped[bool]
    plan_id: Mapped[int | None] = mapped_column(ForeignKey("plans.id"), index=True)
    ended_on: Mapped[date | None]
    removal_reason: Mapped[str | None]
    # listed_on + not_ready_days as a day number, because the two databases share no date arithmetic.
    clock_start: Mapped[int]
