"""The time of `jointbid compare` for 15 batteries on a real year, beside release 0.5. Both must give the same profits.

Usage: python -m benchmarks.sizing MARKET FOLDER
"""

import sys
from datetime import date
from pathlib import Path

from benchmarks.measuring import AS_BEFORE, both_versions, show, show_ratio
from benchmarks.study import build, mornings, require_same_profits

BASELINE, LAST_DAY = "3d4b981", date(2025, 12, 26)
# The baseline cannot vary import and export together.
VARIED = ("--vary=capacity_mwh=10,20,30,40,50", "--vary=max_export_mw=6,8,10")
NOTEBOOK = """
import time, jointbid
project = jointbid.Project(".")
for settings in ({}, {}, {"hours": 4}):
    started_s = time.process_time()
    project.backtest(**settings)
    print(time.process_time() - started_s)
"""


def main(market: Path, scratch: Path) -> None:
    old, new = both_versions(scratch, BASELINE)
    new = new._replace(environment=new.environment | AS_BEFORE)
    pairs = [(version, scratch / f"sizing-{version.name}") for version in (old, new)]
    options = ("--preset=operator", "--policies=Stacked", f"--data={market}", "--from=2024-11-27", f"--to={LAST_DAY}")
    show_ratio("A first study of one year, with compilation", [[build(*pair, *options) for pair in pairs]])

    usages = [version.run(project, "jointbid", "compare", *VARIED) for version, project in pairs]
    for mart in ("policy_profits", "scenarios"):
        require_same_profits([project for _, project in pairs], mart)
    show_ratio("  15 batteries", [usages])
    show("  memory of their largest process", usages[1].memory_gb, "GB")
    titles = ("Stacked in a notebook, with reading the tables", "  again", "  with another battery")
    for title, seconds in zip(titles, new.run(pairs[1][1], "python", "-c", NOTEBOOK).output.split(), strict=True):
        show(title, float(seconds), "s of the processor")
    for title, measured in mornings(pairs, LAST_DAY, 3).items():
        show_ratio(title, measured)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve())
