"""The solver's decision for one week, with all that is shown about it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

import admitplan_solver as solver
from admitplan.db.base import JsonObject
from admitplan.hospital.sessions import Slot
from admitplan.plans.week.candidates import Candidate
from admitplan.plans.week.checks import check
from admitplan.plans.week.explain import HOLIDAY, holiday_prompt, reason_text, solver_warnings
from admitplan.plans.week.frame import WeekFrame
from admitplan.plans.week.lines import Line, Override, by_session, in_reading_order
from admitplan.plans.week.projection import WeekLoad, project


@dataclass(frozen=True)
class Proposal:
    decision: solver.Decision
    lines: list[Line]
    projection: WeekLoad
    warnings: list[JsonObject]


@dataclass(frozen=True)
class Choices:
    """What the solver must work around, by entry key. It adds the bookings made elsewhere by itself."""

    include: Collection[int] = ()
    exclude: Collection[int] = ()
    pinned: Mapping[int, Slot] = field(default_factory=dict)
    # Where patients were before, and had best stay.
    keep: Mapping[int, Slot] = field(default_factory=dict)
    past_days: int = 0

    @classmethod
    def of(cls, overrides: Sequence[Override], earlier: Sequence[Line] = ()) -> "Choices":
        return cls(
            include=[override.key for override in overrides if override.action == "include"],
            exclude=[override.key for override in overrides if override.action == "exclude"],
            pinned={override.key: override.session.slot for override in overrides if override.session},
            keep={line.key: line.slot for line in earlier if line.admitted and line.slot},
        )


@dataclass(frozen=True)
class WeekProblem:
    frame: WeekFrame
    policy: str
    candidates: Sequence[Candidate]

    @cached_property
    def positions(self) -> dict[int, int]:
        return {candidate.key: position for position, candidate in enumerate(self.candidates)}

    def learn_and_decide(
        self, seed: int, checkpoint: solver.Checkpoint | None, progress: Callable[[float], None] | None = None
    ) -> solver.WeekPlan:
        return solver.plan_week(**self._arguments(Choices()), seed=seed, checkpoint=checkpoint, progress=progress)

    def decide_around(self, choices: Choices, checkpoint: solver.Checkpoint | None) -> solver.Decision:
        return solver.decide(**self._arguments(choices), checkpoint=checkpoint)

    def places(self, decision: solver.Decision) -> dict[int, tuple[Slot, int]]:
        """Each placed patient's session and place in it, by key."""
        return {
            self.candidates[position].key: (slot, place)
            for slot, positions in zip(self.frame.sessions, decision.lists, strict=False)
            for place, position in enumerate(positions)
        }

    def propose(
        self, decision: solver.Decision, earlier: Sequence[Line] | None = None, overrides: Sequence[Override] = ()
    ) -> Proposal:
        """`earlier` has the lines before these overrides. Without them, the decision is the recommendation."""
        model, places = self.frame.model, self.places(decision)
        admitted = {self.candidates[position].key for position in decision.admitted}
        recommended = admitted if earlier is None else {line.key for line in earlier if line.recommended}
        notes = {override.key: override.note for override in overrides}
        named, lines = admitted | {*recommended, *notes}, []
        for candidate, reason, ahead in zip(self.candidates, decision.reasons, decision.ahead, strict=True):
            if (key := candidate.key) in named or model.is_due(candidate):
                text = reason_text(model, self.policy, candidate, reason, ahead, notes.get(key, ""))
                if key in recommended and key not in admitted and key not in notes:
                    text += ", after the planner's overrides"
                line = Line.of(
                    model,
                    candidate,
                    recommended=key in recommended,
                    admitted=key in admitted,
                    reason=text,
                    cause=reason.value,
                )
                lines.append(line.placed(*places[key]) if key in places else line)
        lines = in_reading_order(_in_earlier_order(lines, earlier or ()))
        coming = [(self.candidates[self.positions[line.key]], line.slot) for line in lines if line.admitted]
        load = project(self.frame, coming).holding(decision.held)
        warnings = solver_warnings(model, self.candidates, decision.warnings)
        warnings += check(self.frame, lines, Choices.of(overrides).exclude, load)
        if prompt := holiday_prompt(model, self.frame.week):
            warnings.append({"kind": HOLIDAY, "text": prompt})
        return Proposal(decision, lines, load, warnings)

    def _arguments(self, choices: Choices) -> dict[str, Any]:
        frame, positions = self.frame, self.positions

        def numbered(slots: Mapping[int, Slot]) -> dict[int, int]:
            return {positions[k]: frame.numbers[s] for k, s in slots.items() if s in frame.numbers and k in positions}

        elsewhere = [candidate.key for candidate in self.candidates if candidate.booked_day]
        return {
            "hospital": frame.model.hospital,
            "patients": frame.model.patients(self.candidates, choices.past_days | frame.around.past_days),
            "policy": self.policy,
            "capacity": frame.capacity,
            "include": [positions[key] for key in (*choices.include, *elsewhere)],
            "exclude": [positions[key] for key in choices.exclude if key in positions and key not in elsewhere],
            "pinned": numbered(choices.pinned),
            "keep": numbered(choices.keep),
            "unlisted_weeks": frame.around.unlisted_weeks,
            "later": frame.later,
        }


def _in_earlier_order(lines: list[Line], earlier: Sequence[Line]) -> list[Line]:
    """Those who stay in a session keep their running order, which may be the planner's. Newcomers follow them."""
    before = {(line.key, line.slot): line.position for line in earlier if line.admitted}
    ordered = []
    for slot, own in by_session(lines).items():
        own.sort(key=lambda line: before.get((line.key, line.slot), len(before)))
        ordered += [line._replace(position=place) for place, line in enumerate(own)] if slot else own
    return ordered


def seed_of(week: date) -> int:
    """Fixed by the week, so that asking again gives the same plan."""
    return week.toordinal()
