"""The things that need a decision."""

from fastapi import Response

from admitplan.basics.fields import Note
from admitplan.basics.wording import counted
from admitplan.plans.decisions.answers import settle
from admitplan.plans.decisions.kinds import KINDS
from admitplan.plans.decisions.listing import Decision, open_decisions
from admitplan.web.forms import refusal_shows
from admitplan.web.rendering import redirect, render
from admitplan.web.routing import page_router
from admitplan.web.visit import Planner, Viewer

router = page_router()


@router.get("/decisions")
def decisions_page(visit: Viewer) -> Response:
    by_kind: dict[str, list[Decision]] = {kind: [] for kind in KINDS}
    for decision in open_decisions(visit.tx):
        by_kind[decision.kind].append(decision)
    return render(visit, "decisions.html", kinds=KINDS, by_kind={kind: own for kind, own in by_kind.items() if own})


@router.post("/decisions")
@refusal_shows(decisions_page)
def settle_decisions(visit: Planner, plan: Note = "", calls: Note = "") -> Response:
    settled = settle(visit.tx, visit.form.get("ids", "").split(), visit.form.get("answer", ""))
    path = f"/plans/{plan}" if plan.isdecimal() else "/calls" if calls else "/decisions"
    return redirect(visit, path, f"{counted(len(settled), 'decision')} settled.")
