"""The report's charts on the paper's FCR strategies: what a small pool loses, and what each strategy earns."""

import plotly.graph_objects as go

from jointbid.optimizers.pool import select_pool
from jointbid.report.drawing import FCR_COLOUR, INTRADAY_COLOUR, styled
from jointbid.report.results import Results
from jointbid.utils.wording import counted

LARGEST_POOL = 8
MOST_STRATEGIES = 30


def pool_losses(results: Results) -> dict[int, float]:
    """Compute for each size of pool how many percent less it earns than all candidates do.

    The pool is the best of its size, and both sides take their best strategy on each day.
    """
    rows = results.query("SELECT delivery_date, strategy_id, battery_adds_eur FROM daily_profits WHERE is_candidate")
    profits_eur = rows.pivot(index="delivery_date", columns="strategy_id", values="battery_adds_eur").to_numpy()
    if not len(profits_eur) or not (best_eur := profits_eur.max(axis=1).sum()):
        return {}
    sizes = range(1, min(LARGEST_POOL, profits_eur.shape[1]) + 1)
    pools_eur = {size: profits_eur[:, select_pool(profits_eur, size)].max(axis=1).sum() for size in sizes}
    return {size: 100 * (best_eur - eur) / abs(best_eur) for size, eur in pools_eur.items()}


def loss_against_pool_size(losses_pct: dict[int, float], pool_size: int) -> go.Figure:
    bars = go.Bar(
        x=list(losses_pct),
        y=list(losses_pct.values()),
        marker_color=[FCR_COLOUR if size == pool_size else "#b6c2cf" for size in losses_pct],
        texttemplate="%{y:.1f}",
        textposition="outside",
        cliponaxis=False,
        hovertemplate="Pool of %{x}: %{y:.2f} %<extra></extra>",
    )
    return styled(go.Figure(bars), 280, xaxis={"title": "Pool size", "dtick": 1}, yaxis_title="Loss, %", margin_t=20)


def static_strategies(results: Results) -> dict[str, go.Figure]:
    """Draw what each strategy earns on a mean day, and return one chart for each year, by its title."""
    rows = results.query(
        """SELECT * REPLACE (total_eur_per_day - park_alone_eur_per_day AS total_eur_per_day,
                             intraday_eur_per_day - park_alone_eur_per_day AS intraday_eur_per_day)
           FROM static_strategies
           QUALIFY ROW_NUMBER() OVER (PARTITION BY year ORDER BY total_eur_per_day DESC, strategy_id) <= $most
           ORDER BY year, total_eur_per_day""",
        most=MOST_STRATEGIES,
    )
    figures = {}
    for (year, days), own in rows.groupby(["year", "days"]):
        figure, labels = go.Figure(), own["strategy_id"].tolist()
        for name, colour in (("FCR", FCR_COLOUR), ("Intraday", INTRADAY_COLOUR)):
            figure.add_bar(
                y=labels,
                x=own[f"{name.lower()}_eur_per_day"].round().tolist(),
                orientation="h",
                name=name,
                marker_color=colour,
                customdata=own[["total_eur_per_day", "days_best"]].to_numpy().tolist(),
                hovertemplate="%{y}: %{x:,.0f} of %{customdata[0]:,.0f} EUR a day<br>Best on %{customdata[1]} days",
            )
        layout = {"barmode": "relative", "xaxis_title": "EUR a day", "yaxis": {"type": "category", "dtick": 1}}
        figures[f"{year}, {counted(days, 'day')}"] = styled(figure, 90 + 17 * len(own), **layout)
    return figures
