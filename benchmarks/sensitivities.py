"""The table of sensitivities in docs/results.md: what 2025 earns if one assumption changes.

Usage: python -m benchmarks.sensitivities DATA FOLDER
"""

import sys
from pathlib import Path
from typing import Any

import pandas as pd

import jointbid

CHANGES: list[dict[str, Any]] = [
    {"index_seen": "at_close"},
    {"max_uncovered_share": "any"},
    {"auction_limit_eur_per_mwh": "any"},
    {"auction_limit_eur_per_mwh": 5},
    {"reserve_wear": False},
    {"stacked_method": "plain"},
    {"degradation_eur_per_mwh": 12},
    {"index_spread_eur_per_mwh": 10},
    {"power_mw": 100, "capacity_mwh": 200, "price_impact_eur_per_mwh_per_mw": 0.1},
    {"capacity_mwh": 10},
    {"max_afrr_share": 0.5},
    {"max_ramp_mw_per_minute": 2},
    {"max_ramp_mw_per_minute": 10 / 15},
    {"auctions": ["day_ahead"]},
    {"intraday_index": "none"},
    {"frequency_source": "simulated"},
]
AFTERNOON_BAN = "days,from,to,export_mw\nall,12:00,16:00,0\n"


def _show(title: object, rows: pd.DataFrame, column: str) -> None:
    print(title, (rows.set_index("policy")[column] / 1000).round(1).to_dict(), flush=True)


def main(data: Path, folder: Path) -> None:
    (inputs := folder / "data").mkdir(parents=True)
    (inputs / "markets").symlink_to(data.absolute())
    project = jointbid.Project.create(folder, "operator", data=inputs, policies=["Stacked"], warm_up_days=365)
    project.run()
    _show("As it is", project.table("policy_summary"), "total_eur_per_mw_year")
    for change in CHANGES:
        _show(change, project.compare({name: [value] for name, value in change.items()}), "eur_per_mw_year")
    (inputs / "ban.csv").write_text(AFTERNOON_BAN)
    project.run()
    _show("No export from 12:00 to 16:00", project.table("policy_summary"), "total_eur_per_mw_year")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
