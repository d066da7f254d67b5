"""A planner's changes to a draft. The week is chosen again around an override, but not around a move."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from admitplan.basics.errors import Conflict
from admitplan.basics.wording import day
from admitplan.db.database import Tx
from admitplan.hospital.versions import current_hospital
from admitplan.plans import live, store
from admitplan.plans.drafting import learner
from admitplan.plans.drafting.requests import bed_count
from admitplan.plans.inputs import EntryChange
from admitplan.plans.models import Plan
from admitplan.plans.status import require_status
from admitplan.plans.week.candidates import Candidate
from admitplan.plans.week.frame import WeekFrame
from admitplan.plans.week.lines import Override, SessionName
from admitplan.plans.week.proposal import Choices, Proposal, WeekProblem
from admitplan.plans.week.working import require_possible, require_waiting_in_week
from admitplan.waitlist import store as waitlist

_REMARKS: dict[str, waitlist.Remark] = {
    "include": "included",
    "exclude": "excluded",
    "clear": "override undone",
    "move": "moved",
}


def override(tx: Tx, plan_id: int, changes: Sequence[EntryChange], note: str, beds_taken: int | None = None) -> Plan:
    """`tx` must be unused so far: the search runs before it takes the writers' lock."""
    with tx.db.read() as reader:
        seen = store.get(reader, plan_id)
        require_status(reader, seen, "draft", "override it")
        problem, lines = store.problem_of(reader, seen), store.lines_of(reader, seen)
        checkpoint = learner.load_checkpoint(reader, seen.checkpoint_id)
        count = None if beds_taken is None else bed_count(current_hospital(reader), seen.week, beds_taken)
    if seen.checkpoint_id and checkpoint is None:
        raise Conflict("This plan's checkpoint is damaged, so it cannot be changed. Plan the week again.")
    overrides = {other.key: other for other in store.overrides_of(seen)}
    for change in changes:
        _apply(problem, overrides, change, note, tx.actor)
    admitted, proposal = {line.key for line in lines if line.admitted}, None
    if count or any(change.action != "move" or change.key not in admitted for change in changes):
        frame = problem.frame
        problem = replace(
            problem,
            frame=WeekFrame(
                frame.model, frame.week, frame.around.model_copy(update={"count": count or frame.around.count})
            ),
        )
        decision = problem.decide_around(Choices.of([*overrides.values()], lines), checkpoint)
        proposal = problem.propose(decision, lines, [*overrides.values()])

    plan = store.get(tx, plan_id)
    require_status(tx, plan, "draft", "override it")
    if plan.revision != seen.revision:
        raise Conflict("Someone else changed this plan at the same moment. Look at it again, and repeat your change.")
    before = {"overrides": plan.overrides}
    store.save_overrides(plan, overrides.values())
    _save(tx, plan, problem.frame, proposal, changes)
    store.log(tx, plan, "overridden", before, {"overrides": plan.overrides}, note)
    for change in changes:
        about = f"Draft for the week of {day(plan.week)}"
        waitlist.remark(
            tx, _REMARKS[change.action], waitlist.get(tx, change.key), f"{about}: {note}" if note else about
        )
    return plan


def _save(tx: Tx, plan: Plan, frame: WeekFrame, proposal: Proposal | None, changes: Sequence[EntryChange]) -> None:
    if proposal:
        store.save_surroundings(plan, frame.around)
        store.save_proposal(tx, plan, proposal)
    if moves := [(c.position, c.key, c.slot) for c in changes if c.slot and (not proposal or c.position)]:
        week = live.working_week(tx, plan)
        for position, key, slot in sorted(moves, key=lambda move: move[0] or len(week.lines)):
            week.place(key, slot, position and position - 1)
        live.save_working_week(tx, plan, week)


def _apply(problem: WeekProblem, overrides: dict[int, Override], change: EntryChange, note: str, by: str) -> None:
    if change.key not in problem.positions:
        raise Conflict("That patient is not waiting, so this plan cannot include or exclude them.")
    candidate = problem.candidates[problem.positions[change.key]]
    earlier = overrides.pop(change.key, None)
    if candidate.booked_for and change.action != "move":
        raise Conflict(
            f"Patient {candidate.patient_id} is booked in the hospital's own system. Change that on their page."
        )
    if change.action == "clear":
        return
    if change.action != "exclude":
        _require_includable(problem, overrides, candidate, change)
    overrides[change.key] = Override(
        key=change.key,
        patient_id=candidate.patient_id,
        action="exclude" if change.action == "exclude" else "include",
        note=note or (earlier.note if earlier and change.action == "move" else ""),
        by=by,
        session=SessionName(**change.slot._asdict()) if change.slot else None,
    )


def _require_includable(
    problem: WeekProblem, others: Mapping[int, Override], candidate: Candidate, change: EntryChange
) -> None:
    require_waiting_in_week(candidate)
    for other in problem.candidates:
        is_fixed = other.booked_day or (other.key in others and others[other.key].action == "include")
        if is_fixed and other.key != candidate.key and other.person == candidate.person:
            raise Conflict(f"Patient {candidate.patient_id} is already included for another operation in this week.")
    if change.slot:
        require_possible(candidate, problem.frame, change.slot)
