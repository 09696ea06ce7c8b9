"""The owner's parts of the report: the first screen, the investment case, and the check of a trader."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go

from jointbid.python_models.scenario_totals import OWN
from jointbid.report.cases import case_for_page, lead_by_quarter
from jointbid.report.drawing import FCR_COLOUR, INTRADAY_COLOUR, styled
from jointbid.report.markets import ITEMS
from jointbid.report.results import Results
from jointbid.report.solar_site import site_view
from jointbid.report.tables import assumptions_with_limits
from jointbid.report.trader_check import trader_view
from jointbid.utils.bootstrap import interval_eur
from jointbid.utils.days import is_under_a_year

PARTS = {"FCR": FCR_COLOUR, "aFRR": ITEMS["afrr_up"][1], "Trading": INTRADAY_COLOUR}
WORST_DAYS = 3


def _days(results: Results) -> pd.DataFrame:
    """Return what the battery earned on each day from FCR, aFRR and trading, beyond what a park earns alone.

    Trading is one part, because each later market only changes what an earlier one has traded.
    """
    rows = results.query("FROM policy_profits WHERE policy = $name ORDER BY delivery_date", name=results.owners_policy)
    columns = ["fcr_revenue_eur", "afrr_revenue_eur", "intraday_profit_eur", "battery_adds_eur"]
    rows["intraday_profit_eur"] -= rows["park_alone_eur"]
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


def owners_views(results: Results) -> dict[str, Any]:
    days = _days(results)
    per_mw_year = 365 / len(days) / results.study.power_mw
    return {
        "year_interval": [eur * per_mw_year for eur in interval_eur(days["Total"])],
        "months": _months(days) if days.index.to_period("M").nunique() > 1 else None,
        "worst_days": days.nsmallest(WORST_DAYS, "Total"),
        "is_under_a_year": is_under_a_year(len(days), days.index[0], days.index[-1]),
        "assumptions": assumptions_with_limits(results),
        "case": case_for_page(results, OWN, results.owners_policy, "This battery"),
        "afrr_quarters": lead_by_quarter(results) if "aFRR" in days else None,
        "site": site_view(results),
        "trader": trader_view(results),
    }
