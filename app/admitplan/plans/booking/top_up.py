"""Giving an approved week's free and held time to today's list. Nobody moves."""

from typing import NamedTuple

from admitplan.basics.errors import Conflict
from admitplan.db.database import Tx
from admitplan.hospital.sessions import Slot
from admitplan.hospital.versions import current_hospital, latest_version
from admitplan.plans import live, store
from admitplan.plans.booking import approval
from admitplan.plans.drafting import learner
from admitplan.plans.models import Plan
from admitplan.plans.status import require_status
from admitplan.plans.week.candidates import Candidate
from admitplan.plans.week.lines import Line
from admitplan.plans.week.proposal import Choices, WeekProblem
from admitplan.plans.week.working import WorkingWeek
from admitplan.waitlist import store as waitlist
from admitplan.waitlist.models import EntryRow
from admitplan_solver import Held, Reason


class _Addition(NamedTuple):
    candidate: Candidate
    reason: Reason
    slot: Slot | None


class _Found(NamedTuple):
    additions: list[_Addition]
    # The due who are left, and whom the plan does not name yet.
    left: list[tuple[Candidate, Reason]]
    held: Held | None


class TopUp(NamedTuple):
    plan: Plan
    added: list[Line]
    # What it was worked out from.
    state: str


def _state_of(tx: Tx, plan: Plan) -> str:
    """Changes whenever a top-up could come out differently."""
    return f"{plan.revision}.{waitlist.revision(tx)}.{latest_version(tx)}.{current_hospital(tx).today}"


def propose(tx: Tx, plan: Plan) -> tuple[WorkingWeek, TopUp]:
    """The week as it would be, with nothing saved."""
    require_status(tx, plan, "approved", "top it up")
    found = _search(tx, plan)
    week = _with_additions(tx, plan, found)
    return week, TopUp(plan, [week.lines[addition.candidate.key] for addition in found.additions], _state_of(tx, plan))


def top_up(tx: Tx, plan_id: int, proposed_at: str | None = None) -> TopUp:
    """`tx` must be unused so far: the search runs before it takes the writers' lock."""
    with tx.db.read() as reader:
        seen = store.get(reader, plan_id)
        require_status(reader, seen, "approved", "top it up")
        state = _state_of(reader, seen)
        found = _search(reader, seen)
    plan = store.get(tx, plan_id)
    require_status(tx, plan, "approved", "top it up")
    if _state_of(tx, plan) != state or proposed_at not in (None, state):
        raise Conflict(
            "The list or the plan has changed since this top-up was proposed, so nobody was booked. Try again."
        )
    week, keys = _with_additions(tx, plan, found), [addition.candidate.key for addition in found.additions]
    approval.book(tx, plan, waitlist.load(tx, EntryRow.key.in_(keys)), "Top-up")
    live.save_working_week(tx, plan, week)
    store.log(tx, plan, "topped up", after={"patient_ids": [week.lines[key].patient_id for key in keys]})
    return TopUp(plan, [week.lines[key] for key in keys], state)


def _search(tx: Tx, plan: Plan) -> _Found:
    hospital, week = current_hospital(tx), live.working_week(tx, plan)
    frame, model, lines = week.frame, week.model, week.lines.values()
    frame.around.unlisted_weeks = live.unlisted_weeks(hospital, plan.week)
    booked = [model.candidate(e, plan.week) for e in waitlist.load(tx, EntryRow.plan_id == plan.id) if model.knows(e)]
    # Somebody with no session takes their time from those of the day that they were given.
    days = {line.key: line.day for line in lines if line.day}
    booked = [one.only_on(days[one.key]) if one.key in days else one for one in booked]
    problem = WeekProblem(frame, plan.policy, [*booked, *live.live_candidates(tx, model, plan.week)])
    coming = {candidate.key for candidate in booked}
    # Whoever was taken out of this week, or did not come, is not put back unasked.
    left = {key for key, o in week.overrides.items() if o.action == "exclude"} | {ln.key for ln in lines if ln.outcome}
    pinned = {line.key: line.slot for line in lines if line.key in coming and line.slot}
    choices = Choices(coming, left - coming, pinned, past_days=frame.past_days(hospital.today))
    decision = problem.decide_around(choices, learner.load_checkpoint(tx, plan.checkpoint_id))
    places = problem.places(decision)
    added = [(problem.candidates[position], decision.reasons[position]) for position in decision.admitted]
    added.sort(key=lambda pair: places[pair[0].key][1] if pair[0].key in places else 0)
    additions = [
        _Addition(candidate, reason, places[candidate.key][0] if candidate.key in places else None)
        for candidate, reason in added
        if candidate.key not in coming
    ]
    named = {*week.lines, *(candidate.key for candidate, _ in added)}
    everyone = zip(problem.candidates, decision.reasons, strict=True)
    unnamed = [(one, reason) for one, reason in everyone if one.key not in named and model.is_due(one)]
    return _Found(additions, unnamed, decision.held)


def _with_additions(tx: Tx, plan: Plan, found: _Found) -> WorkingWeek:
    week = live.working_week(tx, plan)
    week.frame.around.unlisted_weeks = live.unlisted_weeks(current_hospital(tx), plan.week)
    for candidate, reason in found.left:
        week.leave(candidate, reason)
    for candidate, reason, slot in found.additions:
        week.admit(candidate, reason, slot)
        week.lines[candidate.key] = week.lines[candidate.key]._replace(recommended=True)
    week.load = week.load.model_copy(update={"held": None})
    week.load = week.projected().holding(found.held)
    return week
