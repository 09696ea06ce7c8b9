"""Where the money came from, how much of hindsight's was caught, and the worst days."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go

from jointbid.core.wording import day_ranges
from jointbid.markets.energy import TITLES
from jointbid.report.drawing import FCR_COLOUR, GREY, MARKET_COLOURS, styled
from jointbid.report.results import Results

ITEMS = {
    "fcr": ("FCR", FCR_COLOUR),
    "day_ahead": ("Day-ahead", MARKET_COLOURS["day_ahead"]),
    "ida1": ("IDA1", MARKET_COLOURS["ida1"]),
    "continuous": ("Continuous", MARKET_COLOURS["continuous"]),
    "costs": ("Wear, fees, settlement", GREY),
}
WORST_DAYS = 5


def _by_item(results: Results, keys: str, policy: str | None = None) -> pd.DataFrame:
    """A column for each item that is ever used."""
    table = results.query(
        f"""SELECT {keys} AS key, IF(item IN $items, item, 'costs') AS shown, SUM(eur) AS eur
            FROM market_revenues WHERE policy = COALESCE($policy, policy) GROUP BY ALL""",
        items=list(ITEMS),
        policy=policy,
    ).pivot(index="key", columns="shown", values="eur")
    return table[[item for item in ITEMS if item in table and table[item].any()]]


def revenue_by_market(results: Results) -> go.Figure:
    table, figure = _by_item(results, "policy").loc[results.policies["policy"]], go.Figure()
    for item, eur in table.items():
        name, colour = ITEMS[item]
        bars = {"y": results.policies["label"].tolist(), "x": eur.round().tolist(), "orientation": "h"}
        figure.add_bar(name=name, marker_color=colour, hovertemplate="%{y}: %{x:,.0f} EUR", **bars)
    layout = {"barmode": "relative", "xaxis_title": "EUR", "yaxis_autorange": "reversed", "legend_traceorder": "normal"}
    return styled(figure, 120 + 26 * len(table), **layout)


def worst_days(results: Results, policy: str) -> pd.DataFrame:
    """By day: each item's money under its title, and the total."""
    table = _by_item(results, "delivery_date", policy).rename(columns=lambda item: ITEMS[item][0])
    return table.assign(Total=table.sum(axis="columns")).nsmallest(WORST_DAYS, "Total")


def forecasts(results: Results) -> list[dict[str, Any]]:
    """The rows of forecast_summary in the order of the gates, each with its title."""
    titles = TITLES | {"continuous": TITLES.get(results.study.intraday_index, "")}
    rows = {row["market"]: row for row in results.query("FROM forecast_summary").to_dict("records")}
    return [rows[market] | {"title": title} for market, title in titles.items() if market in rows]


def skipped_auctions(results: Results) -> list[str]:
    return [
        f"The {TITLES[market]} auction is skipped on {day_ranges(own['delivery_date'].dt.date)}: {reason}."
        for (market, reason), own in results.query("FROM skipped_auctions").groupby(["market", "reason"])
    ]
