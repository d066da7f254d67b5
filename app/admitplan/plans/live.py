"""A week as the list and the other plans have it now, and not as a plan froze it."""

from datetime import date, timedelta

from sqlalchemy import ColumnElement, and_, func, or_, select

from admitplan.basics.weeks import monday_of, next_monday
from admitplan.db.base import JsonObject
from admitplan.db.database import Tx
from admitplan.hospital.versions import Hospital, current_hospital, hospital_at, latest_version
from admitplan.plans import store
from admitplan.plans.models import SETTLED, Plan, PlanLine, Stage
from admitplan.plans.week.candidates import Candidate
from admitplan.plans.week.checks import is_check, passed_by_settings
from admitplan.plans.week.explain import ABOUT_SESSIONS
from admitplan.plans.week.frame import BedCount, WeekFrame
from admitplan.plans.week.model import Model
from admitplan.plans.week.projection import WeekLoad
from admitplan.plans.week.working import WorkingWeek
from admitplan.waitlist import store as waitlist
from admitplan.waitlist.entry import UNBOOKED, Entry, Status
from admitplan.waitlist.models import EntryRow
from admitplan_solver import Reason

# Hardly any elective stay lasts longer, and a plan looks at the nights of two weeks.
_STAYS_FROM, _STAYS_UNTIL = timedelta(weeks=4), timedelta(weeks=2)


def booked_elsewhere_in(week: date) -> ColumnElement[bool]:
    """Those whom no approved plan has taken in yet."""
    in_week = EntryRow.booked_for.between(week, week + timedelta(days=6))
    return and_(in_week, EntryRow.status == Status.BOOKED, EntryRow.plan_id.is_(None))


def live_candidates(tx: Tx, model: Model, week: date) -> list[Candidate]:
    """Everybody who is waiting, and those whom the hospital's own system has booked for the week."""
    entries = waitlist.load(tx, or_(EntryRow.status.in_(UNBOOKED), booked_elsewhere_in(week)))
    return [model.candidate(entry, week) for entry in entries]


def booked_in(tx: Tx, plan: Plan) -> list[Entry]:
    return waitlist.load(tx, EntryRow.plan_id == plan.id, EntryRow.status == Status.BOOKED)


def our_bookings(tx: Tx) -> dict[int, tuple[date, date | None]]:
    """The week and the day of each entry that is booked here, by key."""
    is_ours = Plan.stage == Stage.APPROVED, PlanLine.admitted, PlanLine.outcome.is_(None), ~PlanLine.booked_elsewhere
    rows = tx.execute(select(PlanLine.key, Plan.week, PlanLine.day).join(Plan).where(*is_ours))
    return {key: (week, day) for key, week, day in rows}


def unlisted_weeks(hospital: Hospital, week: date) -> int:
    """Time is held for them only where the hospital books ahead as a rule, and so will top the week up."""
    return max(0, (week - next_monday(hospital.today)).days // 7) if hospital.document.plan_ahead_weeks > 1 else 0


def stays_around(tx: Tx, model: Model, week: date) -> list[tuple[Candidate, date]]:
    """Those of other weeks who may be in a SICU bed during this one or the next."""
    if model.lists is None:
        return []
    first, last = week - _STAYS_FROM, week + _STAYS_UNTIL
    lines = select(PlanLine.key, func.coalesce(PlanLine.operated_on, PlanLine.day), PlanLine.sicu_nights).join(Plan)
    nearby = Plan.stage.in_(SETTLED), Plan.week.between(first, last), PlanLine.admitted
    takes_time = func.coalesce(PlanLine.outcome, "treated") == "treated"
    planned = {key: (day, nights) for key, day, nights in tx.execute(lines.where(*nearby, takes_time))}
    in_those_plans = EntryRow.plan_id.in_(select(Plan.id).where(Plan.week.between(first, last)))
    stays = []
    for entry in waitlist.load(tx, or_(in_those_plans, EntryRow.booked_for.between(first, last))):
        day, nights = planned.get(entry.key, (entry.booked_for, None))
        if day is None or day >= last or monday_of(day) == week or not model.knows(entry):
            continue
        if nights is not None and day + timedelta(days=nights) <= week:
            continue
        known = entry._replace(sicu_days=nights, needs_sicu=True) if nights else entry
        candidate = model.candidate(known._replace(patient_id="", entry_id=""), monday_of(day))
        stays += [(candidate, day)] * bool(model.demand(candidate)[1])
    return stays


def working_week(tx: Tx, plan: Plan, count: BedCount | None = None, *, admitted_only: bool = False) -> WorkingWeek:
    """A draft is under the settings that it was made with, and an approved week under today's.

    `admitted_only` is enough to tell what would fit, but not to change the week.
    """
    hospital = hospital_at(tx, plan.hospital_version) if plan.stage == Stage.DRAFT else current_hospital(tx)
    week = _week_under(tx, plan, hospital, count, admitted_only)
    if hospital.version != plan.hospital_version:
        stored, week.load = week.load, week.projected()
        if passed := passed_by_settings(stored, week.load, plan.warnings):
            # A patient's longer operation may have done it.
            as_approved = _week_under(tx, plan, hospital_at(tx, plan.hospital_version), count, admitted_only=True)
            week.passed_by_settings = passed & passed_by_settings(as_approved.projected(), week.load, plan.warnings)
    return week


def _week_under(tx: Tx, plan: Plan, hospital: Hospital, count: BedCount | None, admitted_only: bool) -> WorkingWeek:
    is_draft, around, model = plan.stage == Stage.DRAFT, store.surroundings_of(plan), Model(hospital.document)
    stays = around.stays if is_draft else stays_around(tx, model, plan.week)
    frame = WeekFrame(model, plan.week, around.model_copy(update={"stays": stays, "count": count or around.count}))
    named = select(PlanLine.key).where(PlanLine.plan_id == plan.id, *[PlanLine.admitted] * admitted_only)
    entries = waitlist.load(tx, EntryRow.key.in_(named))
    # One who is only named here may since have been booked for another week, or have left.
    entries = [entry for entry in entries if is_draft or entry.plan_id == plan.id or entry.status in UNBOOKED]
    candidates = {entry.key: model.candidate(entry, plan.week) for entry in entries if model.knows(entry)}
    if admitted_only:
        lines = [*store.admitted_lines(tx, plan), *store.lines_with(tx, plan, cause=Reason.EXCLUDED.value)]
    else:
        lines = store.lines_of(tx, plan)
    load = WeekLoad.model_validate(plan.projection)
    return WorkingWeek(frame, plan.policy, lines, candidates, store.overrides_of(plan), load, hospital.today)


def save_working_week(tx: Tx, plan: Plan, week: WorkingWeek) -> None:
    checks = week.rescore()
    store.save_lines(tx, plan, week.lines.values())
    store.save_surroundings(plan, week.frame.around)
    if list(week.overrides.values()) != store.overrides_of(plan):
        store.save_overrides(plan, week.overrides.values())
    plan.projection, plan.is_amended = week.load.model_dump(mode="json"), True
    plan.warnings = [*(kept for kept in plan.warnings if not is_check(kept)), *checks]
    store.mark_revised(tx, plan)


def current_projection(tx: Tx, plan: Plan) -> WeekLoad:
    """The stored one, unless the settings have changed under an approved week: a room may have closed."""
    week = _under_new_settings(tx, plan)
    return week.load if week else WeekLoad.model_validate(plan.projection)


def current_warnings(tx: Tx, plan: Plan) -> list[JsonObject]:
    """Likewise. What the solver said of the week's sessions holds only while it has those sessions."""
    if (week := _under_new_settings(tx, plan)) is None:
        return plan.warnings
    then = hospital_at(tx, plan.hospital_version).document.sessions_in(plan.week)
    outdated = () if then == week.model.sessions_in(plan.week) else ABOUT_SESSIONS
    return [*(one for one in plan.warnings if not is_check(one) and one["kind"] not in outdated), *week.checks()]


def _under_new_settings(tx: Tx, plan: Plan) -> WorkingWeek | None:
    if plan.stage != Stage.APPROVED or plan.hospital_version == latest_version(tx):
        return None
    return tx.once("under new settings", plan.id, lambda: working_week(tx, plan, admitted_only=True))
