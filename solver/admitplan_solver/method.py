"""A policy's name and parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from math import isfinite
from typing import Literal

from admitplan_solver.errors import SolverInputError

POLICIES = ("adp", "adp-paper", "myopic", "fill", "admit-all", "vi", "vpi-rtdp")
EXACT_POLICIES = ("vi", "vpi-rtdp")
MAX_DEPTH = 100_000

Progress = Callable[[float], object]
"""Told the fraction done, on the calling thread. It may raise, which abandons the work."""


def quietly(_fraction: float) -> None:
    """The progress of a caller who does not ask for it."""


@dataclass(frozen=True)
class Method:
    """None leaves a parameter at the policy's default.

    `trace_decay`, `beta`, `depth` and `epsilon` are the paper's λ, β, N and ε, for `adp` and `adp-paper`.
    """

    policy: str = "adp"
    actions: Literal["reduced", "full"] | None = None
    objective: Literal["expected", "mean"] | None = None
    trace_decay: float | None = None
    beta: float | None = None
    depth: int | None = None
    epsilon: float | None = None

    def __post_init__(self) -> None:
        checks = [
            ("policy", self.policy, self.policy in POLICIES, f"one of {', '.join(POLICIES)}"),
            ("actions", self.actions, self.actions in (None, "reduced", "full"), "reduced or full"),
            ("objective", self.objective, self.objective in (None, "expected", "mean"), "expected or mean"),
            ("lambda", self.trace_decay, self.trace_decay is None or 0 <= self.trace_decay <= 1, "from 0 to 1"),
            ("beta", self.beta, _positive(self.beta), "a number above 0"),
            ("depth", self.depth, self.depth is None or 1 <= self.depth <= MAX_DEPTH, f"from 1 to {MAX_DEPTH:,}"),
            ("epsilon", self.epsilon, _positive(self.epsilon), "a number above 0"),
        ]
        for name, value, valid, expected in checks:
            if not valid:
                raise SolverInputError(f"{name} must be {expected} (got {value!r}).")

    @classmethod
    def of(cls, policy: "str | Method") -> "Method":
        return cls(policy) if isinstance(policy, str) else policy

    @property
    def reduced(self) -> bool:
        return self.actions == "reduced" if self.actions else self.policy != "adp"

    @property
    def expected(self) -> bool:
        return self.objective == "expected" if self.objective else self.policy not in ("adp-paper", "myopic")


def _positive(value: float | None) -> bool:
    return value is None or (isfinite(value) and value > 0)
