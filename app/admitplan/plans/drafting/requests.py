"""Asking for a plan."""

from datetime import date, timedelta

from sqlalchemy import select

from admitplan.basics import clock
from admitplan.basics.errors import BadInput, Conflict
from admitplan.basics.wording import day
from admitplan.db.database import Tx
from admitplan.db.packing import pack
from admitplan.hospital.sessions import Slot
from admitplan.hospital.versions import Hospital, current_hospital
from admitplan.jobs.queue import enqueue
from admitplan.plans import store
from admitplan.plans.drafting import learner
from admitplan.plans.drafting.pruning import prune_superseded
from admitplan.plans.horizon import latest_for
from admitplan.plans.live import live_candidates, stays_around, unlisted_weeks
from admitplan.plans.models import Plan, Stage
from admitplan.plans.week.candidates import Candidate
from admitplan.plans.week.frame import BedCount, Surroundings, WeekFrame
from admitplan.plans.week.model import Model
from admitplan.plans.week.proposal import seed_of
from admitplan.waitlist import store as waitlist


def request_plan(
    tx: Tx, week: date, policy: str | None = None, beds_taken: int | None = None, *, from_today: bool = False
) -> Plan:
    """Freeze the plan's inputs and queue its job. `from_today` fills only the sessions that are not over."""
    hospital = current_hospital(tx)
    if approved := store.approved_for(tx, week):
        raise Conflict.at("week", f"The week of {day(week)} already has an approved plan (plan {approved.id})")
    policy, model = policy or hospital.document.policy, Model(hospital.document)
    candidates = live_candidates(tx, model, week)
    waiting = [candidate for candidate in candidates if not candidate.booked_day]
    plan = Plan(
        week=week,
        stage=Stage.REQUESTED.value,
        policy=policy,
        job=enqueue(tx, store.PLAN_JOB),
        hospital_version=hospital.version,
        list_revision=waitlist.revision(tx),
        snapshot=pack(Candidate._fields, candidates),
        seed=seed_of(week),
        start_checkpoint_id=learner.starting_checkpoint_id(tx, policy),
        overrides=[],
        warnings=[],
        list_size=len(waiting),
        list_overdue=model.count_overdue(waiting),
        created_at=clock.now(),
        created_by=tx.actor,
    )
    count = _latest_count(tx, week) if beds_taken is None else bed_count(hospital, week, beds_taken)
    frame = WeekFrame(model, week)
    around = Surroundings(
        stays=stays_around(tx, model, week),
        count=count,
        unlisted_weeks=unlisted_weeks(hospital, week),
        past_days=frame.past_days(hospital.today) if from_today else 0,
    )
    store.save_surroundings(plan, around)
    _inherit_overrides(tx, plan, frame, candidates)
    tx.add(plan)
    tx.flush()
    store.log(tx, plan, "requested", after={"policy": policy})
    return plan


def bed_count(hospital: Hospital, week: date, beds_taken: int) -> BedCount:
    if hospital.document.theatre_lists is None:
        raise BadInput.at("beds_taken", "Beds are counted night by night only with theatre lists")
    if hospital.today >= week + timedelta(weeks=1):
        raise BadInput.at("beds_taken", "That week is over, so tonight's beds say nothing about it")
    return BedCount(night=hospital.today, beds_taken=beds_taken)


def _latest_count(tx: Tx, week: date) -> BedCount | None:
    earlier = latest_for(tx, week)
    return store.surroundings_of(earlier).count if earlier else None


def _inherit_overrides(tx: Tx, plan: Plan, frame: WeekFrame, candidates: list[Candidate]) -> None:
    overridden = select(Plan).where(Plan.week == plan.week, Plan.overridden_at.is_not(None))
    earlier = tx.scalar(overridden.order_by(Plan.overridden_at.desc(), Plan.id.desc()).limit(1))
    if earlier is None or earlier.stage == Stage.DISCARDED:
        return
    listed = {candidate.key: candidate for candidate in candidates}
    coming = {candidate.person for candidate in candidates if candidate.booked_day}
    kept = []
    for override in store.overrides_of(earlier):
        candidate = listed.get(override.key)
        if override.action == "exclude":
            kept += [override] * bool(candidate and not candidate.booked_day)
        elif candidate and candidate.booked_day:
            kept += [override] * bool(override.session and _can_stay(frame, candidate, override.session.slot))
        elif not (candidate and candidate.is_available and candidate.is_listed_in_time) or candidate.person in coming:
            store.add_notice(plan, f"Patient {override.patient_id} was included earlier, but is no longer available.")
        elif override.session and not _can_stay(frame, candidate, override.session.slot):
            store.add_notice(
                plan, f"Patient {override.patient_id} can no longer have the session of {override.session.slot}."
            )
            kept.append(override.model_copy(update={"session": None}))
        else:
            kept.append(override)
        coming |= {listed[one.key].person for one in kept[-1:] if one.action == "include"}
    store.save_overrides(plan, kept)


def _can_stay(frame: WeekFrame, candidate: Candidate, slot: Slot) -> bool:
    session = frame.sessions.get(slot)
    return session is not None and frame.model.is_open_to(session._replace(surgeon=None), candidate)


def discard(tx: Tx, plan: Plan) -> None:
    """Put a plan that was never approved out of the way. Its overrides are not carried over."""
    if plan.stage not in (Stage.REQUESTED, Stage.DRAFT):
        raise Conflict(f"You cannot discard it: this plan is already {plan.stage}.")
    plan.stage = Stage.DISCARDED.value
    store.log(tx, plan, "discarded", after={"status": "stale"})
    prune_superseded(tx)
