"""One policy's day: prices and trades, position, and the SoC in its corridor."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from jointbid.markets.delivery import BLOCK_HOURS, local_to_utc
from jointbid.report.drawing import FCR_COLOUR, GREY, INTRADAY_COLOUR, RED, styled
from jointbid.report.results import Results

# Hours since midnight, so that the hour which autumn repeats is drawn twice and not over itself.
HOURS = "EPOCH({} - $midnight) / 3600"
OWN = "delivery_date = $day AND strategy_id = $strategy"


def _add_trades(figure: go.Figure, trades: pd.DataFrame) -> None:
    for name, symbol, colour, own in (
        ("Bought", "triangle-up", FCR_COLOUR, trades[trades["quantity_mw"] > 0]),
        ("Sold", "triangle-down", INTRADAY_COLOUR, trades[trades["quantity_mw"] < 0]),
    ):
        sizes_mw = own["quantity_mw"].abs()
        figure.add_scatter(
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


def _add_battery(figure: go.Figure, path: pd.DataFrame) -> None:
    def add(row: int, name: str, values: pd.Series, shape: str = "vh", **look: Any) -> None:
        points = {"x": path["hours"].round(4).tolist(), "y": values.round(3).tolist()}
        figure.add_scatter(row=row, col=1, name=name, line_shape=shape, **points, **{"mode": "lines", **look})

    add(2, "Position", path["position_mw"], fill="tozeroy", line={"color": "#009e73", "width": 1})
    add(3, "Corridor", path["corridor_min_mwh"], line_width=0, showlegend=False, legendgroup="corridor")
    shading = {"fill": "tonexty", "fillcolor": "rgba(0,114,178,0.12)", "legendgroup": "corridor"}
    add(3, "Corridor", path["corridor_max_mwh"], line_width=0, **shading)
    add(3, "SoC", path["soc_mwh"], "linear", line={"color": "#111827", "width": 1.5})
    is_inside = path["soc_mwh"].between(path["corridor_min_mwh"] - 1e-6, path["corridor_max_mwh"] + 1e-6)
    add(3, "Outside it", path["soc_mwh"].mask(is_inside), mode="markers", marker={"color": RED, "size": 3})


def one_day(results: Results, choice: Any) -> go.Figure | None:
    """`choice` is a row of policy_profits. None if its trades are not stored."""
    day = choice.delivery_date.date()
    dated = {"day": day, "midnight": local_to_utc(day)}
    keys = {**dated, "strategy": choice.strategy_id}
    path = results.query(
        f"SELECT *, {HOURS.format('time_utc')} AS hours FROM soc_paths WHERE {OWN} ORDER BY hours", **keys
    )
    if path.empty:
        return None
    prices = results.query(
        f"""SELECT {HOURS.format("start_utc")} + UNNEST([0, 1]) AS hours, price_eur_per_mwh
            FROM day_ahead_prices WHERE delivery_date = $day ORDER BY start_utc, hours""",
        **dated,
    )
    middle = f"{HOURS.format('delivery_start_utc')} + {results.study.product_minutes / 120}"
    figure = make_subplots(3, 1, shared_xaxes=True, vertical_spacing=0.04, row_heights=[0.44, 0.24, 0.32])
    figure.add_scatter(
        x=prices["hours"].tolist(),
        y=prices["price_eur_per_mwh"].tolist(),
        name="Day-ahead",
        mode="lines",
        line_color=GREY,
    )
    _add_trades(figure, results.query(f"SELECT *, {middle} AS hours FROM trades WHERE {OWN}", **keys))
    _add_battery(figure, path)
    edges = {
        (local_to_utc(day, h) - local_to_utc(day)).total_seconds() / 3600: f"{h:02}" for h in range(0, 25, BLOCK_HOURS)
    }
    figure.update_xaxes(tickvals=list(edges), ticktext=list(edges.values()), range=[0, max(edges)])
    titles = {"yaxis_title": "EUR/MWh", "yaxis2_title": "MW, charging up", "yaxis3_title": "MWh"}
    return styled(figure, 680, xaxis3_title="Local hour of delivery", **titles)
