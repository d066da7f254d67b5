"""Reading the stored hospital. Changes go through `admitplan.settings`, which also minds the waiting list."""

from datetime import date
from functools import lru_cache
from typing import NamedTuple

import pydantic_core
from sqlalchemy import func, select

from admitplan.basics import clock
from admitplan.basics.errors import Conflict
from admitplan.db.database import Tx
from admitplan.hospital.document import HospitalDocument
from admitplan.hospital.models import HospitalVersion


class Hospital(NamedTuple):
    version: int
    document: HospitalDocument

    @property
    def today(self) -> date:
        return clock.now().astimezone(self.document.zone).date()


def latest_version(tx: Tx) -> int:
    """0 until the hospital is set up."""
    return tx.scalar(select(func.max(HospitalVersion.version))) or 0


def hospital_at(tx: Tx, version: int) -> Hospital:
    return Hospital(version, _parsed(pydantic_core.to_json(tx.get_one(HospitalVersion, version).document)))


# A request asks several times. By content, since a version's number is used again after a rollback or a restore.
@lru_cache(maxsize=8)
def _parsed(document: bytes) -> HospitalDocument:
    return HospitalDocument.model_validate(pydantic_core.from_json(document))


def find_hospital(tx: Tx) -> Hospital | None:
    version = latest_version(tx)
    return hospital_at(tx, version) if version else None


def current_hospital(tx: Tx) -> Hospital:
    if hospital := find_hospital(tx):
        return hospital
    raise Conflict("The hospital is not set up yet. An admin needs to enter its specialties and capacity first.")
