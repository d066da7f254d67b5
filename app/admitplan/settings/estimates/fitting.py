"""Durations, SICU stays and arrival rates, estimated from a case log and from the waiting list."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from itertools import pairwise
from math import ceil
from typing import Any

from pydantic import BaseModel, Field

from admitplan.hospital.document import MOST_PROCEDURES, HospitalDocument, Specialty
from admitplan.hospital.figures import Duration, SicuStay
from admitplan.reading import Case
from admitplan.settings.estimates.shrinkage import (
    ProcedureEstimate,
    estimate_procedures,
    mean_and_sd,
    sicu_stay,
    stays_of,
)

# A longer silence in a log is a stray date or a missing stretch, and not weeks without operations.
_LONGEST_GAP = timedelta(weeks=8)
LONGEST_LISTING_WINDOW = 8

Listing = tuple[str, str, date]


class RateEstimate(BaseModel):
    """Both figures are lower bounds on demand: a log shows only who was operated on, and a list only who was not."""

    urgency: str
    from_log: float | None = Field(description="Operations a week")
    from_list: float = Field(description="Recent listings a week on the waiting list")
    arrival_rate: float = Field(description="The higher of the two")


class Estimate(BaseModel):
    specialty: str
    cases: int
    duration_hours: Duration | None
    sicu_cases: int = Field(description="The cases with a SICU stay")
    sicu_days: SicuStay | None
    rates: list[RateEstimate]
    procedures: list[ProcedureEstimate] = Field(description="Those with two cases or more, the commonest first")


def estimate(
    hospital: HospitalDocument, cases: Sequence[Case], listings: Iterable[Listing], today: date
) -> list[Estimate]:
    """One estimate for each specialty. What the cases do not show is None."""
    weeks = weeks_covered(case.day for case in cases if case.day)
    listed = listing_rates(hospital, listings, today)
    estimates = []
    for specialty in hospital.specialties:
        own = [case for case in cases if case.specialty == specialty.name]
        stays = stays_of(own)
        mean, sd = mean_and_sd([case.minutes / 60 for case in own])
        estimates.append(
            Estimate(
                specialty=specialty.name,
                cases=len(own),
                duration_hours=Duration(mean=mean, sd=sd) if own else None,
                sicu_cases=sum(map(bool, stays)),
                sicu_days=sicu_stay(stays) if stays else None,
                rates=_rates(specialty, own, weeks, listed),
                procedures=_as_many_as_fit(specialty, estimate_procedures(specialty, own)),
            )
        )
    return estimates


def with_logged_estimates(hospital: HospitalDocument, estimates: Iterable[Estimate]) -> HospitalDocument:
    """The hospital with whatever the log shows. Everything else stays as it is."""
    fields, logged = hospital.as_json(), {found.specialty: found for found in estimates if found.cases}
    for specialty in fields["specialties"]:
        if found := logged.get(specialty["name"]):
            specialty |= found.model_dump(include={"duration_hours", "sicu_days"}, exclude_none=True)
    dated = [found for found in logged.values() if found.rates[0].from_log is not None]
    procedures = {found.specialty: found.procedures for found in logged.values()}
    return with_rates(with_procedure_estimates(HospitalDocument.parse(fields), procedures), rates_of(dated))


def with_procedure_estimates(
    hospital: HospitalDocument, estimates: Mapping[str, Sequence[ProcedureEstimate]]
) -> HospitalDocument:
    """`estimates` is by specialty. A procedure keeps its other names, and one that is new is added."""
    fields = hospital.as_json()
    for specialty in fields["specialties"]:
        for found in estimates.get(specialty["name"], []):
            figures = found.model_dump(include={"duration_hours", "sicu_days"}, exclude_none=True)
            procedure_in(specialty, found.name).update(figures)
    return HospitalDocument.parse(fields)


def procedure_in(specialty: dict[str, Any], name: str) -> dict[str, Any]:
    """Of a specialty as JSON. It is added if it is not there."""
    procedures: list[dict[str, Any]] = specialty.setdefault("procedures", [])
    if known := next((procedure for procedure in procedures if procedure["name"] == name), None):
        return known
    procedures.append({"name": name})
    return procedures[-1]


def rates_of(estimates: Iterable[Estimate]) -> dict[tuple[str, str], float]:
    return {(found.specialty, rate.urgency): rate.arrival_rate for found in estimates for rate in found.rates}


def with_rates(hospital: HospitalDocument, rates: Mapping[tuple[str, str], float]) -> HospitalDocument:
    """`rates` has new arrival rates by specialty and group."""
    fields = hospital.as_json()
    for specialty in fields["specialties"]:
        for group in specialty["urgency_groups"]:
            group["arrival_rate"] = rates.get((specialty["name"], group["name"]), group["arrival_rate"])
    return HospitalDocument.parse(fields)


def weeks_covered(days: Iterable[date]) -> int:
    ordered = sorted(set(days))
    if not ordered:
        return 0
    gaps = [(before, after) for before, after in pairwise(ordered) if after - before > _LONGEST_GAP]
    starts, ends = [ordered[0], *(after for _, after in gaps)], [*(before for before, _ in gaps), ordered[-1]]
    return sum(ceil(((end - start).days + 1) / 7) for start, end in zip(starts, ends, strict=True))


def listing_rates(hospital: HospitalDocument, listings: Iterable[Listing], today: date) -> dict[tuple[str, str], float]:
    """Listings a week by specialty and group, over the early part of the group's wait, before many have left."""
    past = [listing for listing in listings if listing[2] <= today]
    extracted_on = max((listed_on for _, _, listed_on in past), default=today)
    windows = {
        (specialty.name, group.name): min(
            max(group.max_wait_weeks // 3, 2), group.max_wait_weeks, LONGEST_LISTING_WINDOW
        )
        for specialty in hospital.specialties
        for group in specialty.urgency_groups
    }
    recent = Counter(
        (specialty, urgency)
        for specialty, urgency, listed_on in past
        if (extracted_on - listed_on).days < 7 * windows.get((specialty, urgency), 0)
    )
    return {group: round(recent[group] / weeks, 2) for group, weeks in windows.items()}


def _as_many_as_fit(specialty: Specialty, estimates: list[ProcedureEstimate]) -> list[ProcedureEstimate]:
    known = {procedure.name for procedure in specialty.procedures}
    new = [found.name for found in estimates if found.name not in known]
    kept = known | set(new[: MOST_PROCEDURES - len(known)])
    return [found for found in estimates if found.name in kept]


def _rates(
    specialty: Specialty, cases: Sequence[Case], weeks: int, listed: dict[tuple[str, str], float]
) -> list[RateEstimate]:
    from_list = {group.name: listed[specialty.name, group.name] for group in specialty.urgency_groups}
    # Cases with no urgency are shared out like the others, or failing that like the list's recent arrivals.
    logged = Counter(case.urgency for case in cases if case.urgency)
    mix = {name: logged[name] if logged else rate for name, rate in from_list.items()}
    if not any(mix.values()):
        mix = dict.fromkeys(mix, 1)
    rates = []
    for name, share in mix.items():
        from_log = round(len(cases) / weeks * share / sum(mix.values()), 2) if cases and weeks else None
        higher = max(from_log or 0, from_list[name])
        rates.append(RateEstimate(urgency=name, from_log=from_log, from_list=from_list[name], arrival_rate=higher))
    return rates
