from typing import Annotated, get_args

from fastapi import Query, Response
from sqlalchemy import select

from admitplan.db.base import JsonObject
from admitplan.db.paging import page_of
from admitplan.events.differences import differences
from admitplan.events.log import Subject
from admitplan.events.search import AuditSearch, export, matching
from admitplan.plans.models import Plan
from admitplan.web.params import Numbered, page_window
from admitplan.web.rendering import render
from admitplan.web.routing import page_router
from admitplan.web.streaming import stream_csv
from admitplan.web.visit import Admin

router = page_router()


class AuditQuery(AuditSearch, Numbered):
    pass


@router.get("/audit")
def audit_page(visit: Admin, query: Annotated[AuditQuery, Query()]) -> Response:
    found = page_of(visit.tx, matching(query), *page_window(query.page))
    sides = [side for event in found.items for side in (event.before, event.after) if side]
    named = select(Plan.id, Plan.week).where(Plan.id.in_({side["plan_id"] for side in sides if side.get("plan_id")}))
    weeks = dict(visit.tx.execute(named).all())

    def by_week(side: JsonObject | None) -> JsonObject:
        """People know a plan by its week, and not by its id."""
        fields = dict(side or {})
        week = weeks.get(fields.pop("plan_id", 0))
        return fields | {"week_of": week and week.isoformat()}

    changes = [differences(by_week(event.before), by_week(event.after)) for event in found.items]
    return render(visit, "events.html", query=query, found=found, subjects=get_args(Subject), changes=changes)


@router.get("/audit/export.csv")
def download_audit(visit: Admin, query: Annotated[AuditSearch, Query()]) -> Response:
    return stream_csv(export(visit.db, query))
