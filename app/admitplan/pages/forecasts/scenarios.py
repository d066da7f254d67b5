from typing import Any

from fastapi import Response

from admitplan.basics.errors import NotFound
from admitplan.basics.fields import RowId
from admitplan.basics.wording import counted, number
from admitplan.forecasts.scenarios import questions, service
from admitplan.forecasts.scenarios.changes import Changes
from admitplan.forecasts.scenarios.models import Scenario
from admitplan.forecasts.scenarios.requests import Answer, ClearOverdue, Request, TradeOff, WhatIf
from admitplan.forecasts.situation import WEEKS
from admitplan.hospital.document import HospitalDocument
from admitplan.hospital.models import HospitalVersion
from admitplan.hospital.versions import current_hospital, find_hospital, hospital_at
from admitplan.pages.forecasts.charts import outlook_charts
from admitplan.pages.forecasts.scenario_forms import changes_of
from admitplan.pages.settings.saving import Question, saved_or_asked
from admitplan.settings.service import require_version
from admitplan.web.charts import LineChart, Series
from admitplan.web.forms import parse_form, refusal_shows, whole_number
from admitplan.web.job_messages import job_message
from admitplan.web.params import Id, PageNumber, page_window
from admitplan.web.rendering import redirect, render
from admitplan.web.routing import page_router
from admitplan.web.visit import Admin, Planner, Viewer, Visit

router = page_router()


@router.get("/scenarios")
def scenarios_page(visit: Viewer, page: PageNumber = 1) -> Response:
    hospital = find_hospital(visit.tx)
    if hospital is None:
        return redirect(visit, "/")
    found = service.newest(visit.tx, *page_window(page))
    context = {"found": found, "page": page, "request_of": service.request_of, "document": hospital.document}
    return render(visit, "forecasts/scenarios/list.html", **context)


@router.post("/scenarios")
@refusal_shows(scenarios_page)
def ask_question(visit: Planner) -> Response:
    is_trade_off = visit.form.get("kind") == "trade-off"
    return _created(visit, parse_form(TradeOff, visit.form) if is_trade_off else parse_form(ClearOverdue, visit.form))


@router.get("/scenarios/new")
def new_page(visit: Planner, source: RowId | None = None, point: RowId = 0) -> Response:
    """`source` is a scenario or an answer to start from."""
    hospital = current_hospital(visit.tx)
    name, changes = _proposed(hospital.document, service.get(visit.tx, source), point) if source else ("", Changes())
    document = changes.applied_to(hospital.document)
    return render(
        visit,
        "forecasts/scenarios/new.html",
        name=name,
        today=hospital.document,
        document=document,
        version=hospital.version,
    )


@router.post("/scenarios/new")
@refusal_shows(new_page)
def create_scenario(visit: Planner) -> Response:
    require_version(visit.tx, whole_number(visit.form.pop("version", "")))
    changes = changes_of(visit.form, current_hospital(visit.tx).document)
    return _created(visit, WhatIf.parse({"name": visit.form.get("name", ""), "changes": changes}))


@router.get("/scenarios/{scenario_id}")
def scenario_page(visit: Viewer, scenario_id: Id, specialty: str | None = None) -> Response:
    scenario = service.get(visit.tx, scenario_id)
    request, answer = service.request_of(scenario), service.answer_of(scenario)
    document = hospital_at(visit.tx, scenario.hospital_version).document
    if specialty is None:
        specialty = request.specialty if isinstance(request, ClearOverdue) else ""
    return render(
        visit,
        f"forecasts/scenarios/{request.kind.replace('-', '_')}.html",
        scenario=scenario,
        request=request,
        answer=answer,
        message=job_message(visit, scenario.job),
        changes=service.changes_in_words(visit.tx, scenario),
        ran_on=service.ran_on(visit.tx, scenario, answer) if answer else None,
        zone=document.zone,
        settings_saved_at=visit.tx.get_one(HospitalVersion, scenario.hospital_version).saved_at,
        names=[one.name for one in document.specialties],
        specialty=specialty,
        **(_charts(answer, specialty) if answer else {}),
    )


@router.post("/scenarios/{scenario_id}/rerun")
@refusal_shows(scenario_page)
def rerun_scenario(visit: Planner, scenario_id: Id) -> Response:
    service.rerun(visit.tx, service.get(visit.tx, scenario_id))
    return redirect(visit, f"/scenarios/{scenario_id}")


@router.post("/scenarios/{scenario_id}/adopt")
@refusal_shows(scenario_page)
def adopt_scenario(visit: Admin, scenario_id: Id) -> Response:
    scenario, here = service.get(visit.tx, scenario_id), f"/scenarios/{scenario_id}"
    return saved_or_asked(
        visit,
        service.adoptable(visit.tx, scenario),
        lambda: service.adopt(visit.tx, scenario),
        Question(f"{here}/adopt", here, {}),
        "/settings",
        "The scenario's changes are now the live settings",
    )


@router.post("/scenarios/{scenario_id}/delete")
def delete_scenario(visit: Planner, scenario_id: Id) -> Response:
    service.delete(visit.tx, service.get(visit.tx, scenario_id))
    return redirect(visit, "/scenarios", "The scenario is deleted.")


def _created(visit: Visit, request: Request) -> Response:
    return redirect(visit, f"/scenarios/{service.create(visit.tx, request).id}")


def _proposed(document: HospitalDocument, source: Scenario, point: int) -> tuple[str, Changes]:
    request, answer = service.request_of(source), service.answer_of(source)
    if isinstance(request, WhatIf):
        return request.name, request.changes
    if isinstance(request, ClearOverdue) and answer and answer.extra_hours:
        name = f"{request.specialty} with {counted(answer.extra_hours, 'more hour')}"
        return name, questions.with_extra_hours(document, service.specialty_of(document, request), answer.extra_hours)
    if answer and point < len(answer.points):
        chosen = answer.points[point]
        return f"Waiting valued at {number(chosen.factor, 3)} times today's", Changes.parse(chosen.changes)
    raise NotFound("That question has no answer to start from.")


def _charts(answer: Answer, specialty: str) -> dict[str, Any]:
    if answer.today:
        outlooks = {"Today's settings": answer.today} | ({"This scenario": answer.scenario} if answer.scenario else {})
        gaps = outlook_charts({"Difference": answer.difference}, specialty, "Difference: ") if answer.difference else []
        return {"outlooks": outlooks, "charts": outlook_charts(outlooks, specialty), "difference_charts": gaps}
    points = sorted(answer.points, key=lambda point: point.overtime_hours)
    overtime = [point.overtime_hours for point in points]
    today = next(position for position, point in enumerate(points) if point.factor == 1)
    labels = {0: f"× {number(points[0].factor, 3)}"} if overtime[today] > 1.1 * overtime[0] else {}
    measures = {
        f"Patients waiting after {WEEKS} weeks": [point.waiting for point in points],
        "SICU bed-days above capacity a week": [point.sicu_excess_bed_days for point in points],
    }
    return {
        "charts": [
            LineChart.over_numbers(
                title, "Overtime hours a week", overtime, [Series(title, values)], labels | {today: "Today"}
            )
            for title, values in measures.items()
        ]
    }
