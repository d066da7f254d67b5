"""Loading and saving the parts of a plan."""

import zlib
from collections.abc import Iterable, Sequence
from datetime import date

from pydantic import TypeAdapter
from sqlalchemy import delete, select

from admitplan.basics import clock
from admitplan.basics.errors import NotFound
from admitplan.db.base import JsonObject
from admitplan.db.bulk import insert_rows
from admitplan.db.database import Tx
from admitplan.db.packing import pack, unpack
from admitplan.events.log import Happening, record
from admitplan.hospital.versions import hospital_at
from admitplan.jobs.queue import enqueue
from admitplan.plans.models import SETTLED, Plan, PlanLine, Stage
from admitplan.plans.week.candidates import Candidate
from admitplan.plans.week.frame import Surroundings, WeekFrame
from admitplan.plans.week.lines import Line, Override, in_reading_order
from admitplan.plans.week.model import Model
from admitplan.plans.week.proposal import Proposal, WeekProblem

PLAN_JOB = "plan"
FORECAST_JOB = "forecast"
_LINES = TypeAdapter(list[Line])


def get(tx: Tx, plan_id: int) -> Plan:
    if plan := tx.get(Plan, plan_id):
        return plan
    raise NotFound(f"There is no plan {plan_id}.")


def approved_for(tx: Tx, week: date) -> Plan | None:
    return tx.scalar(select(Plan).where(Plan.week == week, Plan.stage.in_(SETTLED)))


def awaiting_outcomes(tx: Tx) -> Sequence[Plan]:
    return tx.scalars(select(Plan).where(Plan.stage == Stage.APPROVED).order_by(Plan.week)).all()


def problem_of(tx: Tx, plan: Plan) -> WeekProblem:
    """The plan's frozen inputs."""
    frame = WeekFrame(Model(hospital_at(tx, plan.hospital_version).document), plan.week, surroundings_of(plan))
    listed = unpack(plan.snapshot)
    # An older snapshot lacks the later fields, which then take their defaults.
    candidates = list(map(Candidate, *(listed[field] for field in Candidate._fields if field in listed)))
    return WeekProblem(frame, plan.policy, candidates)


def surroundings_of(plan: Plan) -> Surroundings:
    return Surroundings.model_validate_json(zlib.decompress(plan.surroundings)) if plan.surroundings else Surroundings()


def save_surroundings(plan: Plan, around: Surroundings) -> None:
    plan.surroundings, plan.unlisted_weeks = zlib.compress(around.model_dump_json().encode()), around.unlisted_weeks


def lines_of(tx: Tx, plan: Plan) -> list[Line]:
    return list(tx.once("lines", plan.id, lambda: in_reading_order(lines_with(tx, plan))))


def admitted_lines(tx: Tx, plan: Plan) -> list[Line]:
    """Under a backlog they are far fewer than the due who are left."""
    return list(tx.once("admitted lines", plan.id, lambda: in_reading_order(lines_with(tx, plan, admitted=True))))


def line_of(tx: Tx, plan: Plan, key: int) -> Line | None:
    return next(iter(lines_with(tx, plan, key=key)), None)


def lines_with(tx: Tx, plan: Plan, **values: object) -> list[Line]:
    """Those whose fields have these values, in no order."""
    if plan.is_pruned and plan.packed_lines:
        columns = unpack(plan.packed_lines)
        rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
        return _LINES.validate_python([row for row in rows if all(row[name] == values[name] for name in values)])
    query = select(*(getattr(PlanLine, field) for field in Line._fields)).filter_by(plan_id=plan.id, **values)
    return list(map(Line._make, tx.connection().execute(query).all()))


def save_lines(tx: Tx, plan: Plan, lines: Iterable[Line]) -> None:
    replace_lines(tx, plan, lines_of(tx, plan), lines)


def replace_lines(tx: Tx, plan: Plan, before: Iterable[Line], after: Iterable[Line]) -> None:
    """Only those that differ are written."""
    stored, wanted = {line.key: line for line in before}, {line.key: line for line in after}
    if outdated := [key for key, line in stored.items() if wanted.get(key) != line]:
        tx.execute(delete(PlanLine).where(PlanLine.plan_id == plan.id, PlanLine.key.in_(outdated)))
    if new := [line._asdict() | {"plan_id": plan.id} for key, line in wanted.items() if stored.get(key) != line]:
        insert_rows(tx, PlanLine, new)


def overrides_of(plan: Plan) -> list[Override]:
    return [Override.model_validate(override) for override in plan.overrides]


def save_overrides(plan: Plan, overrides: Iterable[Override]) -> None:
    plan.overrides, plan.overridden_at = (
        [override.model_dump(mode="json", exclude_none=True) for override in overrides],
        clock.now(),
    )


def save_proposal(tx: Tx, plan: Plan, proposal: Proposal) -> None:
    save_lines(tx, plan, proposal.lines)
    plan.verdicts = pack(("reason", "ahead"), zip(proposal.decision.reasons, proposal.decision.ahead, strict=True))
    plan.projection, plan.is_amended = proposal.projection.model_dump(mode="json"), False
    plan.warnings = [*(w for w in plan.warnings if w["kind"] == "notice"), *proposal.warnings]
    mark_revised(tx, plan)


def add_notice(plan: Plan, text: str) -> None:
    """A warning that outlasts overrides, because it is not about the decision."""
    plan.warnings = [*plan.warnings, {"kind": "notice", "text": text}]


def mark_revised(tx: Tx, plan: Plan) -> None:
    plan.revision += 1
    plan.forecast_job = enqueue(tx, FORECAST_JOB)


def log(
    tx: Tx, plan: Plan, action: str, before: JsonObject | None = None, after: JsonObject | None = None, note: str = ""
) -> None:
    record(tx, Happening("plan", plan.id, plan.week.isoformat(), action, before, after, note))
