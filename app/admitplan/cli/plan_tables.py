"""A plan on the terminal: the summary first, and then only as many patients as can be read."""

from collections.abc import Sequence

import typer
from rich.console import Console
from rich.table import Table

from admitplan.basics.wording import chance, counted, number
from admitplan.plans.replies import PlannedPatient, PlanReply

_SHOWN = 20


def print_plan(reply: PlanReply, *, in_full: bool) -> None:
    console, shown = Console(markup=False, emoji=False, highlight=False), None if in_full else _SHOWN
    elsewhere = f", beside {len(reply.booked_elsewhere):,} booked in your own system" if reply.booked_elsewhere else ""
    console.print(
        f"Week of {reply.week}: {counted(len(reply.admissions), 'admission')}{elsewhere}, "
        f"and {counted(len(reply.due_left_waiting), 'due patient')} left waiting."
    )
    if projection := reply.projection:
        total = projection.overtime_hours
        console.print(
            f"Overtime in all: {number(total.mean)} hours expected, {number(total.p90)} at the 90th percentile."
        )
        columns = "", "Patients", "Planned", "Capacity", "Overuse", "90th pct", "Chance"
        table = Table(*columns, title="OR hours and SICU bed-days", box=None)
        table.columns[0].no_wrap = True
        loads = [(load.name, load, load.overtime_hours) for load in projection.specialties]
        for name, load, overuse in [*loads, ("SICU", projection.sicu, projection.sicu_excess_bed_days)]:
            figures = load.patients, load.planned, load.capacity, overuse.mean, overuse.p90
            table.add_row(name, *map(number, figures), chance(overuse.probability))
        console.print(table)
    for warning in reply.warnings[:shown]:
        console.print(f"Warning: {warning}")
    lists = {"Admissions": reply.admissions, "Due, but left waiting": reply.due_left_waiting}
    for title, patients in lists.items():
        typer.echo(_patients(title, patients, shown) if patients else f"\n{title}: nobody")
    if shown and max(len(reply.warnings), *map(len, lists.values())) > shown:
        console.print("\nFor everything, add --all or --json.")


def _patients(title: str, patients: Sequence[PlannedPatient], shown: int | None) -> str:
    """A line each, however narrow the terminal: a table would cut names short, and wrap each reason."""
    cut = f", of whom the first {shown}" if shown and len(patients) > shown else ""
    rows = [
        (
            one.patient_id,
            one.specialty,
            one.urgency,
            counted(one.weeks_waited, "week"),
            f"{one.date:%a} {one.room} {one.estimated_start}" if one.room else "",
            one.reason,
        )
        for one in patients[:shown]
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True) if width) for row in rows)
    return "\n".join([f"\n{title}: {len(patients):,}{cut}", *(f"  {line.rstrip()}" for line in lines)])
