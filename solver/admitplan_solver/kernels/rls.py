"""The RLS-TD(λ) update (Xu, He and Hu, 2002), with d = Φ(s) − γ Φ(s′):

z ← γλ z + Φ(s)
Θ ← Θ + P z (C − dᵀΘ) / (1 + dᵀP z)
P ← P − P z dᵀP / (1 + dᵀP z)
"""

from math import isfinite

from admitplan_solver.kernels.jit import vectorised
from admitplan_solver.kernels.records import Learner

# P is not symmetric, so the denominator can come near 0 and throw Θ far off.
SMALLEST_DENOMINATOR = 1e-3
# Picking out the nonzero entries of z pays when fewer than one in this many are.
SPARSE = 6


@vectorised
def update(learner: Learner, cost: float, discount: float) -> None:
    """Learn from one transition, unless it would leave the state unsound. `next_features` then become `features`."""
    theta, z, P, size = learner.theta, learner.z, learner.P, len(learner.theta)
    Pz, dP, used = learner.scratch[0], learner.scratch[1], 0
    for i in range(size):
        trace = discount * learner.decay * z[i] + learner.features[i]
        # Subnormal numbers would slow every later product a hundredfold.
        z[i], dP[i] = trace if abs(trace) > 1e-30 else 0.0, 0.0
        if z[i] != 0:
            learner.nonzero[used], used = i, used + 1
    error, denominator = cost, 1.0
    for i in range(size):
        row, total = P[i], 0.0
        if SPARSE * used < size:
            for k in learner.nonzero[:used]:
                total += row[k] * z[k]
        else:
            for k in range(size):
                total += row[k] * z[k]
        Pz[i] = total
        d = learner.features[i] - discount * learner.next_features[i]
        learner.features[i] = learner.next_features[i]
        if d != 0:
            error -= d * theta[i]
            denominator += d * total
            for k in range(size):
                dP[k] += d * row[k]
    if abs(denominator) < SMALLEST_DENOMINATOR or not isfinite(error * denominator):
        return
    for i in range(size):
        row, step = P[i], Pz[i] / denominator
        if step != 0:
            theta[i] += step * error
            for k in range(size):
                row[k] -= step * dP[k]
