"""`make bench`: every speed figure of docs/performance.md, in one run."""

import os
import platform
import tempfile
from pathlib import Path

import click

from benchmarks import order_history, peer, retraining, shortcuts, solver, study

PARTS = ("study", "solver", "retraining", "shortcuts", "peer", "orders")


@click.command()
@click.option("--data", type=click.Path(exists=True, path_type=Path, resolve_path=True), help="Real prices to use.")
@click.option("--long", is_flag=True, help="Add the 639-day study and 10 million order events.")
@click.option("--only", type=click.Choice(PARTS), multiple=True)
@click.option("--keep", type=click.Path(path_type=Path, resolve_path=True), help="Keep the studies in this folder.")
def main(data: Path | None, long: bool, only: tuple[str, ...], keep: Path | None) -> None:
    """The solver, retraining and shortcuts parts work on the longest study that the first part has built."""
    parts = set(only or PARTS)
    print(f"{platform.machine()}, {os.cpu_count()} cores. Books are simulated; prices are {data or 'simulated'}.")
    with tempfile.TemporaryDirectory() as temporary:
        scratch = keep or Path(temporary)
        peer.warm_up()
        if "study" in parts:
            study.measure(scratch, data, long=long)
        if "solver" in parts:
            solver.measure(study.longest(scratch), study.processor_us_per_solve(scratch))
        if "retraining" in parts:
            retraining.measure(study.longest(scratch))
        if "shortcuts" in parts:
            shortcuts.measure(study.longest(scratch))
        if "peer" in parts:
            peer.measure()
        if "orders" in parts:
            order_history.measure(Path(temporary), (1, 10) if long else (1,))


main()
