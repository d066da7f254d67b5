"""`adp`, the default: what it learns each week, and when it fits afresh.

A full fit runs rounds of RLS-TD(λ) on twin lists (see `kernels.twins`), each with a fresh P. Then every round's Θ,
last week's Θ, `fill` and `admit-all` are simulated from today's list on the same arrivals, and the cheapest decides.
An ordinary week continues the winner's Θ, z and P with a short online step.
"""

from dataclasses import replace

import numpy as np

from admitplan_solver.checkpoint import Checkpoint, Layout
from admitplan_solver.features import adp_layout, blank_policy, carry_over, fingerprint, learner_of, relative_change
from admitplan_solver.hospital import Hospital
from admitplan_solver.kernels.records import ADMIT_ALL, FILL, Floats, Ints, Learner, Policy
from admitplan_solver.kernels.rollout import roll_out
from admitplan_solver.kernels.twins import adopt, learn_from_twins
from admitplan_solver.method import Method, Progress
from admitplan_solver.results import Learning
from admitplan_solver.threads import generator, seeds
from admitplan_solver.timetable import lay_out
from admitplan_solver.waiting import WaitingList

NAME = "adp"
PREVIOUS = "previous"
RULES = {"admit-all": int(ADMIT_ALL), "fill": int(FILL)}
TRACE_DECAY, BETA, DEPTH, EPSILON = 0.5, 1.0, 250, 0.05
SPLIT_CHANCE = 0.2
REFIT_WEEKS = 26


def policy_of(hospital: Hospital, method: Method, checkpoint: Checkpoint) -> Policy:
    layout = adp_layout(hospital)
    return _policy(layout, method, checkpoint.winner, carry_over(checkpoint.theta, checkpoint.layout, layout))


def _policy(layout: Layout, method: Method, winner: str, theta: Floats) -> Policy:
    policy = blank_policy(layout, reduced=method.reduced, expected=method.expected)
    adopt(policy, theta)
    return policy._replace(rule=RULES.get(winner, policy.rule))


def _prior(layout: Layout, groups: int, beta: float) -> Floats:
    size = sum(len(knots) for _, knots in layout)
    P, first = np.zeros((size, size)), 0
    for curve, (_, knots) in enumerate(layout):
        steps, end = np.arange(len(knots)), first + len(knots)
        P[first:end, first:end] = beta * (np.minimum.outer(steps, steps) + (curve < groups))
        first = end
    return P


def learn(
    hospital: Hospital,
    waiting: WaitingList,
    method: Method,
    checkpoint: Checkpoint | None,
    seed: int,
    quick: bool,
    progress: Progress,
) -> tuple[Checkpoint, Learning]:
    layout = adp_layout(hospital)
    warm = checkpoint if checkpoint and checkpoint.policy == NAME else None
    size = sum(len(knots) for _, knots in layout)
    theta = carry_over(warm.theta, warm.layout, layout) if warm else np.zeros(size)
    updates = checkpoint.updates if checkpoint else 0
    random = generator(seed, updates)
    horizon = lay_out(hospital, waiting.averaged(), DEPTH)

    def train(learner: Learner, trajectories: Ints) -> Learner:
        policy = _policy(layout, method, NAME, learner.theta)
        learn_from_twins(horizon.week(policy), horizon.week(policy), learner, trajectories, SPLIT_CHANCE)
        return learner

    if warm and warm.fingerprint == fingerprint(hospital) and warm.weeks_since_fit + 1 < REFIT_WEEKS:
        learner = train(learner_of(theta, warm.z, warm.P, TRACE_DECAY), seeds(random, 1))
        learned = replace(
            warm,
            theta=learner.theta,
            z=learner.z,
            P=learner.P,
            updates=updates + DEPTH,
            weeks_since_fit=warm.weeks_since_fit + 1,
        )
        progress(1.0)
        return learned, Learning(
            learned.updates, True, True, warm.winner, {}, relative_change(theta, learner.theta), False
        )
    progress(0.0)
    learner = train(
        learner_of(theta, np.zeros(size), _prior(layout, len(hospital.groups), BETA), TRACE_DECAY), seeds(random, 60)
    )
    runs, candidates = seeds(random, 10), {}
    for name in ("learned", *RULES):
        costs = np.zeros(len(runs))
        roll_out(horizon.week(_policy(layout, method, name, learner.theta)), runs, costs)
        candidates[name] = float(costs.mean())
    progress(1.0)
    winner = min(candidates, key=candidates.__getitem__)
    learned = Checkpoint(
        NAME, learner.theta, learner.z, learner.P, updates + 60 * DEPTH, layout, winner, fingerprint(hospital)
    )
    return learned, Learning(
        learned.updates, warm is not None, True, winner, candidates, relative_change(theta, learner.theta), True
    )
