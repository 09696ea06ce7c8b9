"""What Stacked earns in 2025 beside a solar park, and what the park costs in time. docs/results.md has the figures.

Usage: python -m benchmarks.solar DATA FOLDER

DATA holds the market's files for 2024 and 2025, and the nation's actual solar output.
"""

import sys
import time
from pathlib import Path
from statistics import median
from typing import Any

import jointbid
from benchmarks.measuring import show

FIRST_OF_2025, ROUNDS = 365, 3  # As warm_up_days
PARK = {"solar_mwp": 15, "solar_profile": "national"}
SITES: dict[str, dict[str, Any]] = {
    "The battery alone": {"solar_mwp": 0},
    "Grey, the park comes first": {},
    "Grey, the park yields": {"solar_yields_to_reserves": True},
    "Green": {"max_import_mw": 0, "initial_soc_mwh": 0.2, "final_soc_mwh": 0.2},
}


def _show_sites(project: jointbid.Project) -> None:
    with_sun = project.backtest("Stacked").days["delivery_date"]
    for policy in ("Stacked", "Only IDM"):
        for title, settings in SITES.items():
            backtest = project.backtest(policy, **settings)
            days = backtest.days[backtest.days["delivery_date"].isin(with_sun)]
            keur = (days.filter(regex="_(eur|mwh)$").sum() / 1000).round(1).to_dict()
            print(f"{policy}. {title}, on {len(days)} days, in thousands: {keur}", flush=True)


def _processor_s(project: jointbid.Project, round_number: int, **settings: Any) -> float:
    """Return the processor's seconds for a year's backtest of Stacked.

    The wear is a little different in each round, so that no earlier trading can be reused.
    """
    started = time.process_time()
    project.backtest("Stacked", degradation_eur_per_mwh=4.01 + round_number / 100, **settings)
    return time.process_time() - started


def _show_time(project: jointbid.Project) -> None:
    sites: dict[str, dict[str, Any]] = SITES | {"Grey, with a premium of 8": {"solar_premium_eur_per_mwh": 8}}
    rounds = [{title: _processor_s(project, number, **own) for title, own in sites.items()} for number in range(ROUNDS)]
    bare, *others = sites
    show("A year in memory without a park", median(each[bare] for each in rounds), "s of the processor")
    for title in others:
        show(f"  {title}", median(each[title] / each[bare] for each in rounds), "x that")


def main(data: Path, folder: Path) -> None:
    if not folder.exists():
        settings: dict[str, Any] = {"policies": ["Stacked"], "warm_up_days": FIRST_OF_2025, **PARK}
        jointbid.Project.create(folder, "operator", data=data, **settings)
    project = jointbid.Project(folder)
    project.run()
    _show_sites(project)
    _show_time(project)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
