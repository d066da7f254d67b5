from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from admitplan.db.base import Base, JsonObject


class HospitalVersion(Base):
    """Never changed once written: plans refer to the version that they were made with."""

    __tablename__ = "hospital_versions"

    version: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    document: Mapped[JsonObject]
    saved_at: Mapped[datetime]
    saved_by: Mapped[str]
