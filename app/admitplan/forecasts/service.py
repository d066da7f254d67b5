"""Reading forecasts, and asking for a fresh one."""

from datetime import timedelta

from sqlalchemy import delete, select, update

from admitplan.basics import clock
from admitplan.basics.errors import Conflict
from admitplan.db.database import Database, Tx
from admitplan.db.packing import unpack
from admitplan.forecasts.models import StoredForecast
from admitplan.forecasts.results import LIKELY_WEEKS, LikelyWeek, PlanForecast
from admitplan.forecasts.situation import WEEKS
from admitplan.jobs.models import Job, JobStatus
from admitplan.jobs.queue import enqueue
from admitplan.plans import store
from admitplan.plans.horizon import first_unplanned_week
from admitplan.plans.models import SETTLED, Plan, Stage
from admitplan.plans.status import Present

_REMADE_KEPT_FOR = timedelta(days=1)


def plan_to_forecast(db: Database, tx: Tx, plan_id: int) -> Plan:
    """The plan, with its forecast made or on its way. A pruned draft or the demo's history has none until asked."""
    plan = store.get(tx, plan_id)
    if plan.stage == Stage.DISCARDED and plan.projection is None:
        raise Conflict("There is no forecast. This plan was discarded before it had a draft.")
    if plan.projection is None or plan.forecast_job_id:
        return plan
    # A reader cannot write, and sees the job only from its next transaction.
    tx.rollback()
    with db.write() as writer:
        asked = store.get(writer, plan_id)
        asked.forecast_job = asked.forecast_job or enqueue(writer, store.FORECAST_JOB)
    return store.get(tx, plan_id)


def forget_remade(tx: Tx) -> None:
    """Prune again the forecasts that were made on demand."""
    is_old = Job.finished_at < clock.now() - _REMADE_KEPT_FOR
    if plans := tx.scalars(select(Plan.id).join(Plan.forecast_job).where(Plan.is_pruned, is_old)).all():
        tx.execute(delete(StoredForecast).where(StoredForecast.plan_id.in_(plans)))
        tx.execute(update(Plan).where(Plan.id.in_(plans)).values(forecast_job_id=None))


def forecast_of(tx: Tx, plan: Plan) -> PlanForecast | None:
    """None until the forecast of the plan as it now stands is ready."""
    stored = tx.get(StoredForecast, plan.id)
    return PlanForecast.model_validate(stored.result) if stored and stored.job_id == plan.forecast_job_id else None


def awaited_job(plan: Plan) -> Job:
    """The job that a missing forecast waits for, or that failed."""
    return plan.forecast_job or plan.job


def refresh(tx: Tx, plan: Plan) -> None:
    has_failed = plan.forecast_job is not None and plan.forecast_job.status == JobStatus.FAILED
    if not has_failed and Present(tx).status_of(plan) not in ("draft", "approved"):
        raise Conflict("Only the forecast of a draft or an approved plan can be updated.")
    if awaited_job(plan).status != JobStatus.QUEUED:
        plan.forecast_job = enqueue(tx, store.FORECAST_JOB)


def latest_plan(tx: Tx) -> Plan | None:
    """The plan that best says what will happen next: the last in an unbroken run of weeks, or else the nearest.

    A draft that is out of date says nothing, and one for a far week does not know who will be gone by then.
    """
    present = Present(tx)
    frontier = first_unplanned_week(tx, present.hospital.today)
    settled = select(Plan).where(Plan.stage.in_(SETTLED))
    plans = [
        *tx.scalars(settled.where(Plan.week < frontier).order_by(Plan.week.desc()).limit(1)),
        *tx.scalars(settled.where(Plan.week > frontier)),
        *(
            plan
            for plan in tx.scalars(select(Plan).where(Plan.stage == Stage.DRAFT, ~Plan.is_pruned))
            if not present.why_stale(plan)
        ),
    ]
    return min(plans, key=lambda plan: (plan.week > frontier, abs(plan.week - frontier), -plan.id), default=None)


def likely_week(tx: Tx, plan: Plan, key: int) -> LikelyWeek | None:
    stored = tx.get(StoredForecast, plan.id)
    if stored is None or stored.job_id != plan.forecast_job_id:
        return None
    columns = unpack(stored.likely_weeks)
    if key not in columns["key"]:
        return None
    offsets = (columns[name][columns["key"].index(key)] for name in LIKELY_WEEKS)
    earliest, middle, latest = (None if offset is None else plan.week + timedelta(weeks=offset) for offset in offsets)
    ends = plan.week + timedelta(weeks=WEEKS - 1)
    return LikelyWeek(plan_id=plan.id, earliest=earliest, middle=middle, latest=latest, forecast_ends=ends)
