from datetime import datetime
from typing import Annotated, Any

from fastapi import Body, Response
from pydantic import BaseModel, Field

from admitplan.forecasts.scenarios import service
from admitplan.forecasts.scenarios.models import Scenario
from admitplan.forecasts.scenarios.requests import Answer, Request
from admitplan.jobs.models import JobStatus
from admitplan.web.job_messages import job_message
from admitplan.web.params import Id, Items, Limit, Offset, capped
from admitplan.web.routing import API_PREFIX, api_router
from admitplan.web.visit import Admin, Planner, Viewer, Visit

router = api_router("Scenarios")


class ScenarioSummary(BaseModel):
    id: int
    name: str
    status: JobStatus
    request: dict[str, Any] = Field(description="As it was sent")
    created_at: datetime
    created_by: str
    adopted_at: datetime | None


class ScenarioReply(ScenarioSummary):
    progress: float
    message: str | None
    changes: list[str] = Field(description="How it differs from the settings that it was compared with")
    answer: Answer | None
    ran_on: service.RanOn | None = Field(default=None, description="Null until there is an answer")


@router.post("/scenarios", status_code=202)
def create_scenario(visit: Planner, request: Annotated[Request, Body()], response: Response) -> ScenarioReply:
    """Ask a what-if, or one of the two ready questions. Poll it until it is `done` or has `failed`."""
    scenario = service.create(visit.tx, request)
    response.headers["Location"] = f"{API_PREFIX}/scenarios/{scenario.id}"
    return _reply(visit, scenario)


@router.get("/scenarios")
def list_scenarios(visit: Viewer, limit: Limit = 100, offset: Offset = 0) -> Items[ScenarioSummary]:
    """The newest first."""
    found = service.newest(visit.tx, capped(limit), offset)
    return Items(items=[_summary(scenario) for scenario in found.items], total=found.total)


@router.get("/scenarios/{scenario_id}")
def get_scenario(visit: Viewer, scenario_id: Id) -> ScenarioReply:
    """The scenario, with its answer once it is done."""
    return _reply(visit, service.get(visit.tx, scenario_id))


@router.post("/scenarios/{scenario_id}/rerun", status_code=202)
def rerun_scenario(visit: Planner, scenario_id: Id) -> ScenarioReply:
    """Answer it again, from today's list and settings."""
    scenario = service.get(visit.tx, scenario_id)
    service.rerun(visit.tx, scenario)
    return _reply(visit, scenario)


@router.post("/scenarios/{scenario_id}/adopt")
def adopt_scenario(visit: Admin, scenario_id: Id) -> ScenarioReply:
    """Make its changes the live settings. 409 if those have changed since it was run."""
    scenario = service.get(visit.tx, scenario_id)
    service.adopt(visit.tx, scenario)
    return _reply(visit, scenario)


@router.delete("/scenarios/{scenario_id}", status_code=204)
def delete_scenario(visit: Planner, scenario_id: Id) -> None:
    """Delete it. Settings that were adopted from it stay."""
    service.delete(visit.tx, service.get(visit.tx, scenario_id))


def _summary(scenario: Scenario) -> ScenarioSummary:
    return ScenarioSummary(
        id=scenario.id,
        name=service.request_of(scenario).name,
        status=JobStatus(scenario.job.status),
        request=scenario.request,
        created_at=scenario.created_at,
        created_by=scenario.created_by,
        adopted_at=scenario.adopted_at,
    )


def _reply(visit: Visit, scenario: Scenario) -> ScenarioReply:
    answer = service.answer_of(scenario)
    return ScenarioReply(
        **dict(_summary(scenario)),
        progress=scenario.job.progress,
        message=job_message(visit, scenario.job),
        changes=service.changes_in_words(visit.tx, scenario),
        answer=answer,
        ran_on=service.ran_on(visit.tx, scenario, answer) if answer else None,
    )
