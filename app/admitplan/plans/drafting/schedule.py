"""The automatic weekly plan."""

from datetime import date, datetime, time, timedelta
from typing import get_args

from sqlalchemy import func, select

from admitplan.basics import clock
from admitplan.basics.weeks import monday_of, next_monday
from admitplan.db.database import Database, Tx
from admitplan.hospital.document import HospitalDocument
from admitplan.hospital.models import HospitalVersion
from admitplan.hospital.schedule import Weekday
from admitplan.hospital.versions import Hospital, find_hospital, hospital_at
from admitplan.plans import store
from admitplan.plans.drafting.requests import request_plan
from admitplan.plans.horizon import weeks_from
from admitplan.plans.models import Plan


def start_weekly_plan(db: Database) -> None:
    """Plan the first unplanned week once the set time has passed. Any process may call this, as often as it likes."""
    with db.read() as tx:
        if not _week_to_plan(tx):
            return
    with db.write() as tx:
        if weeks := _week_to_plan(tx):
            request_plan(tx, weeks[1], from_today=True).scheduled_week = weeks[0]


def scheduled_week(document: HospitalDocument, now: datetime) -> date | None:
    """The week that follows the latest set time. Wall-clock times are compared, so a clock change skips nothing."""
    if document.weekly_plan is None:
        return None
    local = now.astimezone(document.zone).replace(tzinfo=None)
    day = monday_of(local.date()) + timedelta(days=get_args(Weekday).index(document.weekly_plan.day))
    has_passed = datetime.combine(day, time.fromisoformat(document.weekly_plan.time)) <= local
    return next_monday(day) if has_passed else monday_of(day)


def _week_to_plan(tx: Tx) -> tuple[date, date] | None:
    """The week that follows the set time, and the first unplanned one in the horizon that starts there."""
    hospital = find_hospital(tx)
    week = scheduled_week(hospital.document, clock.now()) if hospital else None
    if hospital is None or week is None:
        return None
    target = next((one for one in weeks_from(week, hospital.document) if not store.approved_for(tx, one)), None)
    if target is None or tx.scalar(select(Plan.id).where(Plan.scheduled_week == week)):
        return None
    # A week that has begun is planned only to make up for downtime, not because the schedule is new.
    return (week, target) if week > hospital.today or _was_scheduled_before(tx, hospital, week) else None


def _was_scheduled_before(tx: Tx, hospital: Hospital, week: date) -> bool:
    start = datetime.combine(week, time.min, hospital.document.zone)
    version = tx.scalar(select(func.max(HospitalVersion.version)).where(HospitalVersion.saved_at < start))
    return version is not None and hospital_at(tx, version).document.weekly_plan is not None
