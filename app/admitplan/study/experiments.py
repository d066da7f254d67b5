"""The paper's experiments: which runs each takes, and what it shows of them."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from math import nan
from pathlib import Path

from admitplan.examples import FOLDER
from admitplan.study import published, tables
from admitplan.study.plots import Chart, plot
from admitplan.study.runs import Results, Run, run_all
from admitplan_solver import Hospital, Method, Simulation

SMALL_ADP = Method("adp-paper", trace_decay=0, beta=1, depth=5000, epsilon=0.0001)
SWEPT, FACTORS = ("c_d", "c_o", "c_e", "B_1", "B_2", "R"), (0.5, 0.75, 1, 1.5, 2)
# vi and vpi-rtdp give the same policy, and vi is the quicker.
SWEEP_METHODS = {"vi*": Method("vi", objective="mean"), "adp-paper*": SMALL_ADP}
LAMBDAS, BETAS = (0.0, 0.25, 0.5, 0.8, 1.0), (1e-5, 1e-3, 1.0, 1e3, 1e5)
INTRODUCTION = """# The paper's experiments, rerun

The paper is Zhang, Dridi and El Moudni, arXiv:2006.05520. Figures are per week, as mean (sd), with the paper's in
the next column. A star marks the reduced action set. Our arrivals are drawn with seed {seed} and are not the paper's.
Runs share the cores, so their times are rough. ‖A\\*‖/‖A‖ is summed over the lists that a run met.
"""


def _small_runs(hospital: Hospital, weeks: int) -> list[Run]:
    runs = []
    for label, figures in published.SMALL.items():
        policy = label.rstrip("*")
        method = SMALL_ADP if policy == "adp-paper" else Method(policy, objective="mean")
        method = replace(method, actions="reduced" if label.endswith("*") else "full")
        runs.append(Run(label, hospital, method, weeks, figures))
    optimal = Run("vi, expected objective", hospital, Method("vi", "full"), weeks)
    return [*runs, optimal, Run("adp", hospital, Method(), weeks)]


def _scaled(hospital: Hospital, name: str, factor: float) -> Hospital:
    costs, specialties = hospital.costs, list(hospital.specialties)
    if name == "R":
        return replace(hospital, sicu_bed_days=factor * hospital.sicu_bed_days)
    if name.startswith("B_"):
        j = int(name[2:]) - 1
        specialties[j] = replace(specialties[j], or_hours=factor * specialties[j].or_hours)
        return replace(hospital, specialties=tuple(specialties))
    cost = {"c_d": "waiting", "c_o": "overtime_hour", "c_e": "sicu_bed_day"}[name]
    return replace(hospital, costs=replace(costs, **{cost: factor * getattr(costs, cost)}))


def _sweep_runs(hospital: Hospital, weeks: int) -> list[Run]:
    return [
        Run(f"{label}, {name} × {factor:g}", _scaled(hospital, name, factor), method, weeks)
        for name, (label, method), factor in product(SWEPT, SWEEP_METHODS.items(), FACTORS)
    ]


def _sweep_charts(results: Results) -> dict[str, list[Chart]]:
    runs = {run.label: ours for run, ours in results}

    def chart(name: str, y: str, measure: Callable[[Simulation], float]) -> Chart:
        lines = {
            label: (FACTORS, [measure(runs[f"{label}, {name} × {factor:g}"]) for factor in FACTORS])
            for label in SWEEP_METHODS
        }
        return Chart(f"{name}, as a multiple of the paper's", y, lines)

    measures: dict[str, Callable[[Simulation], float]] = {
        "cost": lambda ours: ours.cost.mean,
        "patient cost": lambda ours: ours.patient_cost.mean,
        "hospital cost": lambda ours: ours.cost.mean - ours.patient_cost.mean,
        "seconds": lambda ours: ours.setup_seconds + ours.seconds.mean * len(ours.weeks),
    }
    return {name: [chart(name, y, measure) for y, measure in measures.items()] for name in SWEPT}


def _cabg_runs(hospital: Hospital, weeks: int) -> list[Run]:
    learners = [
        Run(f"λ={decay:g}, β={beta:g}", hospital, Method("adp-paper", trace_decay=decay, beta=beta), weeks, figures)
        for decay, beta in product(LAMBDAS, BETAS)
        for figures in [published.CABG.get((decay, beta))]
    ]
    myopic = Run("myopic", hospital, Method("myopic"), weeks, published.CABG_MYOPIC)
    return [myopic, *learners, *(Run(name, hospital, Method(name), weeks) for name in ("admit-all", "adp"))]


def _cabg_charts(results: Results) -> dict[str, list[Chart]]:
    runs = {(run.method.trace_decay, run.method.beta): ours for run, ours in results}

    def by_lambda(y: str, measure: Callable[[Simulation], float]) -> Chart:
        return Chart("λ", y, {f"β={b:g}": (LAMBDAS, [measure(runs[d, b]) for d in LAMBDAS]) for b in BETAS})

    def wait(g: int) -> Callable[[Simulation], float]:
        return lambda ours: spread.mean if (spread := ours.weeks_waited[0][g]) else nan

    def theta(feature: int, keys: Sequence[tuple[float, float]]) -> Chart:
        values = {f"λ={d:g}, β={b:g}": [week.theta[feature - 1] for week in runs[d, b].weeks] for d, b in keys}
        return Chart("week", f"θ{feature}", {label: (range(1, len(ys) + 1), ys) for label, ys in values.items()})

    paper = {"paper": ([decay for decay, _ in published.CABG], [each.cost[0] for each in published.CABG.values()])}
    times = {f"λ={d:g}": (BETAS, [1000 * runs[d, b].seconds.mean for b in BETAS]) for d in LAMBDAS}
    slices = [(0.5, beta) for beta in BETAS], [(decay, 1.0) for decay in LAMBDAS]
    return {
        "lambda-beta": [
            *(by_lambda(f"weeks waited, u={u}", wait(g)) for g, u in enumerate((1, 2, 6))),
            by_lambda("overtime hours", lambda ours: ours.overtime_hours.mean),
            by_lambda("SICU excess", lambda ours: ours.sicu_excess_bed_days.mean),
            replace(by_lambda("cost", lambda ours: ours.cost.mean), published=paper),
        ],
        "theta": [theta(feature, keys) for keys in slices for feature in (1, 11)],
        "time": [
            by_lambda("ms a week", lambda ours: 1000 * ours.seconds.mean),
            Chart("β", "ms a week", times, {}, True),
        ],
    }


def _nine_specialty_runs(hospital: Hospital, weeks: int) -> list[Run]:
    methods = {"adp-paper*": Method("adp-paper", depth=25, epsilon=0.01)}
    return [
        Run(label, hospital, methods.get(label) or Method(label), weeks, published.NINE_SPECIALTY.get(label))
        for label in ("myopic", "adp-paper*", "admit-all", "adp")
    ]


def _weekly_charts(results: Results) -> dict[str, list[Chart]]:
    def chart(name: str) -> Chart:
        lines = {run.label: (range(1, run.weeks + 1), [getattr(w, name) for w in ours.weeks]) for run, ours in results}
        return Chart("week", name.replace("_", " "), lines)

    return {"weeks": [chart(name) for name in ("cost", "patient_cost", "left_waiting", "seconds")]}


@dataclass(frozen=True)
class Experiment:
    title: str
    hospital: str
    weeks: int
    runs: Callable[[Hospital, int], list[Run]]
    charts: Callable[[Results], dict[str, list[Chart]]] = lambda _: {}


EXPERIMENTS = {
    "small": Experiment("Two specialties: exact methods and ADP", "small", 1000, _small_runs),
    "sweeps": Experiment("Two specialties: costs and capacities", "small", 1000, _sweep_runs, _sweep_charts),
    "cabg": Experiment("Bypass surgery: λ and β", "cabg", 1000, _cabg_runs, _cabg_charts),
    "nine-specialty": Experiment("Nine specialties", "nine-specialty", 100, _nine_specialty_runs, _weekly_charts),
}


def run_study(out: Path, names: Sequence[str], weeks: int | None, seed: int, progress: Callable[[float], None]) -> Path:
    """Write each experiment's CSV and plots as it ends, and a report of those so far. Returns the report's path."""
    report, sections = out / "report.md", [INTRODUCTION.format(seed=seed)]
    report.write_text(sections[0], encoding="utf-8")
    for number, name in enumerate(names):
        experiment = EXPERIMENTS[name]
        hospital = Hospital.from_document(json.loads((FOLDER / f"{experiment.hospital}.json").read_bytes()))

        def report_progress(fraction: float, before: int = number) -> None:
            progress((before + fraction) / len(names))

        results = run_all(experiment.runs(hospital, weeks or experiment.weeks), seed, report_progress)
        sections.append(write_experiment(out, name, results))
        report.write_text("\n".join(sections), encoding="utf-8")
    return report


def write_experiment(out: Path, name: str, results: Results) -> str:
    """Write its CSV and plots, and return its section of the report."""
    experiment = EXPERIMENTS[name]
    tables.write_csv(out / f"{name}.csv", results)
    parts = [f"## {experiment.title}\n\n{results[0][0].weeks:,} weeks.\n", tables.overview(results)]
    parts += [plot(out / f"{name}-{topic}.png", charts) for topic, charts in experiment.charts(results).items()]
    if any(run.published for run, _ in results):
        parts.append(tables.details(results))
    return "\n".join(parts)
