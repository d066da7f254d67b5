"""Arrival rates that no longer agree with the stored arrivals."""

from collections import Counter
from datetime import date, timedelta
from math import sqrt

from pydantic import BaseModel, Field
from sqlalchemy import func, select

from admitplan.basics.weeks import monday_of
from admitplan.db.database import Tx
from admitplan.events.models import Event
from admitplan.hospital.versions import Hospital, current_hospital, find_hospital
from admitplan.settings.estimates.fitting import with_rates
from admitplan.settings.service import present_group, save_hospital
from admitplan.waitlist.models import EntryRow

WEEKS_WATCHED = 8
# A hospital has dozens of groups, looked at every week, so chance alone must very seldom raise a notice.
STANDARD_ERRORS = 3
_SMALLEST_CHANGE = 0.1


class Drift(BaseModel):
    specialty: str = Field(examples=["ENT"])
    urgency: str = Field(examples=["Cat 2"])
    setting: float = Field(description="Arrivals a week in the hospital document")
    observed: float = Field(description="Arrivals a week in the last eight whole weeks")


def drifted_rates(tx: Tx) -> list[Drift]:
    hospital = find_hospital(tx)
    end = hospital and watched_until(tx, hospital)
    if hospital is None or end is None:
        return []
    names = EntryRow.specialty, EntryRow.urgency
    watched = EntryRow.listed_on >= end - timedelta(weeks=WEEKS_WATCHED), EntryRow.listed_on < end
    counts = Counter[tuple[str, str] | None]()
    for old_specialty, old_group, count in tx.execute(select(*names, func.count()).where(*watched).group_by(*names)):
        counts[present_group(hospital.document, old_specialty, old_group)] += count
    drifts = []
    for specialty in hospital.document.specialties:
        for group in specialty.urgency_groups:
            count = counts[specialty.name, group.name]
            if has_drifted(count, group.arrival_rate * WEEKS_WATCHED):
                observed = round(count / WEEKS_WATCHED, 2)
                drifts.append(
                    Drift(specialty=specialty.name, urgency=group.name, setting=group.arrival_rate, observed=observed)
                )
    return drifts


def watched_until(tx: Tx, hospital: Hospital) -> date | None:
    """The day after the last eight weeks of stored arrivals, or None if there are not yet eight.

    The weeks before the first import do not count: the list then held only those who were still waiting.
    """
    first = first_listing_day(tx, hospital)
    newest = tx.scalar(select(func.max(EntryRow.listed_on)).where(EntryRow.listed_on <= hospital.today))
    if first is None or newest is None:
        return None
    end = min(monday_of(hospital.today), newest + timedelta(days=1))
    return end if end - timedelta(weeks=WEEKS_WATCHED) >= first else None


def first_listing_day(tx: Tx, hospital: Hospital) -> date | None:
    """The day on which the first patient was stored."""
    first = tx.scalar(select(Event.at).where(Event.subject == "patient").order_by(Event.id).limit(1))
    return first.astimezone(hospital.document.zone).date() if first else None


def accept_drifts(tx: Tx) -> list[Drift]:
    """Save the observed rates in place of those that have drifted."""
    drifts = drifted_rates(tx)
    observed = {(drift.specialty, drift.urgency): drift.observed for drift in drifts}
    save_hospital(tx, with_rates(current_hospital(tx).document, observed), "Drifted rates accepted")
    return drifts


def has_drifted(count: float, expected: float) -> bool:
    # After Anscombe's transform a Poisson count is close to normal with unit variance.
    distance = 2 * abs(sqrt(count + 3 / 8) - sqrt(expected + 3 / 8))
    return distance > STANDARD_ERRORS and differs_enough(count, expected)


def differs_enough(observed: float, setting: float) -> bool:
    return abs(observed - setting) > _SMALLEST_CHANGE * setting
