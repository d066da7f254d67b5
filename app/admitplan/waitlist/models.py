from datetime import date

from pydantic import TypeAdapter
from sqlalchemy import JSON, CheckConstraint, Dialect, ForeignKey, Index, TypeDecorator, text
from sqlalchemy.orm import Mapped, mapped_column

from admitplan.basics.periods import Period
from admitplan.db.base import Base, JsonObject

_PERIODS = TypeAdapter(tuple[Period, ...])
_IS_OPEN = text("status IN ('waiting', 'suspended', 'booked')")


class _Periods(TypeDecorator[tuple[Period, ...]]):
    """A JSON list, or null for none: most entries then cost nothing to load."""

    impl = JSON(none_as_null=True)
    cache_ok = True

    def process_bind_param(self, value: tuple[Period, ...] | None, dialect: Dialect) -> list[JsonObject] | None:
        return [period._asdict() for period in value] if value else None

    def process_result_value(self, value: list[JsonObject] | None, dialect: Dialect) -> tuple[Period, ...]:
        return _PERIODS.validate_python(value) if value else ()


class EntryRow(Base):
    """The stored form of `Entry`."""

    __tablename__ = "entries"
    __table_args__ = (
        Index(
            "uq_entries_open", "patient_id", "entry_id", unique=True, sqlite_where=_IS_OPEN, postgresql_where=_IS_OPEN
        ),
        Index(None, "status", "specialty", "urgency", "clock_start"),
        CheckConstraint("status IN ('waiting', 'suspended', 'booked', 'treated', 'removed')", "status"),
        CheckConstraint(
            "(status IN ('booked', 'treated')) = (plan_id IS NOT NULL OR booked_for IS NOT NULL)", "booked_in_a_week"
        ),
        Index(None, "person", "patient_id"),
    )

    key: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    patient_id: Mapped[str] = mapped_column(index=True)
    specialty: Mapped[str]
    urgency: Mapped[str]
    listed_on: Mapped[date] = mapped_column(index=True)
    entry_id: Mapped[str] = mapped_column(index=True)
    status: Mapped[str]
    not_ready_days: Mapped[int]
    periods: Mapped[tuple[Period, ...]] = mapped_column(_Periods, nullable=True)
    counted_days: Mapped[int]
    suspended_from: Mapped[date | None]
    review_on: Mapped[date | None] = mapped_column(index=True)
    available_from: Mapped[date | None]
    expected_minutes: Mapped[float | None]
    sicu_days: Mapped[float | None]
    procedure: Mapped[str | None]
    surgeon: Mapped[str | None]
    needs_sicu: Mapped[bool | None]
    treat_by: Mapped[date | None]
    urgency_from: Mapped[date | None]
    short_notice: Mapped[bool | None]
    booked_for: Mapped[date | None] = mapped_column(index=True)
    booked_elsewhere: Mapped[bool]
    unbooked_from: Mapped[date | None]
    typed_in: Mapped[bool]
    plan_id: Mapped[int | None] = mapped_column(ForeignKey("plans.id"), index=True)
    ended_on: Mapped[date | None]
    removal_reason: Mapped[str | None]
    # As day numbers, because the two databases share no date arithmetic.
    clock_start: Mapped[int]
    limit_start: Mapped[int]
    # The patient id's `bare_key`, which finds everybody who is, or may be, the same person.
    person: Mapped[str]


class QuestionRow(Base):
    """The stored form of a `Question`, or the record that a planner chose to leave something as it is."""

    __tablename__ = "questions"

    id: Mapped[str] = mapped_column(primary_key=True)
    kind: Mapped[str]
    text: Mapped[str]
    key: Mapped[int | None] = mapped_column(ForeignKey("entries.key"), index=True)
    # The entry's `standing` when the question arose.
    standing: Mapped[str]
    row: Mapped[JsonObject | None]
    raised_on: Mapped[date]
    is_settled: Mapped[bool] = mapped_column(index=True)
