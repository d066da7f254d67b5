"""The costs in plain terms. Nobody knows their cost of waiting, but they can judge what it implies."""

from pydantic import BaseModel

from admitplan.hospital.document import HospitalDocument


class Equivalence(BaseModel):
    """For one kind of patient, halfway to their limit: the weeks of further waiting that cost as much as a resource."""

    specialty: str
    urgency: str
    weeks_waited: int
    weeks_per_overtime_hour: float
    weeks_per_bed_day: float


def equivalences(document: HospitalDocument) -> list[Equivalence]:
    costs, found = document.costs, []
    for specialty in document.specialties:
        for group in specialty.urgency_groups:
            waited = max(1, group.max_wait_weeks // 2)
            # The floor keeps the ratios finite at the smallest costs that the document allows.
            weekly = max(costs.waiting * specialty.importance * group.urgency * waited, 1e-100)
            found.append(
                Equivalence(
                    specialty=specialty.name,
                    urgency=group.name,
                    weeks_waited=waited,
                    weeks_per_overtime_hour=costs.overtime_hour / weekly,
                    weeks_per_bed_day=costs.sicu_bed_day / weekly,
                )
            )
    return found
