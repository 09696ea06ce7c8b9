"""The time of `jointbid compare` for 15 batteries on a real year.

Usage: python -m benchmarks.sizing MARKET FOLDER [COMMIT]

A commit is timed too, as a baseline, and must give the same profits.
"""

import sys
from datetime import date
from pathlib import Path

from benchmarks.measuring import show, show_time, versions_to_time
from benchmarks.study import build, require_same_profits

LAST_DAY = date(2025, 12, 26)
# Release 0.5 cannot vary import and export together.
VARIED = ("--vary=capacity_mwh=10,20,30,40,50", "--vary=max_export_mw=6,8,10")
NOTEBOOK = """
import time, jointbid
project = jointbid.Project(".")
for settings in ({}, {}, {"hours": 4}):
    started_s = time.process_time()
    project.backtest(**settings)
    print(time.process_time() - started_s)
"""


def main(market: Path, scratch: Path, baseline: str | None = None) -> None:
    pairs = [(version, scratch / f"sizing-{version.name}") for version in versions_to_time(scratch, baseline)]
    today, project = pairs[-1]
    options = ("--preset=operator", "--policies=Stacked", f"--data={market}", "--from=2024-11-27", f"--to={LAST_DAY}")
    show_time("A first study of one year, with compilation", [[build(*pair, *options) for pair in pairs]])

    usages = [version.run(project, "jointbid", "compare", *VARIED) for version, project in pairs]
    for mart in ("policy_profits", "scenarios"):
        require_same_profits([project for _, project in pairs], mart)
    show_time("  15 batteries", [usages])
    show("  memory of their largest process", usages[-1].memory_gb, "GB")
    titles = ("Stacked in a notebook, with reading the tables", "  again", "  with another battery")
    for title, seconds in zip(titles, today.run(project, "python", "-c", NOTEBOOK).output.split(), strict=True):
        show(title, float(seconds), "s of the processor")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve(), *sys.argv[3:4])
