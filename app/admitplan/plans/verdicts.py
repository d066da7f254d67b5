"""What a plan decided about everyone on the list, not only the patients it names."""

from collections.abc import Callable

from admitplan.db.database import Tx
from admitplan.db.packing import unpack
from admitplan.db.paging import Paged
from admitplan.plans import store
from admitplan.plans.candidates import Candidate
from admitplan.plans.explain import reason_text
from admitplan.plans.models import Plan
from admitplan.plans.proposal import Line, due_left_waiting
from admitplan_solver import Reason


def verdicts(
    tx: Tx, plan: Plan, wanted: Callable[[Candidate], bool], *, admitted: bool | None, limit: int, offset: int
) -> Paged[Line]:
    """The wanted patients of the plan's list: the due first, then the nearest to admission."""
    if plan.verdicts is None:
        return Paged([], 0)
    problem, decided = store.problem_of(tx, plan), unpack(plan.verdicts)
    named = {line.key: line for line in store.lines_of(tx, plan)}
    admitted_keys = {key for key, line in named.items() if line.admitted}
    due_place = {line.key: place for place, line in enumerate(due_left_waiting(list(named.values())))}
    ranked = sorted(
        (due_place.get(candidate.key, len(due_place)), decided[position][1], position)
        for position, candidate in enumerate(problem.candidates)
        if admitted in (None, candidate.key in admitted_keys) and wanted(candidate)
    )

    def line_at(position: int) -> Line:
        candidate, (reason, ahead) = problem.candidates[position], decided[position]
        text = reason_text(problem.model, plan.policy, candidate, Reason(reason), ahead)
        return named.get(candidate.key) or Line.of(
            problem.model, candidate, recommended=False, admitted=False, reason=text
        )

    return Paged([line_at(position) for *_, position in ranked[offset : offset + limit]], len(ranked))


def verdict_on(tx: Tx, plan: Plan, key: int) -> Line | None:
    if line := next((line for line in store.lines_of(tx, plan) if line.key == key), None):
        return line
    found = verdicts(tx, plan, lambda candidate: candidate.key == key, admitted=None, limit=1, offset=0)
    return found.items[0] if found.items else None
