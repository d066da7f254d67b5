"""Removal rates and cancellation shares that no longer agree with the list's own history."""

import re
from collections import Counter, defaultdict
from datetime import date, timedelta
from functools import cache
from math import asin, expm1, log1p, sqrt
from typing import Literal

from pydantic import BaseModel, Field
from sqlalchemy import func, or_, select

from admitplan.basics.weeks import monday_of
from admitplan.db.database import Tx
from admitplan.hospital.versions import Hospital
from admitplan.imports.glossary import load_glossary
from admitplan.plans.models import Cancellation, Plan, PlanLine, Stage
from admitplan.reading import Mappings
from admitplan.reading.values.statuses import match_status
from admitplan.settings.estimates.drift import (
    STANDARD_ERRORS,
    WEEKS_WATCHED,
    differs_enough,
    first_listing_day,
    has_drifted,
)
from admitplan.settings.estimates.recorded_cases import WEEKS_OF_RECORDS
from admitplan.settings.service import present_group
from admitplan.waitlist.entry import Status
from admitplan.waitlist.models import EntryRow

Leaving = Literal["removed", "absent", "done"]
_FILE_SAYS = re.compile(r"""file says (['"])(.*?)\1""")
_FEWEST_BOOKINGS = 30


class Doubtful(BaseModel):
    """What the admin says of those who left the list and may have been treated. Unless told, they do not count."""

    count_absent: bool | None = Field(default=None, description="Count those who only vanished from an extract")
    count_done: bool | None = Field(default=None, description="Count those whom a file marked as done")


class RemovalDrift(BaseModel):
    specialty: str
    urgency: str
    removed: int
    patient_weeks: int = Field(description="The time that its patients spent on the list")
    setting: float
    observed: float


class CancellationDrift(BaseModel):
    specialty: str
    booked: int
    returned: int = Field(description="Cancelled, did not attend, or suspended on the day")
    setting: float
    observed: float


def drifted_removals(tx: Tx, hospital: Hospital, doubtful: Doubtful) -> tuple[list[RemovalDrift], Counter[Leaving]]:
    """With how many left in each way. Nothing until eight weeks are stored."""
    end, first = monday_of(hospital.today), first_listing_day(tx, hospital)
    if first is None or end - first < timedelta(weeks=WEEKS_WATCHED):
        return [], Counter()
    days, left = _list_history(tx, hospital, max(first, end - timedelta(weeks=WEEKS_OF_RECORDS)), end)
    answers: dict[Leaving, bool | None] = {
        "removed": True,
        "absent": doubtful.count_absent,
        "done": doubtful.count_done,
    }
    drifts = []
    for specialty in hospital.document.specialties:
        for group in specialty.urgency_groups:
            own, weeks = left[specialty.name, group.name], days[specialty.name, group.name] / 7
            fewest = sum(own[way] for way, counts in answers.items() if counts)
            most = sum(own[way] for way, counts in answers.items() if counts is not False)
            expected = -log1p(-group.removal_rate) * weeks
            # A setting that the doubtful ones could explain has not been shown to be wrong.
            if weeks and has_drifted(min(max(expected, fewest), most), expected):
                observed = min(round(-expm1(-fewest / weeks), 4), 0.5)
                if observed != group.removal_rate:
                    drifts.append(
                        RemovalDrift(
                            specialty=specialty.name,
                            urgency=group.name,
                            removed=fewest,
                            patient_weeks=round(weeks),
                            setting=group.removal_rate,
                            observed=observed,
                        )
                    )
    return drifts, sum(left.values(), Counter())


def drifted_cancellations(tx: Tx, hospital: Hospital) -> list[CancellationDrift]:
    # In an open week the cancellations are often recorded before the operations.
    recent = Plan.stage == Stage.CLOSED, Plan.week >= hospital.today - timedelta(weeks=WEEKS_OF_RECORDS)
    booked, returned = Counter[str](), Counter[str]()
    for table, *conditions in ((PlanLine, PlanLine.outcome == "treated"), (Cancellation,)):
        counted = select(table.specialty, table.outcome, func.count()).join(Plan).where(*recent, *conditions)
        for old_name, outcome, count in tx.execute(counted.group_by(table.specialty, table.outcome)):
            name = hospital.document.present_name(old_name)
            booked[name] += count
            returned[name] += count * (outcome not in ("treated", "removed"))
    drifts = []
    for specialty in (one for one in hospital.document.specialties if booked[one.name] >= _FEWEST_BOOKINGS):
        name, setting = specialty.name, specialty.cancellation_share
        observed = min(round(returned[name] / booked[name], 3), 0.9)
        # After this transform a share of n is close to normal, with a variance of 1/n.
        distance = 2 * abs(asin(sqrt(observed)) - asin(sqrt(setting))) * sqrt(booked[name])
        if distance > STANDARD_ERRORS and differs_enough(observed, setting):
            drifts.append(
                CancellationDrift(
                    specialty=name, booked=booked[name], returned=returned[name], setting=setting, observed=observed
                )
            )
    return drifts


def way_of_leaving(reason: str, mappings: Mappings) -> Leaving | None:
    """None for an entry that was never a patient of its own."""
    if reason == "listed twice":
        return None
    if quoted := _FILE_SAYS.search(reason):
        return "removed" if match_status(quoted[2], mappings) in ("removed", "died") else "done"
    if reason.startswith("absent") or reason.endswith("the extract"):
        return "absent"
    return "done" if reason.startswith("booked in the file") or match_status(reason) == "treated" else "removed"


def _list_history(
    tx: Tx, hospital: Hospital, start: date, end: date
) -> tuple[Counter[tuple[str, str]], dict[tuple[str, str], Counter[Leaving]]]:
    """By group: the days spent on the list between these dates, and those who left it without an operation here."""
    columns = EntryRow.specialty, EntryRow.urgency, EntryRow.listed_on, EntryRow.ended_on, EntryRow.status
    listed = EntryRow.listed_on < end, or_(EntryRow.ended_on.is_(None), EntryRow.ended_on >= start)
    query = select(*columns, EntryRow.removal_reason, func.count()).where(*listed)
    mappings = load_glossary(tx).for_list()
    group_of = cache(lambda specialty, urgency: present_group(hospital.document, specialty, urgency))
    way_of = cache(lambda reason: way_of_leaving(reason, mappings))
    days = Counter[tuple[str, str]]()
    left: dict[tuple[str, str], Counter[Leaving]] = defaultdict(Counter)
    for specialty, urgency, listed_on, ended_on, status, reason, count in tx.execute(
        query.group_by(*columns, EntryRow.removal_reason)
    ):
        if group := group_of(specialty, urgency):
            days[group] += count * (min(ended_on or end, end) - max(listed_on, start)).days
            if status == Status.REMOVED and ended_on and ended_on < end and (way := way_of(reason or "")):
                left[group][way] += count
    return days, left
