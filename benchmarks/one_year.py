"""The figures of docs/results.md for real prices: a finished study's policies in one calendar year.

Usage: python -m benchmarks.one_year PROJECT YEAR
"""

import sys
from pathlib import Path

import pandas as pd

import jointbid
from jointbid.markets.delivery import block_hours
from jointbid.utils.bootstrap import interval_eur


def _with_interval(eur_by_day: "pd.Series[float]", power_mw: float) -> str:
    total, low, high = (
        0.365 * eur / len(eur_by_day) / power_mw for eur in (eur_by_day.sum(), *interval_eur(eur_by_day))
    )
    return f"{total:.1f} ({low:.1f} to {high:.1f})"


def main(folder: Path, year: int) -> None:
    project, in_year = jointbid.Project(folder), f"delivery_date.dt.year == {year}"
    days = project.table("policy_profits").query(in_year)
    power_mw, columns = project.settings.power_mw, ["fcr_revenue_eur", "afrr_revenue_eur", "intraday_profit_eur"]
    profits = days.pivot(index="delivery_date", columns="policy", values="total_profit_eur")
    print(f"kEUR per MW and year, on {len(profits)} days of {year}: earned, the lead over Only FCR, and the parts.")
    for policy, own in days.groupby("policy", sort=False):
        figures = (_with_interval(eur, power_mw) for eur in (profits[policy], profits[policy] - profits["Only FCR"]))
        parts, worst = (0.365 * own[columns].mean() / power_mw).round(1).tolist(), profits[policy].idxmin()
        print(policy, *figures, parts, f"worst day {profits[policy][worst]:,.0f} EUR on {worst:%F}", sep=" | ")
    for quarter, lead in (profits["Stacked"] - profits["Only FCR"]).groupby(profits.index.quarter):
        print(f"Stacked's lead in quarter {quarter}: {_with_interval(lead, power_mw)}")
    bids = project.table("reserve_awards").query(f"{in_year} and policy == 'Stacked' and market != 'fcr'")
    hours = [block_hours(row.delivery_date.date())[row.block_number - 1] for row in bids.itertuples()]
    share = bids["revenue_eur"].sum() / (bids["offer_mw"] * bids["mean_price"] * hours).sum()
    print(f"Its aFRR bids won {bids['awarded_mw'].sum() / bids['offer_mw'].sum():.1%} of the MW offered.")
    print(f"They earned {share:.1%} of what those MW would at the mean price.")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
