"""Reading stored plans: what the pages, the API and the downloads share."""

from datetime import date
from typing import NamedTuple

from sqlalchemy import func, select
from sqlalchemy.orm import selectinload

from admitplan.basics.weeks import monday_of
from admitplan.basics.wording import counted, day, some
from admitplan.db.database import Tx
from admitplan.db.packing import unpack
from admitplan.db.paging import Paged, page_of
from admitplan.hospital.versions import latest_version
from admitplan.plans import store
from admitplan.plans.decisions.listing import Decision, decisions_about, holiday_id
from admitplan.plans.horizon import unplanned_before
from admitplan.plans.live import current_projection, current_warnings
from admitplan.plans.models import SETTLED, Plan, PlanLine, Stage
from admitplan.plans.replies import PlanHeading
from admitplan.plans.same_person import clashes
from admitplan.plans.status import Present
from admitplan.plans.week.checks import in_past_sessions
from admitplan.plans.week.explain import HOLIDAY
from admitplan.plans.week.lines import Line
from admitplan.plans.week.projection import WeekLoad
from admitplan.waitlist.questions import settled_ids


class PlanSummary(PlanHeading):
    recommended: int
    admitted: int
    treated: int | None
    list_size: int
    list_overdue: int


class Standing(NamedTuple):
    """How a plan stands now."""

    heading: PlanHeading
    message: str | None
    admitted: list[Line]
    projection: WeekLoad | None
    warnings: list[str]
    decisions: list[Decision]


def standing_of(tx: Tx, plan: Plan, job_message: str | None) -> Standing:
    present, admitted = Present(tx), store.admitted_lines(tx, plan)
    today, projection = present.hospital.today, current_projection(tx, plan) if plan.projection else None
    warnings = [
        w["text"]
        for w in current_warnings(tx, plan)
        if w["kind"] != HOLIDAY or holiday_id(plan.week) not in settled_ids(tx)
    ]
    if plan.stage == Stage.DRAFT and plan.week < monday_of(today):
        warnings.append("This week is already over. Approve the plan only to record what happened in it.")
    if plan.stage == Stage.DRAFT and (late := in_past_sessions(admitted, today)):
        warnings.append(late)
    if plan.stage in (Stage.DRAFT, Stage.APPROVED):
        warnings += _out_of_turn(unplanned_before(tx, plan.week, today), plan.week, admitted)
        # Once it is approved, the other kinds are decisions.
        warnings += [one.text for one in clashes(tx, plan) if plan.stage == Stage.DRAFT or one.kind == "soon-after"]
        warnings += [
            f"The week of {day(other.week)} is over, and its outcomes are not recorded."
            for other in store.awaiting_outcomes(tx)
            if present.outcomes_overdue(other) and other.week <= plan.week
        ]
    decisions = decisions_about(tx, plan, {line.key for line in admitted if line.is_booked})
    message = job_message if plan.stage == Stage.REQUESTED else present.why_stale(plan)
    return Standing(_heading(present, plan), message, admitted, projection, warnings, decisions)


def summaries(
    tx: Tx, limit: int, offset: int, week: date | None = None, settled_only: bool = False
) -> Paged[PlanSummary]:
    """The latest week first."""
    if not latest_version(tx):
        return Paged([], 0)
    query = select(Plan).options(selectinload(Plan.job)).order_by(Plan.week.desc(), Plan.id.desc())
    query = query.where(Plan.week == week) if week else query
    plans, present = (
        page_of(tx, query.where(Plan.stage.in_(SETTLED)) if settled_only else query, limit, offset),
        Present(tx),
    )
    tallies = (
        func.count().filter(flag) for flag in (PlanLine.recommended, PlanLine.admitted, PlanLine.outcome == "treated")
    )
    of_these = select(PlanLine.plan_id, *tallies).where(PlanLine.plan_id.in_([plan.id for plan in plans.items]))
    counts = {plan_id: rest for plan_id, *rest in tx.execute(of_these.group_by(PlanLine.plan_id))}

    def summary(plan: Plan) -> PlanSummary:
        recommended, admitted, treated = counts.get(plan.id, (0, 0, 0))
        if plan.is_pruned and plan.packed_lines:
            packed = unpack(plan.packed_lines)
            recommended, admitted = sum(packed["recommended"]), sum(packed["admitted"])
        return PlanSummary(
            **dict(_heading(present, plan)),
            recommended=recommended,
            admitted=admitted,
            treated=treated if plan.stage == Stage.CLOSED else None,
            list_size=plan.list_size,
            list_overdue=plan.list_overdue,
        )

    return Paged([summary(plan) for plan in plans.items], plans.total)


def _heading(present: Present, plan: Plan) -> PlanHeading:
    return PlanHeading(
        id=plan.id,
        week=plan.week,
        status=present.status_of(plan),
        policy=plan.policy,
        created_at=plan.created_at,
        approved_at=plan.approved_at,
        approved_by=plan.approved_by,
        outcomes_overdue=present.outcomes_overdue(plan),
        set_aside="withdrawn"
        if plan.stage == Stage.WITHDRAWN
        else "discarded"
        if plan.stage == Stage.DISCARDED
        else None,
    )


def _out_of_turn(unplanned: list[date], week: date, admitted: list[Line]) -> list[str]:
    if not unplanned:
        return []
    weeks = some([day(monday) for monday in unplanned], 3)
    text = f"Earlier weeks are not planned yet ({weeks}), and this one takes the patients who should go first."
    ours = [line for line in admitted if not line.booked_elsewhere]
    if late := [line.patient_id for line in ours if unplanned[0] <= line.last_day < week]:
        text += (
            f" It books {counted(len(late), 'patient')} past their date who could be in time earlier: {some(late, 10)}."
        )
    return [text]
