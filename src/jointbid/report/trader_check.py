"""The user's own revenue beside the backtest: by month, by market and in all."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go

from jointbid.report.drawing import FCR_COLOUR, GREY, INTRADAY_COLOUR, styled
from jointbid.report.results import Results

MARKETS = {"fcr": "FCR", "afrr": "aFRR", "trading": "Trading", "other": "Not modelled"}
EUR = ["trader_eur", "policy_eur", "park_alone_eur"]


def _month(rows: pd.DataFrame) -> "pd.Series[str]":
    return rows["first_date"].dt.strftime("%Y-%m")


def _line(title: str, rows: pd.DataFrame, is_part: bool = False) -> dict[str, Any]:
    trader_eur, policy_eur, park_eur = rows[EUR].sum()
    return {
        "title": title,
        "is_part": is_part,
        "trader_eur": trader_eur,
        "policy_eur": policy_eur,
        "gap_eur": trader_eur - policy_eur,
        "captured_pct": 100 * (trader_eur - park_eur) / (policy_eur - park_eur) if policy_eur > park_eur else None,
    }


def _lines(title: str, periods: pd.DataFrame, parts: pd.DataFrame) -> list[dict[str, Any]]:
    """Return the sum of some periods, and then its parts by market if the statement has any."""
    parts = parts[parts["first_date"].isin(periods["first_date"])]
    markets = [_line(name, own, True) for key, name in MARKETS.items() if len(own := parts[parts["market"] == key])]
    if markets and len(whole := periods[~periods["first_date"].isin(parts["first_date"])]):
        markets.append(_line("Not by market", whole, True))
    return [_line(title, periods), *markets]


def _chart(periods: pd.DataFrame, names: dict[str, str]) -> go.Figure:
    months, figure = periods.groupby(_month(periods))[[*names]].sum(), go.Figure()
    for (column, name), colour in zip(names.items(), (INTRADAY_COLOUR, FCR_COLOUR, GREY, "#d1d5db"), strict=False):
        figure.add_bar(x=months.index.tolist(), y=months[column].round().tolist(), name=name, marker_color=colour)
    return styled(figure, 300, xaxis_type="category", yaxis_title="EUR before wear")


def trader_view(results: Results) -> dict[str, Any] | None:
    """Return the page's values that compare the user's own revenue with the backtest, or None if there is none."""
    if "trader_check" not in results.newest or (rows := results.query("FROM trader_check")).empty:
        return None
    periods = rows[rows["backtested_days"] == rows["days"]]
    view = {"days": periods["days"].sum(), "other_days": rows["days"].sum() - periods["days"].sum()}
    if periods.empty:
        return view
    first = periods.iloc[0]
    names = {"trader_eur": "Your trader", "policy_eur": first["policy"], "only_fcr_eur": "Only FCR"}
    names |= {"hindsight_eur": first["hindsight_policy"] and f"{first['hindsight_policy']} *"}
    names = {column: name for column, name in names.items() if name}
    has_markets = "trader_markets" in results.newest
    parts = results.query("FROM trader_markets") if has_markets else periods.assign(market="")[:0]
    months = [line for month, own in periods.groupby(_month(periods)) for line in _lines(month, own, parts)]
    return view | {
        "policy": first["policy"],
        "totals": {name: periods[column].sum() for column, name in names.items()},
        "park_alone_eur": periods["park_alone_eur"].sum(),
        "has_hindsight": "hindsight_eur" in names,
        "in_all": _lines("In all", periods, parts),
        "by_month": months if _month(periods).nunique() > 1 else [],
        "chart": _chart(periods, names),
    }
