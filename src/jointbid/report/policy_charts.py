"""The report's charts that compare the policies: cumulative profit, profit by week, and leads."""

import pandas as pd
import plotly.graph_objects as go

from jointbid.report.drawing import FCR_COLOUR, GREY, policy_lines, styled
from jointbid.report.results import Results
from jointbid.report.rivals import USUAL_BASELINES, leads_of_rivals


def cumulative_profit(results: Results, baseline: str | None = None) -> go.Figure:
    """Draw each policy's profit added up over the days, or its difference from a `baseline` policy."""
    rows = results.query(
        """SELECT policy, delivery_date::TEXT AS day,
               SUM(own.battery_adds_eur - COALESCE(base.battery_adds_eur, 0))
                   OVER (PARTITION BY policy ORDER BY delivery_date) AS eur
           FROM policy_profits AS own
           LEFT JOIN (SELECT delivery_date, battery_adds_eur FROM policy_profits WHERE policy = $baseline) AS base
               USING (delivery_date)
           ORDER BY day""",
        baseline=baseline,
    )
    figure = go.Figure()
    for policy, look in policy_lines(results.distinct_policies).items():
        own = rows[rows["policy"] == policy]
        # A policy far below the baseline would squeeze all others together again.
        is_far = (
            baseline
            and policy == "Only IDM"
            and own["eur"].abs().max() > rows[rows["policy"] != policy]["eur"].abs().max()
        )
        figure.add_scatter(
            x=own["day"].tolist(),
            y=own["eur"].round().tolist(),
            mode="lines" if len(own) > 1 else "markers",
            visible="legendonly" if is_far else True,
            hovertemplate="%{y:,.0f} EUR",
            **look,
        )
    return styled(figure, 430, hovermode="x unified", yaxis_title=f"EUR above {baseline}" if baseline else "EUR")


def weekly_heat_map(results: Results) -> go.Figure:
    """Draw each policy's mean daily profit by week. A sum would make a week with fewer days look poor."""
    weeks = results.query(
        """SELECT DATE_TRUNC('week', delivery_date)::DATE::TEXT AS week, policy_order, AVG(battery_adds_eur) AS eur
           FROM policy_profits GROUP BY ALL"""
    ).pivot(index="policy_order", columns="week", values="eur")
    heat = go.Heatmap(
        x=weeks.columns.tolist(),
        y=results.policies["label"].tolist(),
        z=weeks.round().to_numpy().tolist(),
        colorscale="Viridis",
        ygap=1,
        xperiod=7 * 86_400_000,  # A cell starts on its Monday
        xperiod0="2024-01-01",
        xperiodalignment="middle",
        colorbar={"orientation": "h", "thickness": 10, "y": 1.01, "yanchor": "bottom", "outlinewidth": 0},
        hovertemplate="%{y}, week of %{x|%Y-%m-%d}: %{z:,.0f} EUR a day<extra></extra>",
    )
    return styled(go.Figure(heat), 120 + 26 * len(weeks), yaxis_autorange="reversed")


def drawn_leads(results: Results, baseline: str) -> pd.DataFrame:
    """Return the leads over a baseline, without that of Only IDM, which would set the scale.

    Against the project's own policy, the lead of Only FCR is left out for the same reason.
    """
    if baseline not in USUAL_BASELINES:
        return leads_of_rivals(results.leads, baseline)
    return results.leads[(results.leads["baseline"] == baseline) & (results.leads["policy"] != "Only IDM")]


def lead_intervals(results: Results, baseline: str) -> go.Figure:
    """Draw each policy's lead over a baseline, with its interval. One that cannot be told from noise is grey."""
    rows = drawn_leads(results, baseline)
    figure = go.Figure()
    for row in rows.itertuples():
        colour = FCR_COLOUR if row.verdict in ("ahead", "behind") else GREY
        reach = {"array": [row.high_eur - row.lead_eur], "arrayminus": [row.lead_eur - row.low_eur]}
        figure.add_scatter(
            x=[row.lead_eur],
            y=[row.label],
            mode="markers",
            marker={"color": colour, "size": 9, "symbol": "circle-open" if row.looks_ahead else "circle"},
            error_x={"color": colour, "thickness": 2, "width": 0, **reach},
            hovertemplate=f"%{{y}}: %{{x:+,.0f}} EUR ({row.low_eur:+,.0f} to {row.high_eur:+,.0f})<extra></extra>",
        )
    across = {"title": f"EUR above {baseline}", "rangemode": "tozero", "zerolinecolor": "#1f2937"}
    return styled(figure, 70 + 26 * len(rows), showlegend=False, xaxis=across, yaxis_autorange="reversed")
