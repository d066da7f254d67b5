"""The study's tables, as Markdown and CSV, with the paper's figures beside ours."""

import csv
from collections.abc import Iterator, Sequence
from pathlib import Path

from admitplan.study.published import Pair
from admitplan.study.report import figure, ratio
from admitplan.study.runs import Results, Run
from admitplan_solver import Simulation, Spread

# A measure's name, our figure and the paper's.
Line = tuple[str, Spread | None, Pair | None]


def _totals(run: Run, ours: Simulation) -> Iterator[Line]:
    paper = run.published
    yield "cost", ours.cost, paper.cost if paper else None
    yield "SICU excess", ours.sicu_excess_bed_days, paper.sicu if paper else None


def _details(run: Run, ours: Simulation) -> Iterator[Line]:
    paper, waits = run.published, [wait for specialty in ours.weeks_waited for wait in specialty]
    for j, specialty in enumerate(run.hospital.specialties):
        yield f"overtime, {specialty.name}", ours.specialty_overtime_hours[j], paper.overtime[j] if paper else None
    for g, (specialty, group) in enumerate(run.hospital.groups):
        yield f"weeks waited, {specialty.name} u={group.urgency:g}", waits[g], paper.waits[g] if paper else None


def write_csv(path: Path, results: Results) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["run", "measure", "mean", "sd", "paper_mean", "paper_sd"])
        for run, ours in results:
            extras: list[Line] = [("patient cost", ours.patient_cost, None), ("seconds", ours.seconds, None)]
            for name, spread, paper in (*_totals(run, ours), *_details(run, ours), *extras):
                writer.writerow([run.label, name, *((spread.mean, spread.sd) if spread else ("", "")), *(paper or ())])


def _markdown(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    rule = ["---"] + ["---:"] * (len(header) - 1)
    return "".join(
        "| " + " | ".join(cell.replace("*", r"\*") for cell in row) + " |\n" for row in (header, rule, *rows)
    )


def _cells(line: Line) -> list[str]:
    _, ours, paper = line
    return [f"{figure(pair[0])} ({figure(pair[1])})" if pair else "" for pair in (ours and (ours.mean, ours.sd), paper)]


def overview(results: Results) -> str:
    """One row per run."""
    rows = []
    for run, ours in results:
        paper, seconds = run.published, ours.seconds.mean + ours.setup_seconds / run.weeks
        rows.append(
            [
                run.label,
                *(cell for line in _totals(run, ours) for cell in _cells(line)),
                figure(1000 * seconds),
                figure(1000 * paper.seconds_per_week) if paper else "",
                ratio(ours.log10_action_ratio),
                f"{paper.action_ratio:g}" if paper and paper.action_ratio else "",
            ]
        )
    measures = "cost", "SICU excess", "ms a week", "‖A*‖/‖A‖"
    return _markdown(["run", *(name for measure in measures for name in (measure, "paper"))], rows)


def details(results: Results) -> str:
    """One row per run, specialty and group, for the runs that the paper has too."""
    rows = [
        [f"{line[0]}: {run.label}", *_cells(line)]
        for run, ours in results
        if run.published
        for line in _details(run, ours)
    ]
    return _markdown(["measure and run", "ours", "paper"], sorted(rows, key=lambda row: row[0].partition(":")[0]))
