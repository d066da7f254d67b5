"""How `adp` learns: RLS-TD(λ) on the difference between two lists that meet the same arrivals.

A decision needs only what one more patient left waiting costs, V(x′) − V(x), and that is tiny beside the noise in
V(x). So a twin of the simulated list is given one patient more or fewer, and the update is fed the differences of
their post-decision features and of their costs. The luck of the arrivals cancels.
"""

import numpy as np

from admitplan_solver.kernels.costs import locate, week_cost
from admitplan_solver.kernels.decision import decide_week
from admitplan_solver.kernels.jit import inlined, kernel, routine
from admitplan_solver.kernels.records import NONE, Floats, Ints, Learner, Policy, Week
from admitplan_solver.kernels.rls import update
from admitplan_solver.kernels.rollout import start_run
from admitplan_solver.kernels.rules import is_due

# A diverging Θ must not overflow the search.
LARGEST_VALUE = 1e40


@kernel
def adopt(policy: Policy, theta: Floats) -> None:
    """Decide by Θ, with no curve negative or falling: a longer wait or a longer list never costs less."""
    for curve in range(len(policy.first_knot) - 1):
        floor = 0.0
        for i in range(policy.first_knot[curve], policy.first_knot[curve + 1]):
            floor = theta[i] if floor < theta[i] < LARGEST_VALUE else floor
            policy.values[i] = floor


@inlined
def _add_feature(policy: Policy, curve: int, x: float, amount: float, features: Floats) -> None:
    below, above, share = locate(policy, curve, x)
    features[below] += amount * (1 - share)
    features[above] += amount * share


@routine
def _difference(base: Week, twin: Week, features: Floats) -> bool:
    """Φ(twin) − Φ(base) after a decision, and whether the two lists differ at all."""
    model, policy, now = base.model, base.policy, base.desk.tally[0].week
    differ = False
    for i in range(len(features)):
        features[i] = 0.0
    days = 0.0
    for j in range(len(model.specialties)):
        specialty, patients = model.specialties[j], 0
        for g in range(specialty.first_group, specialty.end_group):
            for r in range(min(base.queues.head[g], twin.queues.head[g]), base.queues.tail[g]):
                more = twin.queues.left[r] - base.queues.left[r]
                if more:
                    _add_feature(policy, g, float(now - base.table.rows[r].listed), more, features)
                    patients, days, differ = patients + more, days + more * base.table.rows[r].days, True
        left = (base.desk.loads[j].listed - base.desk.loads[j].planned) / specialty.mean_hours
        _add_feature(policy, len(model.groups) + j, left + patients / 2, patients, features)
    left = base.desk.loads[-1].listed - base.desk.loads[-1].planned
    _add_feature(policy, len(policy.first_knot) - 2, left + days / 2, days, features)
    return differ


@routine
def _split(base: Week, twin: Week) -> None:
    """Make the twin a copy of the base, but for one patient at the margin of a random group's decision."""
    queues, groups = base.queues, len(base.model.groups)
    for g in range(groups):
        for r in range(min(queues.head[g], twin.queues.head[g]), queues.tail[g]):
            twin.queues.left[r] = queues.left[r]
        twin.queues.head[g], twin.queues.tail[g] = queues.head[g], queues.tail[g]
    for _ in range(2 * groups):
        g, last_admitted, first_left = int(np.random.random() * groups), NONE, NONE
        for i in range(base.desk.tally[0].picks):
            r = base.desk.picks[i].row
            if base.table.rows[r].group == g and not is_due(base, r):
                last_admitted = max(last_admitted, r)
        for r in range(queues.head[g], queues.tail[g]):
            if queues.left[r]:
                first_left = r
                break
        if last_admitted >= 0 and (first_left < 0 or np.random.random() < 0.5):
            twin.queues.left[last_admitted] += 1
            return
        if first_left >= 0:
            twin.queues.left[first_left] -= 1
            return


@kernel
def learn_from_twins(base: Week, twin: Week, learner: Learner, seeds: Ints, split_chance: float) -> None:
    """One trajectory from today's list per seed, with one update a week. The policy follows Θ as it changes."""
    for seed in seeds:
        start_run(twin, seed)
        start_run(base, seed)
        differ = False
        for now in range(len(base.table.settled)):
            adopt(base.policy, learner.theta)
            decide_week(base, now)
            if differ:
                decide_week(twin, now)
                differ = _difference(base, twin, learner.next_features)
                update(learner, week_cost(twin) - week_cost(base), base.model.discount)
            if not differ or np.random.random() < split_chance:
                _split(base, twin)
                differ = _difference(base, twin, learner.features)
                for i in range(len(learner.z)):
                    learner.z[i] = 0.0
