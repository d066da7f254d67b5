"""Each policy's mean weekly cost, on the same arrivals.

Run from the project's root: python -m benchmarks.solver_costs [examples | invented]
"""

import sys
import time

from admitplan_solver import Hospital, Method, draw_arrivals, simulate
from benchmarks.invented_hospitals import KINDS, invent
from benchmarks.solver_cases import WEEKS, arrivals_of, example

RULES = ("fill", "myopic", "admit-all")
INVENTED_WEEKS = 260
# The default's settings were chosen on hospitals of seeds 0 and 1.
INVENTED_SEEDS = (3, 4, 5)


def examples() -> None:
    for name in WEEKS:
        hospital, arrivals = example(name), arrivals_of(name)
        for policy in (*RULES, "adp-paper", "adp", *["vi"] * (name == "small")):
            wall, cpu = time.perf_counter(), time.process_time()
            cost = simulate(hospital, arrivals, policy=Method(policy, "full") if policy == "vi" else policy).cost.mean
            label = f"{name}, {policy}"
            times = f"{time.perf_counter() - wall:6.1f} s {time.process_time() - cpu:6.1f} s CPU"
            print(f"{label:<40}{cost:>10,.0f} {times}", flush=True)


def invented() -> None:
    print(f"{'Cost above adp':<30}{'adp':>10}", *(f"{rule:>10}" for rule in RULES))
    for name, kind in KINDS.items():
        for seed in INVENTED_SEEDS:
            document, backlog = invent(kind, seed)
            hospital = Hospital.from_document(document)
            arrivals = backlog + draw_arrivals(hospital, INVENTED_WEEKS, seed)
            adp, *rules = (simulate(hospital, arrivals, policy=policy).cost.mean for policy in ("adp", *RULES))
            print(f"{name:<28}{seed:>2}{adp:>10,.0f}", *(f"{cost / adp - 1:>+10.1%}" for cost in rules), flush=True)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("examples", "invented"):
        {"examples": examples, "invented": invented}[part]()
