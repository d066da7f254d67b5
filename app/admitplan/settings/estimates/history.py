"""The settings that the hospital's own records have shown to be off, and saving what the records show."""

from typing import Any, Literal

from pydantic import BaseModel, Field
from sqlalchemy import func, select

from admitplan.db.database import Tx
from admitplan.hospital.document import HospitalDocument
from admitplan.hospital.versions import current_hospital
from admitplan.plans.models import Plan
from admitplan.settings.estimates.departures import (
    CancellationDrift,
    Doubtful,
    RemovalDrift,
    drifted_cancellations,
    drifted_removals,
)
from admitplan.settings.estimates.fitting import procedure_in
from admitplan.settings.estimates.recorded_cases import DurationDrift, StayDrift, drifted_cases
from admitplan.settings.service import save_hospital

Figure = Literal["durations", "sicu_stays", "removal_rates", "cancellation_shares"]


class History(BaseModel):
    """Each list has the settings that differ from the last 26 weeks by more than chance."""

    durations: list[DurationDrift]
    sicu_stays: list[StayDrift]
    removal_rates: list[RemovalDrift]
    cancellation_shares: list[CancellationDrift]
    absent: int = Field(description="Patients who only vanished from an extract in that time")
    marked_done: int = Field(description="Patients who left the list because a file marked them as done")

    @property
    def total(self) -> int:
        return len(self.durations) + len(self.sicu_stays) + len(self.removal_rates) + len(self.cancellation_shares)


def drifted_history(tx: Tx, doubtful: Doubtful | None = None) -> History:
    hospital = current_hospital(tx)
    durations, stays = drifted_cases(tx, hospital)
    removals, left = drifted_removals(tx, hospital, doubtful or Doubtful())
    return History(
        durations=durations,
        sicu_stays=stays,
        removal_rates=removals,
        cancellation_shares=drifted_cancellations(tx, hospital),
        absent=left["absent"],
        marked_done=left["done"],
    )


def drift_count(tx: Tx) -> int:
    """For Home. Years of records take too long for every visit, and move too slowly to need it."""
    hospital = current_hospital(tx)
    state = hospital.version, hospital.today, tx.scalar(select(func.max(Plan.closed_at)))
    return tx.while_unchanged("drift", state, lambda: drifted_history(tx).total)


def accept_history(tx: Tx, doubtful: Doubtful, only: Figure | None = None) -> History:
    """Returns what was saved."""
    found, fields = drifted_history(tx, doubtful), current_hospital(tx).document.as_json()
    if only:
        found = found.model_copy(update={name: [] for name, value in found if isinstance(value, list) and name != only})
    specialties: dict[str, Any] = {specialty["name"]: specialty for specialty in fields["specialties"]}
    cases: list[DurationDrift | StayDrift] = [*found.durations, *found.sicu_stays]
    for case in cases:
        owner = specialties[case.specialty]
        figure = "duration_hours" if isinstance(case, DurationDrift) else "sicu_days"
        (procedure_in(owner, case.procedure) if case.procedure else owner)[figure] = case.observed.model_dump()
    for removal in found.removal_rates:
        groups = specialties[removal.specialty]["urgency_groups"]
        next(group for group in groups if group["name"] == removal.urgency)["removal_rate"] = removal.observed
    for cancellation in found.cancellation_shares:
        specialties[cancellation.specialty]["cancellation_share"] = cancellation.observed
    save_hospital(tx, HospitalDocument.parse(fields), "Estimates from the records accepted")
    return found
