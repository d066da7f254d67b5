"""The command line. Commands import their heavy parts when they run, so that the others start quickly."""

import sys

import typer

from admitplan.cli import read
from admitplan.errors import Refusal

app = typer.Typer(
    help="Decide which elective patients to admit for surgery next week.",
    no_args_is_help=True,
    add_completion=False,
    # Tracebacks must not print local variables: they can hold patients and passwords.
    pretty_exceptions_enable=False,
)


@app.callback()
def _commands() -> None:
    pass


app.command()(read.read)


def main() -> None:
    try:
        app()
    except Refusal as refusal:
        print(refusal, file=sys.stderr)
        sys.exit(2)
