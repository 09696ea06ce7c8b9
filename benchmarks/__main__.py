"""Measure every speed figure of docs/performance.md in one run. `make bench` runs this."""

import os
import platform
import tempfile
from pathlib import Path

import click

from benchmarks import live, operator_study, order_history, peer, retraining, scale, shortcuts, solver, study
from benchmarks.measuring import versions_to_time

PARTS = ("operator", "study", "solver", "retraining", "shortcuts", "live", "peer", "orders", "scale")


@click.command()
@click.option("--data", type=click.Path(exists=True, path_type=Path, resolve_path=True), help="Real prices to use.")
@click.option(
    "--market", type=click.Path(exists=True, path_type=Path, resolve_path=True), help="Every market, 2024-25."
)
@click.option("--long", is_flag=True, help="Add the paper preset and the large inputs, and time short commands thrice.")
@click.option("--only", type=click.Choice(PARTS), multiple=True)
@click.option("--keep", type=click.Path(path_type=Path, resolve_path=True), help="Keep the studies in this folder.")
@click.option("--against", metavar="COMMIT", help="Also time this commit, which must give the same profits.")
def main(
    data: Path | None, market: Path | None, long: bool, only: tuple[str, ...], keep: Path | None, against: str | None
) -> None:
    """Run the chosen parts of the benchmark, or all of them, and print their figures.

    The parts solver, retraining and shortcuts work on the longest study that the part study has built.
    """
    parts = set(only or PARTS)
    print(f"{platform.machine()}, {os.cpu_count()} cores. Books are simulated, on prices from {data or 'a seed'}.")
    with tempfile.TemporaryDirectory() as temporary:
        scratch = keep or Path(temporary)
        versions = versions_to_time(scratch, against)
        peer.warm_up()
        if "operator" in parts and market:
            operator_study.measure(scratch, versions, market)
        if "study" in parts:
            study.measure(scratch, versions, data, long=long)
        if "solver" in parts:
            solver.measure(study.longest(scratch))
        if "retraining" in parts:
            retraining.measure(study.longest(scratch))
        if "shortcuts" in parts:
            shortcuts.measure(study.longest(scratch))
        if "live" in parts:
            live.measure(1_000_000 if long else 100_000, against)
        if "peer" in parts:
            peer.measure()
        if "orders" in parts:
            order_history.measure(Path(temporary), versions, 10 if long else 1)
        if "scale" in parts:
            scale.measure(Path(temporary), long=long)


main()
