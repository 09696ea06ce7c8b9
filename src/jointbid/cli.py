"""The `jointbid` command. Each subcommand imports its own libraries, so that --help answers at once."""

import atexit
import gc
import os
import signal
from datetime import datetime
from pathlib import Path
from typing import Any

import click

from jointbid.errors import InputError

FOLDER = click.Path(file_okay=False, path_type=Path)
EXISTING_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)
EXISTING_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
DAY = click.DateTime(["%Y-%m-%d"])


class Commands(click.Group):
    """Shows bad input as a message, without a traceback."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise click.ClickException(str(error)) from error


def _stop_at_once(number: int, frame: object) -> None:
    """Every write is atomic, so there is nothing to unwind. SQLMesh would take Ctrl-C for one model's failure."""
    show_cursor = b"\x1b[?25h" if os.isatty(2) else b""
    os.write(2, show_cursor + b"\nInterrupted. What was finished is kept, and the same command resumes.\n")
    os._exit(130)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="jointbid")
def main() -> None:
    """Backtest how much of a battery to offer as FCR, and how much to trade intraday."""
    # SQLMesh and MLflow load a million long-lived objects. Sweeping them again and again costs seconds.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


@main.command()
@click.argument("folder", metavar="DIR", type=FOLDER)
@click.option("--preset", type=click.Choice(["demo", "paper"]), default="demo", show_default=True)
@click.option("--data", type=EXISTING_FOLDER, help="Folder of market files. Without it, every input is simulated.")
@click.option("--from", "first", type=DAY, metavar="DAY", help="First delivery day, as YYYY-MM-DD.")
@click.option("--to", "last", type=DAY, metavar="DAY", help="Last delivery day.")
@click.option(
    "--simulate",
    multiple=True,
    metavar="INPUTS",
    help="Inputs to simulate beside --data, joined by commas: order-books, frequency, day-ahead-prices, "
    "forecasts, fcr-prices.",
)
def init(
    folder: Path,
    preset: str,
    data: Path | None,
    first: datetime | None,
    last: datetime | None,
    simulate: tuple[str, ...],
) -> None:
    """Write a new project, with its config.yaml, into DIR."""
    import shlex

    from jointbid.scaffold import create_project

    names = [name.strip() for text in simulate for name in text.split(",") if name.strip()]
    create_project(folder, preset, data, first.date() if first else None, last.date() if last else None, names)
    click.echo(f"Created {folder / 'config.yaml'}. Simulated inputs: {', '.join(names) or 'none' if data else 'all'}.")
    click.echo(f"Next: jointbid run {shlex.quote(str(folder))}")


@main.command()
@click.argument("project", metavar="[DIR]", type=EXISTING_FOLDER, default=".")
def run(project: Path) -> None:
    """Bring the project up to date, write exports/ and print the policy table."""
    signal.signal(signal.SIGINT, _stop_at_once)
    from jointbid.runner import run_project

    run_project(project)


@main.command()
@click.argument("file", type=EXISTING_FILE)
def read(file: Path) -> None:
    """Print FILE as it is understood, as CSV. Notes on how it was read go to standard error."""
    import sys

    from jointbid.show_file import show_file

    for note in show_file(file, sys.stdout):
        click.echo(f"Note on {file}: {note}.", err=True)


@main.command()
@click.argument("file", type=EXISTING_FILE)
@click.option("--solver", type=click.Choice(["fast", "milp"]), default="fast", show_default=True)
def solve(file: Path, solver: str) -> None:
    """Solve the intrinsic problems in FILE, which is JSON Lines, plain or gzipped."""
    from jointbid.solve_lines import solution_lines

    for line in solution_lines(file, solver):
        click.echo(line)
