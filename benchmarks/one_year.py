"""The figures of docs/results.md for real prices: a finished study's policies in one calendar year.

Usage: python -m benchmarks.one_year PROJECT YEAR
"""

import sys
from pathlib import Path

import duckdb
import pandas as pd

import jointbid
from benchmarks.measuring import open_study
from jointbid.markets.delivery import block_hours


def _leads(project: Path, days: pd.DataFrame) -> pd.DataFrame:
    """By the project's own model, on these days alone, and with every policy as a baseline."""
    with open_study(project) as context:
        query = context.get_model("marts.policy_leads", raise_if_missing=True).render_query_or_raise().sql("duckdb")
    database = duckdb.connect()
    database.execute("ATTACH ':memory:' AS warehouse; CREATE SCHEMA warehouse.marts")
    database.register("days", days)
    database.execute("CREATE TABLE warehouse.marts.policy_profits AS FROM days")
    return database.sql(query.replace("IN ('Only FCR', 'LCS', 'Recent best')", "IS NOT NULL")).df()


def main(folder: Path, year: int) -> None:
    project, in_year = jointbid.Project(folder), f"delivery_date.dt.year == {year}"
    days = project.table("policy_profits").query(in_year)
    count = days["delivery_date"].nunique()
    scale = 365 / count / project.settings.power_mw / 1000
    columns = ["fcr_revenue_eur", "afrr_revenue_eur", "intraday_profit_eur", "total_profit_eur"]
    totals = days.groupby("policy", sort=False)[columns].sum() * scale
    fair = days.query("not looks_ahead and policy != 'Stacked'")["policy"].unique()
    best, leads = totals.loc[fair, "total_profit_eur"].idxmax(), _leads(folder, days).set_index(["baseline", "policy"])
    for baseline in dict.fromkeys(("Only FCR", best)):
        totals[[f"over {baseline}", f"{baseline} low", f"{baseline} high"]] = leads.loc[baseline].iloc[:, :3] * scale
    print(f"kEUR per MW and year, on {count} days of {year}. The best policy without aFRR is {best}.")
    print(totals.round(1).to_string())
    own = days.query("policy == 'Stacked'").set_index("delivery_date")["total_profit_eur"]
    print("Stacked's worst days, EUR", own.nsmallest(3).round().to_string(), sep="\n")
    bids = project.table("reserve_awards").query(f"{in_year} and policy == 'Stacked' and market != 'fcr'")
    hours = [block_hours(row.delivery_date.date())[row.block_number - 1] for row in bids.itertuples()]
    share = bids["revenue_eur"].sum() / (bids["offer_mw"] * bids["mean_price"] * hours).sum()
    print(f"Its aFRR bids won {bids['awarded_mw'].sum() / bids['offer_mw'].sum():.1%} of the MW offered.")
    print(f"They earned {share:.1%} of what those MW would at the mean price.")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
