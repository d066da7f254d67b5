"""`admitplan plan`: one week's plan from two files, with no database."""

from pathlib import Path
from typing import Annotated

import typer

from admitplan.basics.errors import BadInput
from admitplan.basics.wording import some
from admitplan.cli.progress import progress_bar
from admitplan.cli.read import IdentifierSystem, SeparateBy, load_list


def plan(
    hospital: Annotated[Path, typer.Argument(metavar="HOSPITAL.json", help="The hospital document.")],
    waiting_list: Annotated[
        Path, typer.Argument(metavar="LIST", help="The waiting list: CSV, TSV, xlsx, xls or FHIR.")
    ],
    week: Annotated[str, typer.Option(help="The Monday of the week to plan, as YYYY-MM-DD.")],
    policy: Annotated[str | None, typer.Option(help="adp (the default), adp-paper, myopic, fill or admit-all.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the plan as the REST API gives it.")] = False,
    in_full: Annotated[bool, typer.Option("--all", help="List every patient, and not only the first few.")] = False,
    identifier_system: IdentifierSystem = None,
    separate_by: SeparateBy = "nothing",
) -> None:
    """Recommend one week's admissions. Nothing is stored."""
    from dataclasses import asdict

    from admitplan.basics.weeks import monday_of
    from admitplan.cli.files import load_hospital, parse_week
    from admitplan.cli.plan_tables import print_plan
    from admitplan.plans.replies import PlanReply, plan_contents
    from admitplan.plans.week.frame import Surroundings, WeekFrame
    from admitplan.plans.week.model import Model
    from admitplan.plans.week.proposal import WeekProblem, seed_of
    from admitplan.waitlist.new_entries import new_entry
    from admitplan_solver import SolverInputError

    monday, document = parse_week(week), load_hospital(hospital)
    rows = load_list(waiting_list, document, monday, identifier_system, separate_by)
    rows.sort(key=lambda row: row.listed_on)
    model = Model(document)
    entries = [new_entry(row, monday)._replace(key=key) for key, row in enumerate(rows)]
    other_weeks = [entry for entry in entries if entry.booked_for and monday_of(entry.booked_for) != monday]
    candidates = [model.candidate(e, monday) for e in entries if not e.booked_for or monday_of(e.booked_for) == monday]
    stays = [(model.candidate(entry, monday), entry.booked_for) for entry in other_weeks if entry.booked_for]
    problem = WeekProblem(WeekFrame(model, monday, Surroundings(stays=stays)), policy or document.policy, candidates)
    try:
        with progress_bar("Planning (the first plan on a machine also compiles the solver)") as progress:
            solved = problem.learn_and_decide(seed_of(monday), None, progress)
    except SolverInputError as error:
        raise BadInput(str(error)) from None
    proposal = problem.propose(solved.decision)
    warnings = [warning["text"] for warning in proposal.warnings]
    if passed := [entry.patient_id for entry in other_weeks if (entry.booked_for or monday) < monday]:
        warnings.append(
            f"Booked for a day before this week, and so not planned: {some(passed)}. Check that they were treated."
        )
    reply = PlanReply.model_validate(
        {
            "id": None,
            "week": monday,
            "status": "draft",
            "policy": problem.policy,
            **plan_contents(proposal.lines, proposal.projection, document),
            "recommended_projection": proposal.projection,
            "learning": asdict(solved.learning),
            "warnings": warnings,
        }
    )
    if as_json:
        typer.echo(reply.model_dump_json(indent=2).encode())
    else:
        print_plan(reply, in_full=in_full)
