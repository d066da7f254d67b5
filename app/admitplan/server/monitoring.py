"""Routes for probes and monitoring. They need no token: they must answer while the database is down."""

from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from pydantic import BaseModel, Field

from admitplan.server.metrics import job_metrics
from admitplan.server.readiness import check_readiness, read_if_up
from admitplan.web.problems import described_problem, problem_response

router = APIRouter(tags=["Monitoring"])


class Alive(BaseModel):
    status: Literal["ok"]


class Ready(Alive):
    database: Literal["ok"]
    broker: Literal["ok", "not used"]
    workers: int = Field(description="Processes that run jobs; with no broker, this one", examples=[1])


@router.get("/healthz")
async def check_alive() -> Alive:
    """Whether the web process answers. Nothing else is checked, so restart it only when this fails."""
    return Alive(status="ok")


@router.get("/readyz", response_model=Ready, responses={503: described_problem("`errors` names the parts that fail")})
async def check_ready(request: Request) -> Ready | Response:
    """Whether the database and the broker answer, and a worker is alive."""
    state = request.app.state
    readiness = await check_readiness(state.db, state.dispatcher)
    if readiness.faults:
        return problem_response(503, "The service is not ready.", readiness.faults)
    broker: Literal["ok", "not used"] = "ok" if state.config.broker_url else "not used"
    return Ready(status="ok", database="ok", broker=broker, workers=readiness.workers)


@router.get("/metrics", response_class=PlainTextResponse)
async def read_metrics(request: Request) -> Response:
    """Requests, jobs and readiness in Prometheus' text format. Nothing in it is about patients."""
    state = request.app.state
    readiness = await check_readiness(state.db, state.dispatcher)
    jobs = await read_if_up(state.db, job_metrics) if readiness.database else None
    return Response(state.metrics.as_text(readiness, jobs or []), media_type=CONTENT_TYPE_PLAIN_0_0_4)
