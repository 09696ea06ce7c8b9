"""What a ramp limit costs in profit and in time, on real prices, and whether every day's schedule has a path.

Usage: python -m benchmarks.ramps DATA FOLDER
"""

import sys
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

import jointbid
from benchmarks.measuring import TODAY, show
from benchmarks.ramp_paths import least_miss_mw
from jointbid.gates.decide import Auction, decide_auction
from jointbid.markets.delivery import LOCAL_ZONE, quarter_blocks, quarter_edges
from jointbid.site.battery import Battery, TradingRules
from jointbid.site.position import Position
from jointbid.site.site_day import SiteDay

YEAR = {"first_day": "2025-01-01", "last_day": "2025-12-31", "policies": ["Stacked"]}


def _hindsight_eur(day: date, prices: pd.Series, ramp: float) -> tuple[float, float]:
    """Return what 10 MW and 20 MWh earn in IDA1 alone on its real prices, and the schedule's `least_miss_mw`."""
    battery = Battery(capacity_mwh=20, initial_soc_mwh=10, final_soc_mwh=10, max_ramp_mw_per_minute=ramp)
    site = SiteDay.of(day, battery, TradingRules())
    mw = np.array(decide_auction(Auction("ida1", 900, prices.to_numpy()), site, Position()).orders_mw)
    import_mw, export_mw = site.connection_mw
    miss_mw = least_miss_mw(mw, import_mw, export_mw, ramp) if battery.has_ramp else 0
    return float(-mw @ prices - battery.degradation_eur_per_mwh * np.abs(mw).sum()) / 4, miss_mw


def _with_foresight(project: jointbid.Project) -> None:
    prices = project.table("market_prices").query("market == 'ida1'").dropna(subset="price_eur_per_mwh")
    days = {
        day.date(): own.sort_values("delivery_start_utc")["price_eur_per_mwh"]
        for day, own in prices.groupby("delivery_date")
    }
    free_eur = np.array([_hindsight_eur(day, own, np.inf)[0] for day, own in days.items()])
    print(f"IDA1 alone, with foresight, on {len(days)} days of 2025. The loss with these minutes to full power:")
    for minutes in (5, 10, 15, 60):
        eur, misses_mw = np.transpose([_hindsight_eur(day, own, 10 / minutes) for day, own in days.items()])
        ninths = [100 * (1 - eur[first::9].sum() / free_eur[first::9].sum()) for first in range(9)]
        remarks = (
            f"{min(ninths):.1f} to {max(ninths):.1f} on every ninth day. The worst miss is {misses_mw.max():.3f} MW"
        )
        show(str(minutes), 100 * (1 - eur.sum() / free_eur.sum()), f"%, or {remarks}")


def worst_miss_mw(project: jointbid.Project) -> tuple[int, float]:
    """Return how many daily schedules a finished study has, and the most MW by which its ramp limit misses any.

    Each schedule may use only the power that its day's reserves leave free.
    """
    settings, trades, misses_mw = project.settings, project.table("policy_trades"), []
    awards = (
        project.table("reserve_awards")
        .groupby(["policy", "delivery_date", "market", "block_number"])["awarded_mw"]
        .sum()
    )
    for (policy, day), own in trades.groupby(["policy", "delivery_date"]):
        blocks, midnight = quarter_blocks(day.date()), pd.Timestamp(quarter_edges(day.date())[0])
        firsts = (own["delivery_start_utc"].dt.tz_localize("UTC").dt.tz_convert(LOCAL_ZONE) - midnight) // pd.Timedelta(
            "15min"
        )
        mw = np.zeros(len(blocks))
        for first, minutes, quantity_mw in zip(firsts, own["minutes"], own["quantity_mw"], strict=True):
            mw[first : first + minutes // 15] += quantity_mw
        fcr, up, down = (
            np.array([awards.get((policy, day, market, block), 0) for block in range(1, 7)])[blocks]
            for market in ("fcr", "afrr_up", "afrr_down")
        )
        room_mw = settings.power_mw - fcr - down, settings.power_mw - fcr - up
        misses_mw.append(least_miss_mw(mw, *room_mw, settings.battery.max_ramp_mw_per_minute))
    return len(misses_mw), max(misses_mw)


def main(data: Path, folder: Path) -> None:
    print("A first run of 2025, for Stacked under the preset operator:")
    projects, free_s = {}, 0.0
    for minutes in (0, 15):
        ramp = 10 / minutes if minutes else "none"
        project = projects[minutes] = jointbid.Project.create(
            folder / str(minutes), "operator", data=data, max_ramp_mw_per_minute=ramp, **YEAR
        )
        wall_s = TODAY.run(project.folder, "jointbid", "run").wall_s
        free_s = free_s or wall_s
        show(
            f"With {minutes} minutes to full power" if minutes else "Without a ramp",
            wall_s,
            f"s, {wall_s / free_s:.1f} times",
        )
    count, miss_mw = worst_miss_mw(projects[15])
    print(f"  The worst of its {count:,} schedules misses a path by {miss_mw:.4f} MW. A lot is 0.1 MW.")
    _with_foresight(projects[0])


if __name__ == "__main__":
    main(*(Path(each).absolute() for each in sys.argv[1:]))
