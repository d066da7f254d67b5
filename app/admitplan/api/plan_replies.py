"""What the routes on plans share."""

from collections.abc import Collection
from typing import Annotated

from fastapi import Query

from admitplan.basics.fields import MAX_ROW_ID
from admitplan.basics.identity import id_key
from admitplan.db.database import Tx
from admitplan.hospital.versions import current_hospital, hospital_at
from admitplan.plans import store
from admitplan.plans.decisions.kinds import KINDS
from admitplan.plans.decisions.listing import Decision
from admitplan.plans.inputs import NamedEntry
from admitplan.plans.models import Plan, Stage
from admitplan.plans.replies import DecisionReply, PlanReply, plan_contents
from admitplan.plans.standing import standing_of
from admitplan.plans.verdicts import as_they_stand
from admitplan.plans.week.lines import in_reading_order
from admitplan.waitlist import service
from admitplan.waitlist import store as waitlist
from admitplan.waitlist.entry import Entry
from admitplan.web.job_messages import job_message
from admitplan.web.visit import Visit

Revision = Annotated[int | None, Query(ge=0, le=MAX_ROW_ID, description="Refuse if the plan has changed since this")]
DryRun = Annotated[bool, Query(description="Reply with the plan as it would be, and change nothing")]


def plan_reply(visit: Visit, plan: Plan) -> PlanReply:
    tx = visit.tx
    standing = standing_of(tx, plan, job_message(visit, plan.job))
    hospital = current_hospital(tx) if plan.stage == Stage.APPROVED else hospital_at(tx, plan.hospital_version)
    left = as_they_stand(tx, plan, in_reading_order(store.lines_with(tx, plan, admitted=False)))
    return PlanReply.model_validate(
        {
            **dict(standing.heading),
            **plan_contents([*standing.admitted, *left], standing.projection, hospital.document),
            "revision": plan.revision,
            "progress": plan.job.progress,
            "message": standing.message,
            "overrides": plan.overrides,
            "recommended_projection": plan.recommended_projection,
            "learning": plan.learning,
            "beds_taken": store.surroundings_of(plan).count,
            # A program that knows only of warnings must still hear of these.
            "warnings": standing.warnings + [decision.text for decision in standing.decisions],
            "decisions": list(map(decision_reply, standing.decisions)),
        }
    )


def decision_reply(decision: Decision) -> DecisionReply:
    about = decision.row or decision.entry
    return DecisionReply(
        id=decision.id,
        kind=decision.kind,
        text=decision.text,
        patient_id=about.patient_id if about else None,
        entry_id=(about.entry_id or None) if about else None,
        plan_id=decision.plan_id,
        since=decision.since,
        answers=KINDS[decision.kind][1],
    )


def entry_named(tx: Tx, named: NamedEntry, admitted: Collection[int] = ()) -> Entry:
    """One whose key is among the `admitted` needs no entry id, even if the person has another."""
    own = [entry for entry in waitlist.of_person(tx, named.patient_id) if entry.key in admitted]
    own = [entry for entry in own if named.entry_id is None or id_key(named.entry_id) == id_key(entry.entry_id)]
    return own[0] if len(own) == 1 else service.find(tx, named.patient_id, named.entry_id)


def admitted_keys(tx: Tx, plan: Plan) -> set[int]:
    return {line.key for line in store.admitted_lines(tx, plan)}
