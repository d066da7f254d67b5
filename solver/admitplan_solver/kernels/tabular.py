"""Bellman backups over post-decision states, numbered as `exact.space` describes.

U(x) = c_b E Σp + E_Ψ min_{x′} [(c_d − c_b) Σp(x′) + C_h(admitted) + γ U(x′)], where x′ ≤ x aged + Ψ.
"""

from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from admitplan_solver.kernels.jit import inlined, kernel, routine
from admitplan_solver.kernels.records import Floats, Ints

# Above this share of the first gap, bounds are too wide for the value of information to mean anything.
UNINFORMED = 0.95
# The other steps follow the lower bound's greedy action, which is what closes the gap.
BY_INFORMATION = 0.1
# As in bounded RTDP, a trial ends where the gap is this many times narrower than at its start.
SETTLED = 2.0


class Tables(NamedTuple):
    """The first five arrays are by state x, and `hospital_cost` is by load: the number admitted in each specialty.

    `aged` is the optional part of x a week later, and `surgery_cost` is c_b times that week's expected Σp.
    `least_cost` is a lower bound on U(x) − U(empty).
    """

    aged: Ints
    load: Ints
    surgery_cost: Floats
    leaving_cost: Floats
    least_cost: Floats
    arrival_chance: Floats
    arrival_state: Ints
    arrival_load: Ints
    first_action: Ints
    actions: NDArray[np.uint32]
    hospital_cost: Floats
    discount: float


class Bounds(NamedTuple):
    """Bounds on U, and a trial's `path` of states.

    For each arrivals Ψ, a backup leaves the `greedy` successor and its `gap` weighted by the chance of Ψ.
    """

    lower: Floats
    upper: Floats
    greedy: Ints
    gap: Floats
    path: Ints


@inlined
def _action_value(tables: Tables, values: Floats, load: int, left: int) -> float:
    cost = tables.leaving_cost[left] + tables.hospital_cost[np.uint64(load - tables.load[left])]
    return float(cost + tables.discount * values[left])


@kernel
def choose(tables: Tables, values: Floats, optional: Ints, loads: Ints, choices: Ints) -> None:
    """For lists with these optional parts and total loads, find the state that the best action leaves."""
    for i in range(len(choices)):
        best = inf
        for a in range(tables.first_action[optional[i]], tables.first_action[optional[i] + 1]):
            value = _action_value(tables, values, loads[i], tables.actions[a])
            if value < best:
                best, choices[i] = value, tables.actions[a]


@inlined
def _information(spread: float, margin: float) -> float:
    """E(e − margin)⁺ for an error e uniform over an interval of this width around 0."""
    return (spread / 2 - margin) ** 2 / (2 * spread) if margin < spread / 2 else 0.0


@routine
def _back_up(tables: Tables, bounds: Bounds, x: int) -> None:
    """Tighten both bounds of x, and note its greedy successors."""
    lower = upper = tables.surgery_cost[x]
    for psi in range(len(tables.arrival_chance)):
        y, load = tables.aged[x] + tables.arrival_state[psi], tables.load[x] + tables.arrival_load[psi]
        least_lower, least_upper, greedy, chance = inf, inf, 0, tables.arrival_chance[psi]
        for left in tables.actions[tables.first_action[y] : tables.first_action[y + 1]]:
            low = _action_value(tables, bounds.lower, load, left)
            least_upper = min(least_upper, _action_value(tables, bounds.upper, load, left))
            if low < least_lower:
                least_lower, greedy = low, left
        bounds.greedy[psi], bounds.gap[psi] = greedy, chance * (bounds.upper[greedy] - bounds.lower[greedy])
        lower, upper = lower + chance * least_lower, upper + chance * least_upper
    bounds.lower[x], bounds.upper[x] = max(bounds.lower[x], lower), min(bounds.upper[x], upper)


@inlined
def _midpoint(tables: Tables, bounds: Bounds, load: int, left: int) -> float:
    return (_action_value(tables, bounds.lower, load, left) + _action_value(tables, bounds.upper, load, left)) / 2


@routine
def _most_informative(tables: Tables, bounds: Bounds, x: int, psi: int) -> tuple[int, float]:
    """The successor whose value it would pay most to know, after these arrivals, and how much.

    It pays by changing the action that looks best at the bounds' midpoints: a rival may turn out cheaper, or the
    favourite dearer than the runner-up.
    """
    y, load = tables.aged[x] + tables.arrival_state[psi], tables.load[x] + tables.arrival_load[psi]
    actions = tables.actions[tables.first_action[y] : tables.first_action[y + 1]]
    best, second, favourite = inf, inf, 0
    for left in actions:
        value = _midpoint(tables, bounds, load, left)
        second = min(second, max(best, value))
        if value < best:
            best, favourite = value, left
    informative, most = favourite, 0.0
    for left in actions:
        margin = second - best if left == favourite else _midpoint(tables, bounds, load, left) - best
        worth = _information(tables.discount * (bounds.upper[left] - bounds.lower[left]), margin)
        if worth > most:
            informative, most = left, worth
    return informative, most


@inlined
def _sample(weights: Floats, total: float) -> int:
    rest = np.random.random() * total
    for i in range(len(weights)):
        rest -= weights[i]
        if rest < 0:
            return i
    return len(weights) - 1


@kernel
def run_trials(tables: Tables, bounds: Bounds, start: int, trials: int, first_gap: float, seed: int) -> None:
    """Trials of VPI-RTDP from one state. Each backs up the states on its way out, and again on its way back."""
    np.random.seed(seed)
    for _ in range(trials):
        x, depth = start, 0
        while depth < len(bounds.path):
            bounds.path[depth], depth = x, depth + 1
            _back_up(tables, bounds, x)
            gap = bounds.gap.sum()
            if gap <= (bounds.upper[start] - bounds.lower[start]) / SETTLED:
                break
            psi = _sample(bounds.gap, gap)
            informative, worth = _most_informative(tables, bounds, x, psi)
            x = bounds.greedy[psi]
            if gap <= UNINFORMED * first_gap and worth > 0 and np.random.random() < BY_INFORMATION:
                x = informative
        for i in range(depth - 1, -1, -1):
            _back_up(tables, bounds, bounds.path[i])
