"""The report's first screen, and the parts that only an owner's own figures make."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go

from jointbid.core.bootstrap import interval_eur
from jointbid.report.drawing import FCR_COLOUR, GREY, INTRADAY_COLOUR, styled
from jointbid.report.markets import ITEMS
from jointbid.report.results import Results

PARTS = {"FCR": FCR_COLOUR, "aFRR": ITEMS["afrr_up"][1], "Trading": INTRADAY_COLOUR}
WORST_DAYS = 3


def _days(results: Results) -> pd.DataFrame:
    """Trading is one part, because each later market only changes what an earlier one has traded."""
    rows = results.query("FROM policy_profits WHERE policy = $name ORDER BY delivery_date", name=results.owners_policy)
    columns = ["fcr_revenue_eur", "afrr_revenue_eur", "intraday_profit_eur", "total_profit_eur"]
    days = rows.set_index("delivery_date").reindex(columns=columns, fill_value=0).set_axis([*PARTS, "Total"], axis=1)
    return days.loc[:, days.any() | (days.columns == "Total")]


def _months(days: pd.DataFrame) -> go.Figure:
    months, figure = days.groupby(days.index.strftime("%Y-%m")), go.Figure()
    for name, eur in months.sum().drop(columns="Total").items():
        bars = {"x": eur.index.tolist(), "y": eur.round().tolist(), "customdata": months.size().tolist()}
        figure.add_bar(name=name, marker_color=PARTS[name], hovertemplate="%{y:,.0f} EUR in %{customdata} days", **bars)
    return styled(
        figure,
        250,
        barmode="relative",
        xaxis_type="category",
        yaxis_title="EUR a month",
        legend_traceorder="normal",
        showlegend=True,
    )


def _trader(results: Results) -> dict[str, Any] | None:
    if "trader_check" not in results.newest or (rows := results.query("FROM trader_check")).empty:
        return None
    compared = rows[rows["backtested_days"] == rows["days"]]
    names = {"trader_eur": "Your trader"}
    if len(compared):
        first = compared.iloc[0]
        names |= {"policy_eur": first["policy"], "only_fcr_eur": "Only FCR"}
        names |= {"hindsight_eur": first["hindsight_policy"] and f"{first['hindsight_policy']} *"}
    names = {column: name for column, name in names.items() if name}
    months, figure = compared.groupby(compared["first_date"].dt.strftime("%Y-%m"))[[*names]].sum(), go.Figure()
    for (column, name), colour in zip(names.items(), (INTRADAY_COLOUR, FCR_COLOUR, GREY, "#d1d5db"), strict=False):
        figure.add_bar(x=months.index.tolist(), y=months[column].round().tolist(), name=name, marker_color=colour)
    return {
        "days": compared["days"].sum(),
        "other_days": rows["days"].sum() - compared["days"].sum(),
        "totals": {name: compared[column].sum() for column, name in names.items()},
        "has_hindsight": "hindsight_eur" in names,
        "chart": styled(figure, 300, xaxis_type="category", yaxis_title="EUR before wear"),
    }


def owners_views(results: Results) -> dict[str, Any]:
    days, cases = _days(results), []
    if "investment_cases" in results.newest:
        sql = "FROM investment_cases WHERE scenario = 'project' AND policy = $name"
        cases = list(results.query(sql, name=results.owners_policy).assign(scenario="This one").itertuples())
    per_mw_year = 365 / len(days) / results.study.power_mw
    return {
        "year_interval": [eur * per_mw_year for eur in interval_eur(days["Total"])],
        "months": _months(days),
        "worst_days": days.nsmallest(WORST_DAYS, "Total"),
        "cases": cases,
        "trader": _trader(results),
    }
