"""Reading plans in the browser."""

from collections import Counter
from datetime import date, timedelta
from itertools import groupby
from typing import Any

from fastapi import Response

from admitplan.basics.fields import Note
from admitplan.basics.spreadsheets import Format
from admitplan.basics.weeks import monday_of
from admitplan.basics.wording import day
from admitplan.hospital.versions import current_hospital, find_hospital, hospital_at
from admitplan.pages.plans.board import Board, parse_slot, slot_text
from admitplan.plans import export, live, store
from admitplan.plans.booking import suggestions
from admitplan.plans.booking.suggestions import Suggestion
from admitplan.plans.decisions.kinds import KINDS
from admitplan.plans.drafting.pruning import superseded
from admitplan.plans.horizon import first_unplanned_week
from admitplan.plans.models import Plan, Stage
from admitplan.plans.standing import Standing, standing_of, summaries
from admitplan.plans.verdicts import first_still_waiting, left_waiting
from admitplan.plans.week.lines import Line, due_left_waiting, in_reading_order
from admitplan.waitlist.search import details_in_use
from admitplan.web.charts import LineChart, Series
from admitplan.web.job_messages import job_message
from admitplan.web.params import PAGE_SIZE, Id, PageNumber, page_window
from admitplan.web.rendering import download, redirect, render
from admitplan.web.routing import page_router
from admitplan.web.visit import Viewer, Visit

router = page_router()

_TREND_WEEKS = 52
_DUE_SHOWN = 5
# With more admissions than this, the page has one specialty's at a time.
MOST_ON_A_PAGE = 1_000


def render_plan(visit: Visit, plan: Plan, template: str, standing: Standing | None = None, **context: Any) -> Response:
    """A page under the plan's heading and tabs."""
    standing, hospital = standing or _standing(visit, plan), current_hospital(visit.tx)
    is_live = plan.stage == Stage.APPROVED
    document = hospital.document if is_live else hospital_at(visit.tx, plan.hospital_version).document
    return render(
        visit,
        template,
        plan=plan,
        standing=standing,
        status=standing.heading.status,
        approved=store.approved_for(visit.tx, plan.week),
        document=document,
        today=hospital.today,
        has_begun=plan.week <= hospital.today,
        kinds=KINDS,
        surgeon_name=document.surgeon_namer(),
        board=Board.of(standing.admitted, standing.projection, document),
        **context,
    )


def _standing(visit: Visit, plan: Plan) -> Standing:
    return standing_of(visit.tx, plan, job_message(visit, plan.job))


@router.get("/plans")
def history_page(visit: Viewer, page: PageNumber = 1) -> Response:
    hospital = find_hospital(visit.tx)
    if hospital is None:
        return redirect(visit, "/")
    next_week = first_unplanned_week(visit.tx, hospital.today)
    offered = (next_week + timedelta(weeks=offset) for offset in range(-4, 13))
    return render(
        visit,
        "plans/history.html",
        found=summaries(visit.tx, *page_window(page)),
        page=page,
        trend=_trend(visit),
        document=hospital.document,
        old_drafts=len(superseded(visit.tx, earlier_versions=True)) if visit.may("admin") else 0,
        next_week=next_week,
        weeks=[(week, _week_label(week, hospital.today)) for week in offered if not store.approved_for(visit.tx, week)],
    )


@router.get("/plans/{plan_id}")
def plan_page(visit: Viewer, plan_id: Id, opened: Note = "") -> Response:
    plan = store.get(visit.tx, plan_id)
    standing, overridden = _standing(visit, plan), {override.key for override in store.overrides_of(plan)}
    left = store.lines_with(visit.tx, plan, admitted=False)
    due_left = due_left_waiting(left)
    return render_plan(
        visit,
        plan,
        "plans/plan.html" if plan.projection else "plans/pending.html",
        standing,
        admitted=by_specialty([line for line in standing.admitted if not line.booked_elsewhere]),
        elsewhere=[line for line in standing.admitted if line.booked_elsewhere],
        count=store.surroundings_of(plan).count,
        opened=opened,
        suggested=_suggested_sessions(visit, plan, standing),
        one_at_a_time=len(standing.admitted) > MOST_ON_A_PAGE,
        due_left=due_left,
        first_due=first_still_waiting(visit.tx, plan, due_left, _DUE_SHOWN),
        due_by_specialty=Counter(line.specialty for line in due_left).most_common(),
        changed=in_reading_order(
            line
            for line in (*standing.admitted, *left)
            if (line.admitted != line.recommended and not line.booked_elsewhere) or line.key in overridden
        ),
        overridden=overridden,
    )


@router.get("/plans/{plan_id}/left-waiting")
def left_waiting_page(
    visit: Viewer, plan_id: Id, specialty: str = "", surgeon: Note = "", q: Note = "", page: PageNumber = 1
) -> Response:
    plan = store.get(visit.tx, plan_id)
    found, standing = left_waiting(visit.tx, plan, *page_window(page), specialty, q, surgeon), _standing(visit, plan)
    admitted = [line for line in standing.admitted if q and q.casefold() in line.patient_id.casefold()]
    filters = {
        "specialty": specialty,
        "surgeon": surgeon,
        "q": q,
        "page": page,
        "surgeons": details_in_use(visit.tx, current_hospital(visit.tx).document).surgeons,
    }
    return render_plan(
        visit, plan, "plans/left_waiting.html", standing, found=found, admitted=admitted[:PAGE_SIZE], **filters
    )


@router.get("/plans/{plan_id}/session")
def session_page(visit: Viewer, plan_id: Id, slot: Note = "") -> Response:
    plan = store.get(visit.tx, plan_id)
    standing, wanted = _standing(visit, plan), parse_slot(slot)
    session = next(
        (one for one in (standing.projection.sessions if standing.projection else []) if one.slot == wanted), None
    )
    if session is None:
        return redirect(visit, f"/plans/{plan_id}")
    reserves: list[Suggestion] = []
    if plan.stage == Stage.APPROVED:
        found = suggestions.reserves(visit.tx, plan, session.specialty)
        reserves = next((one.patients for one in found if one.session and one.session.slot == wanted), [])
    return render_plan(visit, plan, "plans/session.html", standing, session=session, reserves=reserves)


@router.get("/plans/{plan_id}/print")
def print_page(visit: Viewer, plan_id: Id) -> Response:
    plan = store.get(visit.tx, plan_id)
    standing = _standing(visit, plan)
    return render_plan(
        visit,
        plan,
        "plans/print.html" if plan.projection else "plans/pending.html",
        standing,
        admitted=by_specialty(standing.admitted),
        due_left=by_specialty(in_reading_order(store.lines_with(visit.tx, plan, due=True, admitted=False))),
    )


@router.get("/plans/{plan_id}/export.{kind}")
def download_plan(visit: Viewer, plan_id: Id, kind: Format) -> Response:
    return download(export.export_plan(visit.tx, store.get(visit.tx, plan_id)), kind)


def by_specialty(lines: list[Line]) -> dict[str, list[Line]]:
    return {name: list(group) for name, group in groupby(lines, key=lambda line: line.specialty)}


def _suggested_sessions(visit: Visit, plan: Plan, standing: Standing) -> dict[int, str]:
    """For the booked who have none, as when theatre lists begin under an approved week."""
    running = {session.slot for session in standing.projection.sessions} if standing.projection else set()
    if plan.stage != Stage.APPROVED or not running or all(line.slot in running for line in standing.admitted):
        return {}
    dated = {entry.key: entry.booked_for for entry in live.booked_in(visit.tx, plan)}
    found = live.working_week(visit.tx, plan, admitted_only=True).place_the_unplaced(dated)
    return {key: slot_text(slot) for key, slot in found.items()}


def _week_label(week: date, today: date) -> str:
    return f"Week of {day(week)}" + ("" if week > today else " (this week)" if week == monday_of(today) else " (past)")


def _trend(visit: Visit) -> LineChart | None:
    plans = summaries(visit.tx, _TREND_WEEKS, 0, settled_only=True).items[::-1]
    if len(plans) < 2:
        return None
    series = [
        Series("On the list", [p.list_size for p in plans]),
        Series("Past their limit", [p.list_overdue for p in plans]),
    ]
    return LineChart.over_weeks("The list when each approved week was planned", [plan.week for plan in plans], series)
