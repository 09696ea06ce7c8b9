"""What Stacked earns in 2025 beside a solar park, and what the park costs in time. docs/results.md has the figures.

Usage: python -m benchmarks.solar DATA FOLDER [sites] [time]

DATA holds the market's files for 2024 and 2025, and the nation's actual solar output.
"""

import sys
import time
from pathlib import Path
from statistics import fmean, median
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


def _processor_s(project: jointbid.Project, **settings: Any) -> float:
    started = time.process_time()
    project.backtest("Stacked", **settings)
    return time.process_time() - started


def _two_batteries_s(project: jointbid.Project, round_number: int, site: dict[str, Any]) -> list[float]:
    """Time a year of Stacked at a site, and then another battery there, for which the park alone is known already.

    The fee is a little different in each round, so that nothing that an earlier round has traded can be reused.
    """
    fee = {"fee_eur_per_mwh": (1 + round_number) / 1000}
    return [_processor_s(project, degradation_eur_per_mwh=wear, **fee, **site) for wear in (4.01, 4.02)]


def _show_time(project: jointbid.Project) -> None:
    sites: dict[str, dict[str, Any]] = SITES | {"Grey, with a premium of 8": {"solar_premium_eur_per_mwh": 8}}
    for site in ({}, SITES["The battery alone"]):
        project.backtest("Stacked", **site)  # Reads the tables
    rounds = [{title: _two_batteries_s(project, n, own) for title, own in sites.items()} for n in range(ROUNDS)]
    bare, *others = sites
    show("A year in memory without a park", median(fmean(each[bare]) for each in rounds), "s of the processor")
    for title in others:
        first, second = (median(each[title][n] / fmean(each[bare]) for each in rounds) for n in (0, 1))
        show(f"  {title}", first, f"x that, and {second:.2f} x for each further battery")


PARTS = {"sites": _show_sites, "time": _show_time}


def main(data: Path, folder: Path, parts: list[str]) -> None:
    if not folder.exists():
        settings: dict[str, Any] = {"policies": ["Stacked"], "warm_up_days": FIRST_OF_2025, **PARK}
        jointbid.Project.create(folder, "operator", data=data, **settings)
    project = jointbid.Project(folder)
    project.run()
    for part in parts or PARTS:
        PARTS[part](project)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:])
