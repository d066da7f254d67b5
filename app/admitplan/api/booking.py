"""Carrying a plan out: approving it, offering its dates, filling its gaps and recording what happened."""

from datetime import date
from typing import Annotated

from fastapi import Query
from pydantic import Field

from admitplan.api.imports import DateOrderQuery, file_body
from admitplan.api.plan_replies import DryRun, Revision, admitted_keys, entry_named, plan_reply
from admitplan.basics.fields import Name, Note
from admitplan.imports.service import read_log
from admitplan.plans import store
from admitplan.plans.booking import amendments, approval, offers, outcomes, suggestions, theatre_log, top_up
from admitplan.plans.booking.suggestions import Reserves, Suggestion
from admitplan.plans.decisions.closing import record_and_close
from admitplan.plans.inputs import (
    EntryResult,
    NamedEntry,
    OfferRecord,
    Outcomes,
    PatientChoice,
    PatientDeclining,
    Results,
)
from admitplan.plans.models import Plan
from admitplan.plans.replies import PlannedPatient, PlanReply
from admitplan.reading import MAX_BYTES
from admitplan.waitlist.entry import Entry
from admitplan.web.params import Id, Items, Limit, Offset, Reply, capped
from admitplan.web.problems import ProblemFault
from admitplan.web.routing import api_router, body_limit
from admitplan.web.visit import Planner, Viewer, Visit

router = api_router("Booking")


class ToppedUp(PlanReply):
    dry_run: bool
    added: list[PlannedPatient]
    proposal: str = Field(description="Send this back with the real call, to book exactly these patients or nobody")


class Logged(Reply):
    patient_id: str
    outcome: str = Field(examples=["treated"])


class LogReport(Reply):
    dry_run: bool
    rows: int
    recorded: list[Logged]
    unchanged: int
    other_weeks: int = Field(description="Rows dated outside this plan's week")
    missing: list[str] = Field(description="Booked, with no outcome, and not in the log")
    not_planned: list[str] = Field(description="Operated on outside the plan. Any who are on the list need a decision")
    faults: list[ProblemFault]
    notes: list[str]


class Call(PlannedPatient):
    plan_id: int
    week: date


@router.post("/plans/{plan_id}/approve")
def approve_plan(visit: Planner, plan_id: Id, revision: Revision = None) -> PlanReply:
    """Book the plan's patients. 409 if it is stale, or another plan is approved for its week."""
    plan = store.get(visit.tx, plan_id)
    approval.approve(visit.tx, plan, revision)
    return plan_reply(visit, plan)


@router.post("/plans/{plan_id}/withdraw")
def withdraw_plan(visit: Planner, plan_id: Id) -> PlanReply:
    """Return an approved plan's patients to the list. The plan becomes `stale`, and its week can be planned again."""
    plan = store.get(visit.tx, plan_id)
    approval.withdraw(visit.tx, plan)
    return plan_reply(visit, plan)


@router.post("/plans/{plan_id}/top-up")
def top_up_plan(
    visit: Planner,
    plan_id: Id,
    dry_run: DryRun = False,
    proposal: Annotated[Note | None, Query(description="From the dry run that a person approved")] = None,
) -> ToppedUp:
    """Fill an approved week's free and held time from today's list. Nobody moves."""
    done = top_up.top_up(visit.tx, plan_id, proposal)
    reply = plan_reply(visit, done.plan)
    if dry_run:
        visit.tx.rollback()
    ids = {(line.patient_id, line.entry_id or None) for line in done.added}
    added = [patient for patient in reply.admissions if (patient.patient_id, patient.entry_id) in ids]
    return ToppedUp(**dict(reply), dry_run=dry_run, added=added, proposal=done.state)


@router.post("/plans/{plan_id}/unbook")
def unbook_patient(visit: Planner, plan_id: Id, choice: PatientChoice) -> PlanReply:
    """Return one patient of an approved plan to the list."""
    plan, entry = _admitted(visit, plan_id, choice)
    amendments.unbook(visit.tx, plan, entry, choice.note)
    return plan_reply(visit, plan)


@router.get("/plans/{plan_id}/suggestions")
def list_suggestions(visit: Viewer, plan_id: Id, specialty: Name | None = None) -> Items[Suggestion]:
    """The best patients to fill a gap in an approved plan, the best first."""
    found = suggestions.suggest(visit.tx, store.get(visit.tx, plan_id), specialty)
    return Items(items=found, total=len(found))


@router.get("/plans/{plan_id}/reserves")
def list_reserves(visit: Viewer, plan_id: Id, specialty: Name | None = None) -> Items[Reserves]:
    """For each session, or without theatre lists each specialty: a few waiting patients who would fit now."""
    found = suggestions.reserves(visit.tx, store.get(visit.tx, plan_id), specialty)
    return Items(items=found, total=len(found))


@router.post("/plans/{plan_id}/book")
def book_patient(visit: Planner, plan_id: Id, choice: PatientChoice) -> PlanReply:
    """Add a waiting patient to an approved plan, even one who was listed this week, and even past a ceiling."""
    plan = store.get(visit.tx, plan_id)
    amendments.book(visit.tx, plan, entry_named(visit.tx, choice), choice.note)
    return plan_reply(visit, plan)


@router.get("/calls")
def list_calls(visit: Viewer, limit: Limit = 100, offset: Offset = 0) -> Items[Call]:
    """The booked patients who have not yet accepted their date, the earliest date first."""
    calls = offers.calls_left(visit.tx)
    items = [
        Call(**dict(PlannedPatient.of(line)), plan_id=plan.id, week=plan.week)
        for plan, line in calls[offset:][: capped(limit)]
    ]
    return Items(items=items, total=len(calls))


@router.post("/plans/{plan_id}/offers")
def record_offer(visit: Planner, plan_id: Id, record: OfferRecord) -> PlanReply:
    """Record that a booked patient was offered their date, has accepted it, or could not be reached."""
    plan, entry = _admitted(visit, plan_id, record)
    offers.record_offer(visit.tx, plan, entry, record.offer, record.note)
    return plan_reply(visit, plan)


@router.post("/plans/{plan_id}/decline")
def decline_offer(visit: Planner, plan_id: Id, declining: PatientDeclining) -> PlanReply:
    """Free a patient's place, and keep them out of plans on the days that do not suit. They stay on the list."""
    plan, entry = _admitted(visit, plan_id, declining)
    offers.decline(visit.tx, plan, entry, declining)
    return plan_reply(visit, plan)


@router.post("/plans/{plan_id}/results")
def record_results(visit: Planner, plan_id: Id, reported: Results) -> PlanReply:
    """Record or change some patients' outcomes, from their day on. Nobody else's changes, and the week stays open."""
    plan = store.get(visit.tx, plan_id)
    admitted = admitted_keys(visit.tx, plan)
    results = [
        EntryResult(key=entry_named(visit.tx, one, admitted).key, **one.model_dump(exclude={"patient_id", "entry_id"}))
        for one in reported.results
    ]
    outcomes.record(visit.tx, plan, results)
    return plan_reply(visit, plan)


@router.post(
    "/plans/{plan_id}/theatre-log",
    openapi_extra=file_body("patient_id,operated_on,status,duration_minutes\n000417,2026-12-21,Completed,85\n"),
)
@body_limit(MAX_BYTES)
def read_theatre_log(
    visit: Planner,
    plan_id: Id,
    dry_run: Annotated[bool, Query(description="Only report, faults included")] = False,
    skip_faults: Annotated[bool, Query(description="Record the other rows when some have faults")] = False,
    date_order: DateOrderQuery = None,
) -> LogReport:
    """Record outcomes from the theatre system's log. Those whom it leaves out stay without one. It is not stored."""
    log, plan = read_log(visit.db, visit.body, date_order=date_order), store.get(visit.tx, plan_id)
    found = theatre_log.compare(visit.tx, plan, log)
    if not dry_run:
        theatre_log.carry_out(visit.tx, plan, log, found, skip_faults=skip_faults)
    return LogReport(
        dry_run=dry_run,
        rows=log.row_count,
        recorded=[Logged(patient_id=line.patient_id, outcome=str(result.outcome)) for line, result in found.to_record],
        unchanged=found.unchanged,
        other_weeks=found.other_weeks,
        missing=[line.patient_id for line in found.missing],
        not_planned=[operation.patient_id for operation, _ in found.not_planned],
        faults=[ProblemFault.model_validate(fault, from_attributes=True) for fault in found.faults],
        notes=log.warnings + log.notes,
    )


@router.post("/plans/{plan_id}/close")
def close_plan(visit: Planner, plan_id: Id) -> PlanReply:
    """Close the week. 409 while anybody is without an outcome."""
    plan = store.get(visit.tx, plan_id)
    outcomes.close(visit.tx, plan)
    return plan_reply(visit, plan)


@router.post("/plans/{plan_id}/outcomes")
def record_outcomes(visit: Planner, plan_id: Id, reported: Outcomes, revision: Revision = None) -> PlanReply:
    """Close the week. Everyone in the plan who is not named, and has no outcome yet, is recorded as treated."""
    plan = store.get(visit.tx, plan_id)
    record_and_close(visit.tx, plan, reported, revision)
    return plan_reply(visit, plan)


@router.post("/plans/{plan_id}/outcomes/correct")
def correct_outcome(visit: Planner, plan_id: Id, choice: PatientChoice) -> PlanReply:
    """Change a patient who was recorded as treated to cancelled. They return to the list with their clock intact."""
    plan, entry = _admitted(visit, plan_id, choice)
    outcomes.correct_to_cancelled(visit.tx, plan, entry, choice.note)
    return plan_reply(visit, plan)


def _admitted(visit: Visit, plan_id: int, named: NamedEntry) -> tuple[Plan, Entry]:
    plan = store.get(visit.tx, plan_id)
    return plan, entry_named(visit.tx, named, admitted_keys(visit.tx, plan))
