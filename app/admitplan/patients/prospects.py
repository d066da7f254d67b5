"""What lies ahead for one patient, by the latest plan."""

from datetime import date

from pydantic import BaseModel

from admitplan.db.database import Tx
from admitplan.forecasts.results import LikelyWeek
from admitplan.forecasts.service import latest_plan, likely_week
from admitplan.plans import store
from admitplan.plans.verdicts import verdict_on
from admitplan.waitlist.entry import UNBOOKED, Entry


class Verdict(BaseModel):
    plan_id: int
    week: date
    admitted: bool
    reason: str


def prospects(tx: Tx, entry: Entry) -> tuple[Verdict | None, LikelyWeek | None]:
    is_waiting = entry.status in UNBOOKED
    plan = store.get(tx, entry.plan_id) if entry.plan_id else latest_plan(tx) if is_waiting else None
    if plan is None:
        return None, None
    line = verdict_on(tx, plan, entry.key)
    if line and is_waiting and line.outcome:
        # The plan and its forecast counted on an operation that did not happen.
        return None, None
    verdict = Verdict(plan_id=plan.id, week=plan.week, admitted=line.admitted, reason=line.reason) if line else None
    return verdict, likely_week(tx, plan, entry.key) if is_waiting else None
