from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from admitplan.db.base import Base, JsonObject


class StoredForecast(Base):
    """A plan's latest finished forecast."""

    __tablename__ = "forecasts"

    plan_id: Mapped[int] = mapped_column(ForeignKey("plans.id"), primary_key=True)
    job_id: Mapped[int] = mapped_column(ForeignKey("jobs.id"))
    result: Mapped[JsonObject] = mapped_column(deferred=True)
    # Packed: each entry's key, and its likely weeks counted from the plan's.
    likely_weeks: Mapped[bytes] = mapped_column(deferred=True)
