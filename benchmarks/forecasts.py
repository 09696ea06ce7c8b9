"""What forecasts are worth to Stacked in 2025, and what they cost in time. docs/forecasts.md has the figures.

Usage: python -m benchmarks.forecasts DATA FOLDER [worth] [time] [memory]

The vendors are made up from the real prices, so they show what such information would be worth, and not that anybody
sells it.
"""

import shutil
import sys
from itertools import product
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

import jointbid
from benchmarks.measuring import TODAY, Usage, show
from jointbid.markets.delivery import BLOCK_HOURS, LOCAL_ZONE
from jointbid.markets.forecast_series import PRICE_FORECASTS, STAND_IN_HOUR

SEEDS, LOG_ERROR, ROUNDS = (1, 2, 3), 0.3, 3
FIRST_OF_2025 = 365  # As warm_up_days


def _utc(days: "pd.Series[pd.Timestamp]", hours: "pd.Series[int] | int") -> "pd.Series[pd.Timestamp]":
    return (days + pd.to_timedelta(hours, "h")).dt.tz_localize(LOCAL_ZONE).dt.tz_convert("UTC")


def _write(rows: pd.DataFrame, folder: Path) -> None:
    """Write forecast rows as a vendor's file, each issued on the morning before its delivery_date."""
    folder.mkdir(exist_ok=True)
    rows = rows.assign(issued_utc=_utc(rows["delivery_date"], STAND_IN_HOUR - 24))
    rows[["series", "start_utc", "minutes", "value", "issued_utc"]].to_csv(folder / "made-up.csv", index=False)


def _afrr_vendor(project: jointbid.Project, seed: int, kind: str = "imperfect") -> pd.DataFrame:
    """Return aFRR's marginal prices with a random error in their logarithm.

    `imperfect` has the day's true prices. `noise` has them shuffled, and `stale` has those of the day before. Those two
    tell nothing new, so a gain from either would show a leak.
    """
    prices = project.table("staging.afrr_prices").sort_values(["delivery_date", "market", "block_number"])
    true, rng = prices["marginal_eur_per_mw_h"].to_numpy(), np.random.default_rng(seed)
    before = prices.groupby(["market", "block_number"])["marginal_eur_per_mw_h"].shift().to_numpy()
    told = rng.permutation(true) if kind == "noise" else before if kind == "stale" else true
    return prices.assign(
        series=prices["market"].map(PRICE_FORECASTS),
        start_utc=_utc(prices["delivery_date"], BLOCK_HOURS * (prices["block_number"] - 1)),
        minutes=60 * BLOCK_HOURS,
        value=(told * np.exp(rng.normal(0, LOG_ERROR, len(true)))).round(2),
    )


def _show_worth(project: jointbid.Project) -> None:
    folders = []
    for kind, seed in [*product(("imperfect", "noise"), SEEDS), ("stale", SEEDS[0])]:
        _write(_afrr_vendor(project, seed, kind), project.folder / f"{kind}_{seed}")
        folders.append(f"{kind}_{seed}")
    print("Stacked's gain in 2025, with its 95 % interval")
    for vary in ({"weather_stand_in": [True]}, {"forecasts_dir": folders}):
        for row in project.compare(vary).query("policy == 'Stacked'").itertuples():
            gains_eur = np.array([row.difference_eur, row.difference_low_eur, row.difference_high_eur])
            pct, keur = (
                100 * gains_eur / (row.total_profit_eur - row.difference_eur),
                0.365 * gains_eur / row.days / row.power_mw,
            )
            texts = ("{:.1f} ({:.1f} to {:.1f})".format(*each) for each in (pct, keur))
            print(
                "  {}: {} %, or {} kEUR per MW and year, on {} days".format(row.scenario, *texts, row.days),
                row.forecast_warnings,
                flush=True,
            )


def _all_series(project: jointbid.Project) -> pd.DataFrame:
    """Return a vendor's forecasts of aFRR, the day-ahead price and the weather."""
    hours = project.table("staging.hourly_series")
    hours = hours[hours["series"].str.endswith(("forecast", "DE-LU"))]
    is_price, rng = hours["series"].str.endswith("DE-LU"), np.random.default_rng(0)
    hours = hours.assign(
        series=(hours["series"] + ":DE").mask(is_price, PRICE_FORECASTS["day_ahead"]),
        start_utc=hours["start_utc"].dt.tz_localize("UTC"),
        minutes=60,
        value=(hours["value"] * np.exp(rng.normal(0, 0.2, len(hours)))).round(2),
    )
    return pd.concat([hours, _afrr_vendor(project, 0)])


def _fresh_run(project: Path, setting: str) -> Usage:
    """Run a study from nothing, but with the data folder read and the solvers compiled."""
    for name in ("warehouse.duckdb", "mlflow.db"):
        (project / name).unlink(missing_ok=True)
    shutil.rmtree(project / ".cache/forecasts", ignore_errors=True)
    version = TODAY._replace(environment={"SQLMESH__VARIABLES__FORECASTS_DIR": setting})
    return version.run(project, "jointbid", "run")


def _show_time(project: jointbid.Project) -> None:
    _write(_all_series(project), project.folder / "vendor")
    pairs = [[_fresh_run(project.folder, setting) for setting in ("none", "vendor")] for _ in range(ROUNDS)]
    for name, title in (("wall_s", "on the clock"), ("processor_s", "in processor time")):
        ratios = [getattr(given, name) / getattr(bare, name) for bare, given in pairs]
        bare_s = median(getattr(bare, name) for bare, _ in pairs)
        spread = f"({min(ratios):.2f} to {max(ratios):.2f}), which took {bare_s:.0f} s"
        show(f"A study with seven series, {title}", median(ratios), f"x that without {spread}")


def _show_memory(project: jointbid.Project) -> None:
    """Print the memory and time of a study with two years of hourly forecasts, each for the next 48 hours."""
    issues = pd.date_range(project.settings.first_day, project.settings.last_day, freq="h", tz="UTC")
    leads = pd.to_timedelta(15 * np.arange(4, 4 + 4 * 48), "min")
    issued, rng = issues.repeat(len(leads)), np.random.default_rng(0)
    (folder := project.folder / "hourly").mkdir(exist_ok=True)
    rows = pd.DataFrame(
        {
            "issued": issued,
            "start": issued + np.tile(leads, len(issues)),
            "eur": rng.normal(90, 30, len(issued)).round(2),
        }
    )
    rows.to_csv(folder / "issues.csv", index=False)
    column = f"{{column: eur, series: '{PRICE_FORECASTS['day_ahead']}', unit: EUR/MWh}}"
    (folder / "tables.yaml").write_text(
        f"tables: [{{files: '*.csv', issued: issued, time: start, values: [{column}]}}]"
    )
    bare, given = (_fresh_run(project.folder, setting) for setting in ("none", "hourly"))
    show(f"A study with {len(rows):,} values", given.memory_gb, f"GB, and {bare.memory_gb:.2f} GB without")
    show("  its time", given.wall_s / bare.wall_s, "x that without")


PARTS = {"worth": _show_worth, "time": _show_time, "memory": _show_memory}


def main(data: Path, folder: Path, parts: list[str]) -> None:
    if not folder.exists():
        jointbid.Project.create(folder, "operator", data=data, policies=["Stacked"], warm_up_days=FIRST_OF_2025)
    project = jointbid.Project(folder)
    for part in parts or PARTS:
        project.run()
        PARTS[part](project)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:])
