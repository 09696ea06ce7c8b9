"""The report's charts and tables by market: revenue, the worst days, the forecasts, and the real days' totals."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go

from jointbid.markets.delivery import BLOCK_HOURS
from jointbid.markets.energy import TITLES
from jointbid.markets.reserves import AFRR_DOWN, AFRR_UP, FCR, RESERVE_MARKETS
from jointbid.report import desk
from jointbid.report.drawing import FCR_COLOUR, GREY, MARKET_COLOURS, SUN_COLOUR, styled
from jointbid.report.results import Results

ITEMS = {
    "fcr": ("FCR", FCR_COLOUR),
    "afrr_up": ("aFRR up", "#56B4E9"),
    "afrr_down": ("aFRR down", "#6D28D9"),
    "day_ahead": ("Day-ahead", MARKET_COLOURS["day_ahead"]),
    "ida1": ("IDA1", MARKET_COLOURS["ida1"]),
    "continuous": ("Continuous", MARKET_COLOURS["continuous"]),
    "premium": ("Premium", SUN_COLOUR),
    "costs": ("Wear, fees, settlement", GREY),
}
WORST_DAYS = 5
GROUPS = {"FCR": "FCR", "aFRR up": "aFRR", "aFRR down": "aFRR"}  # By an item's title. All others are trading


def _by_item(results: Results, keys: str, policy: str | None = None) -> pd.DataFrame:
    """Sum market_revenues into a table with a row for each of `keys`, and a column for each item that is not zero."""
    table = results.query(
        f"""SELECT {keys} AS key, IF(item IN $items, item, 'costs') AS shown, SUM(eur) AS eur
            FROM market_revenues WHERE policy = COALESCE($policy, policy) GROUP BY ALL""",
        items=list(ITEMS),
        policy=policy,
    ).pivot(index="key", columns="shown", values="eur")
    return table[[item for item in ITEMS if item in table and table[item].any()]]


def revenue_by_market(results: Results) -> go.Figure:
    policies = results.distinct_policies
    table, figure = _by_item(results, "policy").loc[policies["policy"]], go.Figure()
    for item, eur in table.items():
        name, colour = ITEMS[item]
        bars = {"y": policies["label"].tolist(), "x": eur.round().tolist(), "orientation": "h"}
        figure.add_bar(name=name, marker_color=colour, hovertemplate="%{y}: %{x:,.0f} EUR", **bars)
    layout = {"barmode": "relative", "xaxis_title": "EUR", "yaxis_autorange": "reversed", "legend_traceorder": "normal"}
    legend_px = 130 * results.has_park  # On a phone, its longer legend would cover the few bars
    return styled(figure, 120 + legend_px + 26 * len(table), **layout)


def worst_days(results: Results, policy: str) -> pd.DataFrame:
    """Return a policy's worst days, with a column of EUR for each market or cost, and the total last."""
    table = _by_item(results, "delivery_date", policy).rename(columns=lambda item: ITEMS[item][0])
    return table.assign(Total=table.sum(axis="columns")).nsmallest(WORST_DAYS, "Total")


def by_group(days: pd.DataFrame) -> pd.DataFrame:
    """Sum the items of `worst_days` into FCR, aFRR and trading, which fit on a phone and still add up to the total."""
    return days.drop(columns="Total").T.groupby(lambda title: GROUPS.get(title, "Trading"), sort=False).sum().T


def forecasts(results: Results) -> list[dict[str, Any]]:
    """List the rows of forecast_summary in the order of the gates, each with its market's title."""
    titles = TITLES | {"continuous": TITLES.get(results.study.intraday_index, "")}
    rows = {row["market"]: row for row in results.query("FROM forecast_summary").to_dict("records")}
    return [rows[market] | {"title": title} for market, title in titles.items() if market in rows]


def scorecard(results: Results) -> list[dict[str, Any]]:
    """Sum the real days by market: count the bids, and add up the money of those that have a backtest beside them."""
    sql = """SELECT market, COUNT(*) AS bids, COUNT(fallback) AS fallbacks, COUNT_IF(NOT is_before_gate) AS late,
                 COUNT(difference_eur) AS compared, SUM(revenue_eur) FILTER (difference_eur IS NOT NULL) AS revenue_eur,
                 SUM(backtest_eur) FILTER (difference_eur IS NOT NULL) AS backtest_eur
             FROM bid_results WHERE is_counted GROUP BY market"""
    rows = {row["market"]: row for row in results.query(sql).to_dict("records")} if results.has_scorecard else {}
    return [rows[market] | {"title": title} for market, title in desk.TITLES.items() if market in rows]


def split_of_day(results: Results, choice: Any) -> go.Figure:
    """Draw how a day's power is split in each block and direction, among FCR, aFRR and what is left for trading."""
    held = (
        results.query(
            """SELECT block_number, market, SUM(awarded_mw) AS mw FROM reserve_awards
           WHERE delivery_date = $day AND policy = $policy GROUP BY ALL""",
            day=choice.delivery_date,
            policy=choice.policy,
        )
        .pivot(index="block_number", columns="market", values="mw")
        .reindex(columns=RESERVE_MARKETS)
        .fillna(0)
    )
    figure, hours = go.Figure(), [f"{BLOCK_HOURS * (block - 1):02} to {BLOCK_HOURS * block:02}" for block in held.index]
    for sign, market, side in ((-1, AFRR_UP, "export_mw"), (1, AFRR_DOWN, "import_mw")):
        power_mw = results.study.power_mw  # Beside a park, the connection can be larger
        left_mw = min(getattr(results.study, side, power_mw), power_mw) - held[FCR] - held[market]
        for (name, colour), mw in (
            (ITEMS[FCR], held[FCR]),
            (ITEMS[market], held[market]),
            (("Trading", "#D1D5DB"), left_mw),
        ):
            look = {"marker_color": colour, "legendgroup": name, "showlegend": sign < 0 or name == ITEMS[market][0]}
            figure.add_bar(x=hours, y=(sign * mw).tolist(), name=name, **look)
    return styled(figure, 320, barmode="relative", yaxis_title="MW, charging up", legend_traceorder="normal")


def calibration(results: Results) -> go.Figure:
    """Draw how often aFRR's price fell below each quantile of its forecast, against how often it should have."""
    figure = go.Figure(
        go.Scatter(x=[0, 100], y=[0, 100], name="Perfect", mode="lines", line={"color": GREY, "dash": "dot"})
    )
    for market, rows in results.query("FROM afrr_calibration WHERE gate = 'afrr' ORDER BY quantile").groupby("market"):
        name, colour = ITEMS[market]
        figure.add_scatter(
            x=(100 * rows["quantile"]).tolist(),
            y=(100 * rows["observed_share"]).round(1).tolist(),
            name=name,
            line_color=colour,
        )
    return styled(figure, 340, xaxis_title="Forecast chance that a bid loses, %", yaxis_title="Share that lost, %")
