"""The chart of one policy's day: prices and trades, the position, the SoC in its corridor, and any solar park."""

from datetime import date
from typing import Any

import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from jointbid.markets.delivery import BLOCK_HOURS, local_to_utc
from jointbid.markets.energy import TITLES
from jointbid.report.drawing import FCR_COLOUR, MARKET_COLOURS, RED, styled
from jointbid.report.markets import ITEMS
from jointbid.report.results import Results

# Hours since midnight, so that the hour which autumn repeats is drawn twice and not over itself.
HOURS = "EPOCH({} - $midnight) / 3600"
OWN = "delivery_date = $day AND strategy_id = $strategy"


def _add_trades(figure: go.Figure, row: int, trades: pd.DataFrame) -> None:
    for name, symbol, colour, own in (
        ("Bought", "triangle-up", FCR_COLOUR, trades[trades["quantity_mw"] > 0]),
        ("Sold", "triangle-down", RED, trades[trades["quantity_mw"] < 0]),
    ):
        sizes_mw = own["quantity_mw"].abs()
        figure.add_scatter(
            row=row,
            col=1,
            x=own["hours"].tolist(),
            y=own["price_eur_per_mwh"].tolist(),
            name=name,
            mode="markers",
            marker={
                "symbol": symbol,
                "color": colour,
                "size": (4 + 4 * sizes_mw**0.5).round(1).tolist(),
                "opacity": 0.6,
            },
            customdata=list(zip(sizes_mw, own["traded_utc"].dt.strftime("%F %H:%M"), strict=True)),
            hovertemplate="%{customdata[0]} MW at %{y:.2f} EUR/MWh<br>traded %{customdata[1]} UTC",
        )


def _add_prices(figure: go.Figure, row: int, results: Results, day: date) -> None:
    """Draw the prices of the auctions and of the index as lines. The day-ahead price is drawn even if not traded."""
    hourly = (
        "SELECT 'day_ahead' AS market, start_utc, 60 AS minutes, price_eur_per_mwh, delivery_date FROM day_ahead_prices"
    )
    traded = "SELECT market, delivery_start_utc AS start_utc, * EXCLUDE (market) FROM market_prices"
    lines: dict[str, pd.DataFrame] = {}
    for source in (hourly, traded) if results.has_markets else (hourly,):
        rows = results.query(
            f"""SELECT market, {HOURS.format("start_utc")} + UNNEST([0, minutes / 60]) AS hours, price_eur_per_mwh
                FROM ({source}) WHERE delivery_date = $day ORDER BY start_utc, hours""",
            day=day,
            midnight=local_to_utc(day),
        )
        lines |= dict(iter(rows.groupby("market")))
    for market, (name, _) in ITEMS.items():
        if market in lines and (market != "continuous" or results.study.intraday_index != "none"):
            figure.add_scatter(
                row=row,
                col=1,
                x=lines[market]["hours"].tolist(),
                y=lines[market]["price_eur_per_mwh"].tolist(),
                name=TITLES[results.study.intraday_index] if market == "continuous" else name,
                mode="lines",
                line={"color": MARKET_COLOURS[market], "width": 1.2},
            )


def _add_auctions(figure: go.Figure, row: int, trades: pd.DataFrame) -> None:
    """Draw the auctions' trades as bars behind the position, which is their sum with the continuous trades."""
    for market, own in trades.groupby("market"):
        figure.add_bar(
            row=row,
            col=1,
            x=own["hours"].tolist(),
            y=own["quantity_mw"].tolist(),
            width=(own["minutes"] / 60).tolist(),
            name=f"{ITEMS[market][0]} trades",
            marker={"color": MARKET_COLOURS[market], "opacity": 0.55},
            customdata=own["price_eur_per_mwh"].tolist(),
            hovertemplate="%{y} MW at %{customdata:.2f} EUR/MWh",
        )


def _add_battery(figure: go.Figure, position_row: int, soc_row: int, path: pd.DataFrame) -> None:
    def add(row: int, name: str, values: pd.Series, shape: str = "vh", **look: Any) -> None:
        points = {"x": path["hours"].round(4).tolist(), "y": values.round(3).tolist()}
        figure.add_scatter(row=row, col=1, name=name, line_shape=shape, **points, **{"mode": "lines", **look})

    add(position_row, "Position", path["position_mw"], line={"color": "#111827", "width": 1.2})
    add(soc_row, "Corridor", path["corridor_min_mwh"], line_width=0, showlegend=False, legendgroup="corridor")
    shading = {"fill": "tonexty", "fillcolor": "rgba(0,114,178,0.12)", "legendgroup": "corridor"}
    add(soc_row, "Corridor", path["corridor_max_mwh"], line_width=0, **shading)
    add(soc_row, "SoC", path["soc_mwh"], "linear", line={"color": "#111827", "width": 1.5})
    is_inside = path["soc_mwh"].between(path["corridor_min_mwh"] - 1e-6, path["corridor_max_mwh"] + 1e-6)
    add(soc_row, "Outside it", path["soc_mwh"].mask(is_inside), mode="markers", marker={"color": RED, "size": 3})


def _add_site(figure: go.Figure, quarters: pd.DataFrame) -> None:
    """Draw the sun, the battery and the connection's limits in the top panel, where up is towards the grid."""

    def add(name: str, mw: pd.Series, **look: Any) -> None:
        points = {"x": quarters["hours"].tolist(), "y": mw.round(3).tolist()}
        figure.add_scatter(row=1, col=1, name=name, mode="lines", **points, **look)

    area = {"fill": "tozeroy", "line_width": 0}
    add("Sun available", quarters["solar_available_mw"], fillcolor="rgba(240,200,8,0.25)", **area)
    add("Sun used", quarters["solar_used_mw"], fillcolor="rgba(240,200,8,0.7)", **area)
    add("Battery", -quarters["battery_mw"], fillcolor="rgba(0,114,178,0.45)", **area)
    add("Fed in", quarters["feed_in_mw"], line={"color": "#111827", "width": 1.2})
    limit = {"line": {"color": RED, "width": 1.5, "dash": "dash"}, "legendgroup": "limit"}
    add("Connection's limit", quarters["export_limit_mw"], **limit)
    add("Connection's limit", -quarters["import_limit_mw"], showlegend=False, **limit)


def _quarters(results: Results, policy: str, dated: dict[str, Any]) -> pd.DataFrame:
    """Return a day's rows of site_quarters twice each, at their start and at their end."""
    sql = f"""SELECT *, {HOURS.format("delivery_start_utc")} + UNNEST([0, 0.25]) AS hours FROM site_quarters
              WHERE delivery_date = $day AND policy = $policy ORDER BY delivery_start_utc, hours"""
    return results.query(sql, policy=policy, **dated)


def one_day(results: Results, choice: Any) -> go.Figure | None:
    """Draw the day of `choice`, which is a row of policy_profits. Return None if its trades are not stored."""
    day = choice.delivery_date.date()
    dated = {"day": day, "midnight": local_to_utc(day)}
    keys = {**dated, "strategy": choice.strategy_id}
    path = results.query(
        f"SELECT *, {HOURS.format('time_utc')} AS hours FROM soc_paths WHERE {OWN} ORDER BY hours", **keys
    )
    if path.empty:
        return None
    kind = (
        "market, minutes"
        if results.has_markets
        else f"'continuous' AS market, {results.study.product_minutes} AS minutes"
    )
    trades = results.query(
        f"""SELECT *, {HOURS.format("delivery_start_utc")} + minutes / 120 AS hours
            FROM (SELECT traded_utc, delivery_start_utc, price_eur_per_mwh, quantity_mw, {kind}
                  FROM trades WHERE {OWN})""",
        **keys,
    )
    heights = {"MW to the grid": 0.45} if results.has_park else {}
    heights |= {"EUR/MWh": 0.42, "MW bought" if results.has_park else "MW, charging up": 0.3, "MWh": 0.28}
    figure = make_subplots(len(heights), 1, shared_xaxes=True, vertical_spacing=0.04, row_heights=[*heights.values()])
    price_row, position_row, soc_row = range(len(heights) - 2, len(heights) + 1)
    if results.has_park:
        _add_site(figure, quarters := _quarters(results, choice.policy, dated))
        path["position_mw"] = -quarters["feed_in_mw"][::2].repeat(15).to_numpy()  # The trades add up to the site's
    _add_prices(figure, price_row, results, day)
    _add_trades(figure, price_row, trades[trades["market"] == "continuous"])
    _add_auctions(figure, position_row, trades[trades["market"] != "continuous"])
    _add_battery(figure, position_row, soc_row, path)
    edges = {
        (local_to_utc(day, h) - local_to_utc(day)).total_seconds() / 3600: f"{h:02}" for h in range(0, 25, BLOCK_HOURS)
    }
    figure.update_xaxes(tickvals=list(edges), ticktext=list(edges.values()), range=[0, max(edges)])
    titles = {f"yaxis{row}_title": title for row, title in enumerate(heights, start=1)}
    titles[f"xaxis{soc_row}_title"] = "Local hour of delivery"
    return styled(figure, 1040 if results.has_park else 720, barmode="overlay", **titles)
