from datetime import datetime

from sqlalchemy import Index
from sqlalchemy.orm import Mapped, mapped_column

from admitplan.db.base import Base, JsonObject


class Event(Base):
    """Triggers refuse to update or delete a row."""

    __tablename__ = "events"
    __table_args__ = (Index(None, "subject", "subject_id"), Index(None, "subject", "id"))

    id: Mapped[int] = mapped_column(primary_key=True)
    at: Mapped[datetime]
    actor: Mapped[str]
    subject: Mapped[str]
    subject_id: Mapped[int]
    # How people know the subject: a patient id, a week, a user name.
    label: Mapped[str]
    action: Mapped[str]
    before: Mapped[JsonObject | None]
    after: Mapped[JsonObject | None]
    note: Mapped[str]
