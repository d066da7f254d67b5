"""The score of the latest closed weeks."""

from collections.abc import Sequence

from admitplan.basics.weeks import monday_of
from admitplan.db.database import Tx
from admitplan.forecasts.score import findings
from admitplan.forecasts.score.findings import Flow, Flows
from admitplan.forecasts.score.lists import RealList, past_forecasts, real_list
from admitplan.forecasts.score.loads import Worked, latest_worked, nights_in_bed
from admitplan.forecasts.score.results import ClosedWeek, Score
from admitplan.hospital.document import HospitalDocument
from admitplan.hospital.versions import current_hospital

WEEKS_SCORED = 52
# Their patients may still be in a SICU bed in the first week that is scored.
_WEEKS_BEFORE = 4


def score(tx: Tx) -> Score:
    hospital = current_hospital(tx)
    document, this_week = hospital.document, monday_of(hospital.today)
    loaded = latest_worked(tx, this_week, WEEKS_SCORED + _WEEKS_BEFORE)
    if not (scored := loaded[-WEEKS_SCORED:]):
        return Score(findings=[], weeks=[], forecasts=[])
    mondays = [one.week for one in scored]
    real, in_bed = real_list(tx, hospital, mondays[0], mondays[-1]), nights_in_bed(loaded)
    weeks = [
        ClosedWeek(
            week=monday,
            plan_id=one.plan_id,
            waiting=real.waiting[monday],
            overdue=real.overdue[monday],
            theatres=one.theatres(),
            sicu=one.sicu(in_bed),
        )
        for monday, one in zip(mondays, scored, strict=True)
    ]
    forecasts, flows = past_forecasts(tx, document, set(mondays)), _flows(document, real, scored)
    found = [
        findings.of_list("waiting", forecasts, weeks, flows),
        findings.of_list("overdue", forecasts, weeks, flows),
        findings.of_load("overtime_hours", [week.theatres for week in weeks], scored, document),
    ]
    if any(week.sicu.patients for week in weeks):
        found.append(findings.of_load("sicu_excess_bed_days", [week.sicu for week in weeks], scored, document))
    return Score(findings=found, weeks=weeks, forecasts=forecasts)


def _flows(document: HospitalDocument, real: RealList, scored: Sequence[Worked]) -> Flows:
    arrival_rate = sum(group.arrival_rate for specialty in document.specialties for group in specialty.urgency_groups)
    shares = {specialty.name: specialty.cancellation_share for specialty in document.specialties}
    cancellations = sum(
        shares.get(document.present_name(name), 0) * booked for one in scored for name, booked in one.booked.items()
    )
    return Flows(
        arrivals=Flow(real.arrivals, arrival_rate),
        removals=Flow(real.removals, real.removals_expected),
        cancellations=Flow(sum(one.returned for one in scored) / len(scored), cancellations / len(scored)),
    )
