"""The solver's functions. Each imports its machinery when called, so that the types alone load quickly."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType

from admitplan_solver.checkpoint import Checkpoint
from admitplan_solver.errors import SolverInputError
from admitplan_solver.hospital import Capacity, Hospital, Patient
from admitplan_solver.method import Method, Progress, quietly
from admitplan_solver.model.request import Request
from admitplan_solver.results import Decision, Forecast, Projection, WeekPlan
from admitplan_solver.simulation_types import Arrival, Simulation


def plan_week(
    hospital: Hospital,
    patients: Sequence[Patient],
    *,
    policy: str | Method = "adp",
    seed: int = 0,
    checkpoint: Checkpoint | None = None,
    capacity: Capacity | None = None,
    include: Sequence[int] = (),
    exclude: Sequence[int] = (),
    pinned: Mapping[int, int] = MappingProxyType({}),
    keep: Mapping[int, int] = MappingProxyType({}),
    unlisted_weeks: int = 0,
    later: Mapping[int, Capacity] = MappingProxyType({}),
    quick: bool = False,
    progress: Progress | None = None,
) -> WeekPlan:
    """Learn from today's list, starting from `checkpoint`, and then `decide`. The same arguments give the same plan.

    What is learned does not depend on what is asked of the week. `quick` makes a refit cheaper, for what-ifs.
    """
    from admitplan_solver.deciding import week
    from admitplan_solver.learning import policies
    from admitplan_solver.model.pooling import weekly_model
    from admitplan_solver.model.situation import Situation

    method, report, (model, waiting) = Method.of(policy), progress or quietly, weekly_model(hospital, patients)
    situation = Situation.of(
        hospital, patients, Request(capacity, include, exclude, pinned, keep, unlisted_weeks, later)
    )
    learned, learning = policies.learn(model, waiting, method, checkpoint, seed, quick, lambda x: report(0.95 * x))
    decision = week.decide(situation, model, policies.policy_of(model, waiting, method, learned))
    report(1.0)
    return WeekPlan(decision, learned, learning)


def decide(
    hospital: Hospital,
    patients: Sequence[Patient],
    *,
    policy: str | Method,
    checkpoint: Checkpoint | None,
    capacity: Capacity | None = None,
    include: Sequence[int] = (),
    exclude: Sequence[int] = (),
    pinned: Mapping[int, int] = MappingProxyType({}),
    keep: Mapping[int, int] = MappingProxyType({}),
    unlisted_weeks: int = 0,
    later: Mapping[int, Capacity] = MappingProxyType({}),
) -> Decision:
    """Choose the week's admissions by what `checkpoint` has learned. `patients` are in listing order.

    `include` and `exclude` are a planner's overrides, as positions, and are settled first. An include may pass a
    ceiling, and may name someone who is not yet a candidate. A learner without its checkpoint is fitted quickly first.

    `pinned` includes patients in the given sessions, for good. `keep` has the sessions of an earlier draft, which
    change only where that pays. Time and beds are held for the urgent among `unlisted_weeks` of arrivals still to come.
    `later` has the capacities of the weeks that follow, from 1, so as to admit ahead of a closure.
    """
    from admitplan_solver.deciding import week
    from admitplan_solver.learning import policies
    from admitplan_solver.model.pooling import weekly_model
    from admitplan_solver.model.situation import Situation

    model, waiting = weekly_model(hospital, patients)
    situation = Situation.of(
        hospital, patients, Request(capacity, include, exclude, pinned, keep, unlisted_weeks, later)
    )
    return week.decide(situation, model, policies.policy_of(model, waiting, Method.of(policy), checkpoint))


def project(
    hospital: Hospital,
    admitted: Sequence[Patient],
    capacity: Capacity | None = None,
    lists: Sequence[Sequence[int]] | None = None,
) -> Projection:
    """The overtime and SICU excess that these admissions bring, from the lognormal laws. It needs no numba.

    `lists` has positions in `admitted` for each of the week's sessions, and makes the figures those of sessions and
    nights. A patient who is in none comes on their first day that is not away.
    """
    from admitplan_solver.model import list_projection, projection

    if lists is None or (hospital.theatre_lists is None and not lists):
        return projection.project(hospital, admitted, capacity)
    return list_projection.project(hospital, admitted, capacity, lists)


def forecast(
    hospital: Hospital,
    patients: Sequence[Patient],
    *,
    policy: str | Method,
    checkpoint: Checkpoint | None,
    weeks: int = 26,
    runs: int = 200,
    seed: int = 0,
    capacities: Mapping[int, Capacity] = MappingProxyType({}),
    first_week: Sequence[int] | None = None,
    booked: Mapping[int, Sequence[Patient]] = MappingProxyType({}),
    taken: Mapping[int, Sequence[Patient]] = MappingProxyType({}),
    report_from: int = 0,
    topped_up: bool = False,
    unlisted_share: float = 0.0,
    progress: Progress | None = None,
) -> Forecast:
    """Simulate the coming weeks, of which the planned one is week 0. A seed gives every policy the same arrivals.

    `first_week` fixes week 0's admissions, as positions. `booked` holds patients who are not in `patients` and are
    approved for a later week, with their wait as of that week. Such weeks admit nobody else, or only due patients if
    they are `topped_up`. `taken` is like `booked`, but leaves the week open to the policy. `unlisted_share` of a
    week's arrivals are still to join the list before week 0.

    The figures cover `weeks` weeks from week `report_from`, and likely weeks count from it.
    """
    from admitplan_solver.learning import policies
    from admitplan_solver.lookahead import forecasting
    from admitplan_solver.model.pooling import weekly_model

    if weeks < 1 or runs < 1:
        raise SolverInputError(f"A forecast needs at least one week and one run (got {weeks} and {runs}).")
    if report_from < 0:
        raise SolverInputError(f"report_from must be 0 or more (got {report_from}).")
    if not 0 <= unlisted_share <= 1:
        raise SolverInputError(f"unlisted_share must be from 0 to 1 (got {unlisted_share}).")
    model, waiting = weekly_model(hospital, patients, capacities.values())
    rule = policies.policy_of(model, waiting, Method.of(policy), checkpoint)
    future = forecasting.Future(weeks, report_from, capacities, first_week, booked, taken, topped_up, unlisted_share)
    return forecasting.forecast(model, patients, waiting, rule, future, seed, runs, progress or quietly)


def simulate(
    hospital: Hospital,
    arrivals: Sequence[Arrival],
    *,
    policy: str | Method = "adp",
    seed: int = 0,
    progress: Progress | None = None,
) -> Simulation:
    """Run a policy from week 1 to the last week of `arrivals`. It never sees a later week's arrivals."""
    from admitplan_solver.lookahead import list_replay, replay

    run = list_replay.simulate if hospital.theatre_lists else replay.simulate
    return run(hospital, Method.of(policy), arrivals, seed, progress or quietly)
