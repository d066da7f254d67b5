from fastapi import Response

from admitplan.hospital.versions import find_hospital
from admitplan.plans.decisions.kinds import KINDS
from admitplan.plans.decisions.listing import open_decisions
from admitplan.plans.tasks import coming_weeks, weekly_tasks
from admitplan.settings.estimates.drift import drifted_rates
from admitplan.settings.estimates.history import drift_count
from admitplan.waitlist.health import list_health
from admitplan.web.rendering import redirect, render
from admitplan.web.routing import page_router
from admitplan.web.visit import Viewer

router = page_router()


@router.get("/")
def home_page(visit: Viewer) -> Response:
    hospital = find_hospital(visit.tx)
    if hospital is None:
        return redirect(visit, "/setup") if visit.may("admin") else render(visit, "home/not_set_up.html")
    decisions, weeks = open_decisions(visit.tx), coming_weeks(visit.tx)
    return render(
        visit,
        "home/home.html",
        document=hospital.document,
        tasks=weekly_tasks(visit.tx, len(decisions), weeks),
        decisions=sorted(decisions, key=lambda decision: list(KINDS).index(decision.kind)),
        weeks=weeks,
        drifts=drifted_rates(visit.tx),
        other_drifts=drift_count(visit.tx) if visit.may("admin") else 0,
        health=list_health(visit.tx, hospital),
    )
