"""The list if the hospital goes on treating as many patients as it lately has, whatever the plans say."""

from collections import Counter
from collections.abc import Mapping
from datetime import timedelta
from statistics import fmean

from sqlalchemy import func, select

from admitplan.db.database import Tx
from admitplan.forecasts.results import RecentPace, SpecialtyPace
from admitplan.forecasts.situation import WEEKS, Situation
from admitplan.hospital.document import HospitalDocument, Specialty
from admitplan.plans.models import Plan, PlanLine, Stage
from admitplan.plans.week.candidates import Candidate

CLOSED_WEEKS = 8


def treated_a_week(tx: Tx, document: HospitalDocument) -> dict[str, float] | None:
    """By specialty, over the latest closed weeks. None until there are enough."""
    latest = select(Plan.id).where(Plan.stage == Stage.CLOSED).order_by(Plan.week.desc()).limit(CLOSED_WEEKS)
    if len(plans := tx.scalars(latest).all()) < CLOSED_WEEKS:
        return None
    treated: Counter[str] = Counter()
    counts = select(PlanLine.specialty, func.count()).where(PlanLine.plan_id.in_(plans), PlanLine.outcome == "treated")
    for name, count in tx.execute(counts.group_by(PlanLine.specialty)):
        treated[document.present_name(name)] += count
    return {specialty.name: treated[specialty.name] / CLOSED_WEEKS for specialty in document.specialties}


def at_pace(situation: Situation, document: HospitalDocument, treated: Mapping[str, float]) -> RecentPace:
    listed = [(c, c.available_in_weeks) for c in situation.candidates if c.available_in_weeks is not None]
    # The pace takes the place of every plan, so the booked are on the list again.
    for week, booked in situation.booked.items():
        ahead = (week - situation.start) // timedelta(weeks=1)
        listed += [(c._replace(weeks_waited=c.weeks_waited - ahead), 0) for c in (*booked.coming, *booked.treated)]
    parts = []
    for specialty in document.specialties:
        own = [(candidate, away) for candidate, away in listed if candidate.specialty == specialty.name]
        waiting = _waiting(specialty, own, treated[specialty.name], situation)
        parts.append(SpecialtyPace(name=specialty.name, treated_a_week=treated[specialty.name], waiting=waiting))
    total = [sum(sizes) for sizes in zip(*(part.waiting for part in parts), strict=True)]
    return RecentPace(treated_a_week=sum(treated.values()), waiting=total, closed_weeks=CLOSED_WEEKS, specialties=parts)


def _waiting(
    specialty: Specialty, listed: list[tuple[Candidate, int]], treated: float, situation: Situation
) -> list[float]:
    """Each patient comes with the weeks until they are available. Removals are at the rate of today's mix."""
    rates = {group.name: group.removal_rate for group in specialty.urgency_groups}
    removal_rate = fmean([rates[candidate.urgency] for candidate, _ in listed] or rates.values())
    arrivals = sum(group.arrival_rate for group in specialty.urgency_groups)
    joining = Counter(away + max(0, 1 - candidate.weeks_waited) for candidate, away in listed)
    sizes, size = [], situation.unlisted_share * arrivals
    for week in range(situation.lead + WEEKS):
        size = max(0, size + joining[week] - treated)
        sizes.append(size)
        size += arrivals - removal_rate * size
    return sizes[situation.lead :]
