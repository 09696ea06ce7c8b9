"""The check of docs/real-prices.md: IDA1 with foresight, beside ISEA's index.

ISEA_CSV has the columns month, system_h, cycles, market and eur_per_mw_a.

Usage: python -m benchmarks.real_prices DATA ISEA_CSV FOLDER
"""

import sys
from pathlib import Path
from typing import Any

import pandas as pd

import jointbid
from jointbid.project.config_text import with_settings

TRADING_ALONE: dict[str, Any] = {
    "policies": ["Only IDM"],
    "max_fcr_share": 0,
    "afrr": False,
    "max_uncovered_share": "any",
}
ISEA = {"auctions": ["ida1"], "auction_foresight": True, "intraday_index": "none", "degradation_eur_per_mwh": 0}
ISEA |= {"min_soc_share": 0, "max_soc_share": 1, "max_uncovered_share": "any"}


def _run(project: jointbid.Project, usual: str, hours: int, **changes: Any) -> "pd.Series[float]":
    """Run the study with some hours of storage, and return each day's profit without FCR in kEUR per MW and year.

    `usual` is the text of config.yaml, to which `changes` are applied.
    """
    battery = {"capacity_mwh": 10 * hours, "initial_soc_mwh": 5 * hours, "final_soc_mwh": 5 * hours}
    (project.folder / "config.yaml").write_text(with_settings(usual, battery | changes))
    project.run()
    days = project.table("daily_profits").query("strategy_id == '0-0-0-0-0-0'")
    return days.set_index("delivery_date")["total_profit_eur"] * 365 / 10 / 1000


def main(data: Path, isea_file: Path, folder: Path) -> None:
    pd.set_option("display.precision", 1, "display.width", 120, "display.max_columns", 12)
    project = jointbid.Project.create(folder, "operator", data=data, **TRADING_ALONE)
    usual, isea = (folder / "config.yaml").read_text(), pd.read_csv(isea_file).query("cycles == 2")
    for hours in (2, 1):
        days = _run(project, usual, hours, **ISEA).loc["2025"]
        theirs = isea.query(f"system_h == {hours} and market == 'IDA1'").set_index("month")["eur_per_mw_a"] / 1000
        months = pd.DataFrame({"ours": days.groupby(days.index.strftime("%Y-%m")).mean(), "ISEA": theirs}).dropna()
        print(f"{hours} h, IDA1 with foresight", months.T, months.mean(), sep="\n", flush=True)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
