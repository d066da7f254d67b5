"""One simulation of the study, and running many."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from admitplan.study.published import Published
from admitplan_solver import Hospital, Method, Simulation, draw_arrivals, simulate


@dataclass(frozen=True)
class Run:
    label: str
    hospital: Hospital
    method: Method
    weeks: int
    published: Published | None = None


Results = Sequence[tuple[Run, Simulation]]


def run_all(runs: Sequence[Run], seed: int, progress: Callable[[float], None]) -> Results:
    """Runs with the same arrival rates meet the same patients. A run that is listed twice is made once."""
    done = dict.fromkeys(((run.hospital, run.method, run.weeks) for run in runs), 0.0)
    stopping = False

    def run_one(key: tuple[Hospital, Method, int]) -> Simulation:
        def report(fraction: float) -> None:
            if stopping:
                raise InterruptedError
            done[key] = fraction
            progress(sum(done.values()) / len(done))

        hospital, method, weeks = key
        return simulate(hospital, draw_arrivals(hospital, weeks, seed), policy=method, seed=seed, progress=report)

    pool = ThreadPoolExecutor(os.cpu_count())
    try:
        simulations = dict(zip(done, pool.map(run_one, list(done)), strict=True))
    finally:
        stopping = True
        pool.shutdown(cancel_futures=True)
    return [(run, simulations[run.hospital, run.method, run.weeks]) for run in runs]
