from datetime import date

from sqlalchemy.orm import Mapped, mapped_column

from admitplan.db.base import Base


class MappingRow(Base):
    """One word of the hospital's files, and what it was said to mean."""

    __tablename__ = "import_mappings"

    kind: Mapped[str] = mapped_column(primary_key=True)
    word: Mapped[str] = mapped_column(primary_key=True)
    meaning: Mapped[str]


class Postponement(Base):
    """A suspension that a P5 or P6 row began. Unlike a local one, it ends when a file names a group again."""

    __tablename__ = "postponements"

    patient_id: Mapped[str] = mapped_column(primary_key=True)
    entry_id: Mapped[str] = mapped_column(primary_key=True)
    suspended_from: Mapped[date]
