"""Asking for a plan, by hand or on the weekly schedule."""

from datetime import date, datetime, time, timedelta
from typing import get_args

from sqlalchemy import select

from admitplan import clock
from admitplan.db.database import Database, Tx
from admitplan.db.packing import pack
from admitplan.errors import Conflict
from admitplan.hospital.document import HospitalDocument, Weekday
from admitplan.hospital.versions import current_hospital, find_hospital
from admitplan.jobs.queue import enqueue
from admitplan.plans import learner, store
from admitplan.plans.candidates import Candidate, Model
from admitplan.plans.models import Plan, Stage
from admitplan.plans.proposal import seed_of
from admitplan.waitlist import store as waitlist
from admitplan.waitlist.entry import UNBOOKED
from admitplan.waitlist.models import EntryRow
from admitplan.weeks import monday_of, next_monday


def live_candidates(tx: Tx, week: date) -> list[Candidate]:
    return [Candidate.of(entry, week) for entry in waitlist.load(tx, EntryRow.status.in_(UNBOOKED))]


def request_plan(tx: Tx, week: date, policy: str | None = None) -> Plan:
    """Freeze the plan's inputs and queue its job."""
    hospital = current_hospital(tx)
    if approved := store.approved_for(tx, week):
        raise Conflict.at("week", f"The week of {week} already has an approved plan (plan {approved.id})")
    policy = policy or hospital.document.policy
    candidates = live_candidates(tx, week)
    plan = Plan(
        week=week,
        stage=Stage.REQUESTED.value,
        policy=policy,
        job=enqueue(tx, store.PLAN_JOB),
        hospital_version=hospital.version,
        list_revision=waitlist.revision(tx),
        snapshot=pack(Candidate._fields, candidates),
        seed=seed_of(week),
        start_checkpoint_id=learner.starting_checkpoint_id(tx, policy),
        overrides=[],
        warnings=[],
        list_size=len(candidates),
        list_overdue=Model(hospital.document).count_overdue(candidates),
        created_at=clock.now(),
        created_by=tx.actor,
    )
    _inherit_overrides(tx, plan, candidates)
    tx.add(plan)
    tx.flush()
    store.log(tx, plan, "requested", after={"policy": policy})
    return plan


def start_weekly_plan(db: Database) -> None:
    """Plan next week once its set time has passed. Any process may call this, as often as it likes."""
    with db.read() as tx:
        if not _week_to_plan(tx):
            return
    with db.write() as tx:
        if week := _week_to_plan(tx):
            request_plan(tx, week).scheduled_week = week


def scheduled_week(document: HospitalDocument, now: datetime) -> date | None:
    """The week that follows the latest set time. Wall-clock times are compared, so a clock change skips nothing."""
    if document.weekly_plan is None:
        return None
    local = now.astimezone(document.zone).replace(tzinfo=None)
    day = monday_of(local.date()) + timedelta(days=get_args(Weekday).index(document.weekly_plan.day))
    has_passed = datetime.combine(day, time.fromisoformat(document.weekly_plan.time)) <= local
    return next_monday(day) if has_passed else monday_of(day)


def _week_to_plan(tx: Tx) -> date | None:
    hospital = find_hospital(tx)
    week = scheduled_week(hospital.document, clock.now()) if hospital else None
    if week is None or tx.scalar(select(Plan.id).where(Plan.scheduled_week == week)) or store.approved_for(tx, week):
        return None
    return week


def _inherit_overrides(tx: Tx, plan: Plan, candidates: list[Candidate]) -> None:
    overridden = select(Plan).where(Plan.week == plan.week, Plan.overridden_at.is_not(None))
    earlier = tx.scalar(overridden.order_by(Plan.overridden_at.desc(), Plan.id.desc()).limit(1))
    if earlier is None:
        return
    available = {candidate.key for candidate in candidates if candidate.is_available}
    kept = []
    for override in store.overrides_of(earlier):
        if override.key in available:
            kept.append(override)
        elif override.action == "include":
            store.add_notice(plan, f"Patient {override.patient_id} was included earlier, but is no longer available.")
    store.save_overrides(plan, kept)
