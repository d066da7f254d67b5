"""Durations and SICU stays that no longer agree with the recorded operations."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta
from math import log, sqrt
from statistics import fmean, pvariance

from pydantic import BaseModel, Field
from sqlalchemy import or_, select

from admitplan.basics.fields import name_key
from admitplan.db.database import Tx
from admitplan.hospital.document import Specialty, called
from admitplan.hospital.figures import Duration, SicuStay
from admitplan.hospital.versions import Hospital
from admitplan.plans.models import SETTLED, Plan, PlanLine
from admitplan.reading import Case
from admitplan.settings.estimates.drift import STANDARD_ERRORS, differs_enough
from admitplan.settings.estimates.shrinkage import (
    bounded_duration,
    by_procedure,
    estimate_procedures,
    mean_and_sd,
    sicu_stay,
    stays_of,
)

WEEKS_OF_RECORDS = 26
_FEWEST_CASES, _FEWEST_FOR_A_SPREAD = 10, 30
# n times the variance of ln(sample sd), for tails as heavy as those of operations: (kurtosis − 1) / 4.
_VARIANCE_OF_LOG_SD = 1.5
_SMALLEST_CHANGE_OF_SPREAD = 0.25


class _CaseDrift(BaseModel):
    specialty: str
    procedure: str | None = Field(description="Null for the specialty's own figures")
    cases: int


class DurationDrift(_CaseDrift):
    setting: Duration
    observed: Duration


class StayDrift(_CaseDrift):
    setting: SicuStay
    observed: SicuStay


def drifted_cases(tx: Tx, hospital: Hospital) -> tuple[list[DurationDrift], list[StayDrift]]:
    recorded, specialties = _recorded_cases(tx, hospital), hospital.document.specialties
    return (
        [drift for specialty in specialties for drift in _durations(specialty, recorded[specialty.name])],
        [drift for specialty in specialties for drift in _stays(specialty, recorded[specialty.name])],
    )


def _recorded_cases(tx: Tx, hospital: Hospital) -> dict[str, list[Case]]:
    """By specialty. `minutes` is 0 where only the SICU nights were recorded."""
    columns = select(PlanLine.specialty, PlanLine.procedure, PlanLine.real_minutes, PlanLine.sicu_nights).join(Plan)
    recent = Plan.stage.in_(SETTLED), Plan.week >= hospital.today - timedelta(weeks=WEEKS_OF_RECORDS)
    is_known = PlanLine.outcome == "treated", or_(PlanLine.real_minutes.is_not(None), PlanLine.sicu_nights.is_not(None))
    cases = defaultdict(list)
    # One spelling of each procedure, however the cases are later divided.
    spellings: dict[str, str] = {}
    for specialty, procedure, minutes, nights in tx.execute(columns.where(*recent, *is_known).order_by(PlanLine.key)):
        name = hospital.document.present_name(specialty)
        label = procedure and spellings.setdefault(name_key(procedure), procedure)
        cases[name].append(Case(name, None, None, minutes or 0, nights, label))
    return cases


def _durations(specialty: Specialty, recorded: Sequence[Case]) -> Iterator[DurationDrift]:
    cases = [case for case in recorded if case.minutes]
    if len(cases) < _FEWEST_CASES:
        return
    (mean, sd), groups = mean_and_sd([case.minutes / 60 for case in cases]), by_procedure(specialty, cases)
    offers: list[tuple[str | None, list[Case], Duration]] = [
        (None, cases, bounded_duration(mean, sd / max(mean, 0.01)))
    ]
    offers += [(one.name, groups[one.name], one.duration_hours) for one in estimate_procedures(specialty, cases)]
    # A procedure with no figure of its own is judged by the one that it would inherit once these are accepted.
    inherited = specialty.duration_hours
    for name, own, observed in offers:
        known = called(specialty.procedures, name) if name else None
        setting = (known and known.duration_hours) or inherited
        hours = [case.minutes / 60 for case in own]
        is_off = _mean_is_off(hours, setting.mean, setting.sd**2) and differs_enough(observed.mean, setting.mean)
        if is_off or _spread_is_off(len(hours), observed, setting):
            now = (known and known.duration_hours) or specialty.duration_hours
            inherited = inherited if name else observed
            yield DurationDrift(
                specialty=specialty.name, procedure=name, cases=len(own), setting=now, observed=observed
            )


def _stays(specialty: Specialty, recorded: Sequence[Case]) -> Iterator[StayDrift]:
    # Any length will do for the duration, which is not looked at here.
    cases = [Case(c.specialty, None, None, 60, c.sicu_days, c.procedure) for c in recorded if c.sicu_days is not None]
    if len(cases) < _FEWEST_CASES:
        return
    # Where nobody writes 0 and some are left blank, the records say how long a stay is, but not who needs one.
    shows_share = len(cases) == len(recorded) or 0 in stays_of(cases)
    groups, everybody = by_procedure(specialty, cases), by_procedure(specialty, recorded)
    offers: list[tuple[str | None, list[Case], SicuStay]] = [(None, cases, sicu_stay(stays_of(cases)))]
    offers += [
        (one.name, groups[one.name], one.sicu_days) for one in estimate_procedures(specialty, cases) if one.sicu_days
    ]
    inherited = specialty.sicu_days
    for name, own, observed in offers:
        known = called(specialty.procedures, name) if name else None
        setting = (known and known.sicu_days) or inherited
        share = setting.share if shows_share else 1
        expected, spread = share * setting.mean, share * (setting.sd**2 + (1 - share) * setting.mean**2)
        if _mean_is_off(stays_of(own), expected, spread) and differs_enough(observed.share * observed.mean, expected):
            at_least = round(len(own) / len(everybody[name] if name else recorded), 3)
            offered = observed if shows_share else observed.model_copy(update={"share": max(setting.share, at_least)})
            now, inherited = (known and known.sicu_days) or specialty.sicu_days, inherited if name else offered
            yield StayDrift(specialty=specialty.name, procedure=name, cases=len(own), setting=now, observed=offered)


def _mean_is_off(values: Sequence[float], expected: float, expected_variance: float) -> bool:
    if len(values) < _FEWEST_CASES:
        return False
    error = sqrt(max(pvariance(values), expected_variance) / len(values))
    return abs(fmean(values) - expected) > STANDARD_ERRORS * error


def _spread_is_off(count: int, observed: Duration, setting: Duration) -> bool:
    distance = abs(log((observed.sd + 0.01) / (setting.sd + 0.01)))
    by_chance = STANDARD_ERRORS * sqrt(_VARIANCE_OF_LOG_SD / count)
    return count >= _FEWEST_FOR_A_SPREAD and distance > max(by_chance, _SMALLEST_CHANGE_OF_SPREAD)
