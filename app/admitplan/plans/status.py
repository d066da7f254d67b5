"""A plan's status. Staleness is worked out on reading, so that no change to the list can forget to mark it."""

from datetime import timedelta

from sqlalchemy import select

from admitplan.basics.errors import Conflict
from admitplan.basics.wording import day
from admitplan.db.database import Tx
from admitplan.hospital.versions import current_hospital
from admitplan.jobs.models import JobStatus
from admitplan.plans.models import SETTLED, Plan, Stage
from admitplan.plans.replies import PlanStatus
from admitplan.waitlist import store as waitlist


class Present:
    """The state of things that plans are compared with."""

    def __init__(self, tx: Tx) -> None:
        self.hospital = current_hospital(tx)
        self._list_revision = waitlist.revision(tx)
        self._approved_weeks = set(tx.scalars(select(Plan.week).where(Plan.stage.in_(SETTLED))))

    def status_of(self, plan: Plan) -> PlanStatus:
        if plan.stage == Stage.REQUESTED:
            job = plan.job.status
            return "queued" if job == JobStatus.QUEUED else "running" if job == JobStatus.RUNNING else "failed"
        if plan.stage in SETTLED:
            return "approved" if plan.stage == Stage.APPROVED else "closed"
        return "stale" if self.why_stale(plan) else "draft"

    def why_stale(self, plan: Plan) -> str | None:
        if plan.stage == Stage.DISCARDED:
            return "This draft was discarded."
        if plan.stage not in (Stage.DRAFT, Stage.WITHDRAWN):
            return None
        if plan.week in self._approved_weeks:
            return "Another plan is approved for this week."
        if plan.stage == Stage.WITHDRAWN:
            return "This plan was withdrawn. Plan the week again."
        if plan.hospital_version != self.hospital.version:
            return "The settings have changed since this plan was made. Plan the week again."
        if plan.list_revision != self._list_revision or plan.is_pruned:
            return "The waiting list has changed since this plan was made. Plan the week again."
        return None

    def outcomes_overdue(self, plan: Plan) -> bool:
        return plan.stage == Stage.APPROVED and self.hospital.today >= plan.week + timedelta(weeks=1)


def require_status(tx: Tx, plan: Plan, needed: PlanStatus, deed: str) -> None:
    present = Present(tx)
    status = present.status_of(plan)
    if status != needed:
        state = {"stale": "is out of date (stale)", "draft": "is only a draft", "failed": "has failed"}.get(
            status, "is not ready yet"
        )
        state = f"is already {status}" if plan.stage in SETTLED else state
        why = present.why_stale(plan) or ""
        raise Conflict(f"You cannot {deed}: this plan for the week of {day(plan.week)} {state}. {why}".strip())
