"""The figures of docs/real-prices.md: what trading alone earns, market by market, and beside ISEA's index.

Usage: python -m benchmarks.real_prices DATA ISEA_CSV FOLDER
"""

import sys
from pathlib import Path
from typing import Any

import pandas as pd

import jointbid
from jointbid.project.config_text import with_settings

# As few FCR strategies as can be, and a window so long that no policy is trained.
TRADING_ALONE: dict[str, Any] = {
    "fcr_levels_mw": [0],
    "strategies": ["0-0-0-0-0-0", "1-0-0-0-0-0"],
    "pool_size": 1,
    "afrr": False,
    "window_days": 9999,
    # Without FCR the margin has nothing to do, and on the index the hurdle that is learnt is about zero.
    "corridor_margin_mwh": 0,
    "trade_hurdle_eur_per_mwh": 0,
}
STAGES: dict[str, dict[str, Any]] = {
    "day-ahead": {"auctions": ["day_ahead"], "intraday_index": "none"},
    "then IDA1": {"intraday_index": "none"},
    "then ID AEP": {},
}
ISEA = {"auctions": ["ida1"], "auction_foresight": True, "intraday_index": "none", "degradation_eur_per_mwh": 0}
ISEA |= {"min_soc_share": 0, "max_soc_share": 1}


def _run(project: jointbid.Project, usual: str, hours: int, **changes: Any) -> "pd.Series[float]":
    """Each day's profit without FCR, in thousand EUR per MW and year."""
    battery = {"capacity_mwh": 10 * hours, "initial_soc_mwh": 5 * hours, "final_soc_mwh": 5 * hours}
    (project.folder / "config.yaml").write_text(with_settings(usual, battery | changes))
    project.run()
    days = project.table("daily_profits").query("strategy_id == '0-0-0-0-0-0'")
    return days.set_index("delivery_date")["total_profit_eur"] * 365 / 10 / 1000


def _show(title: str, days: "pd.Series[float]") -> None:
    for year, own in days.groupby(days.index.year):
        worst = ", ".join(f"{day:%m-%d} {value * 10_000 / 365:,.0f}" for day, value in own.nsmallest(3).items())
        print(
            f"{title:<24}{year} {own.mean():6.1f} on {len(own)} days, {(own < 0).sum()} at a loss. Worst, EUR: {worst}"
        )


def _show_forecasts(project: jointbid.Project) -> None:
    errors = project.table("forecast_errors")
    columns = ["mae_eur_per_mwh", "planned_eur", "hindsight_eur"]
    means = errors.groupby([errors["delivery_date"].dt.year, "market"])[columns].mean()
    print(means * [1, 365 / 10_000, 365 / 10_000], flush=True)


def main(data: Path, isea_file: Path, folder: Path) -> None:
    pd.set_option("display.precision", 1, "display.width", 120, "display.max_columns", 12)
    project = jointbid.Project.create(folder, "operator", data=data, **TRADING_ALONE)
    usual, isea = (folder / "config.yaml").read_text(), pd.read_csv(isea_file).query("cycles == 2")
    for hours in (2, 1):
        for title, changes in STAGES.items():
            _show(f"{hours} h, {title}", _run(project, usual, hours, **changes))
        _show_forecasts(project)
        days = _run(project, usual, hours, **ISEA).loc["2025"]
        theirs = isea.query(f"system_h == {hours} and market == 'IDA1'").set_index("month")["eur_per_mw_a"] / 1000
        months = pd.DataFrame({"ours": days.groupby(days.index.strftime("%Y-%m")).mean(), "ISEA": theirs}).dropna()
        print(f"{hours} h, IDA1 with foresight", months.T, months.mean(), sep="\n", flush=True)
    for method in ("mean", "xgboost"):
        _show(f"2 h, {method}", _run(project, usual, 2, price_forecast=method))
        _show_forecasts(project)
    _show("2 h, ID1", _run(project, usual, 2, intraday_index="id1"))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
