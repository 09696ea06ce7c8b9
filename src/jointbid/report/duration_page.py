"""The page of `jointbid durations`, which has the paper's two plots on the hours of storage."""

from datetime import date

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from jointbid.markets.strategies import most_fcr_mw
from jointbid.project.settings import Settings
from jointbid.report.drawing import FCR_COLOUR, INTRADAY_COLOUR, styled
from jointbid.report.html import render
from jointbid.site.battery import FULL_ACTIVATION_HOURS
from jointbid.utils.wording import STAND_IN_NOTICE


def _line(x: list[float], y: list[float], colour: str, x_title: str, y_title: str) -> go.Figure:
    figure = go.Figure(go.Scatter(x=x, y=y, mode="lines+markers", line_color=colour, cliponaxis=False))
    return styled(figure, 340, xaxis_title=x_title, yaxis={"title": y_title, "rangemode": "tozero"})


def duration_page(rows: pd.DataFrame, settings: Settings, days: list[date], rests_on: str = "") -> str:
    """Return the page as HTML. `rows` are those of `experiments.durations.duration_rows`."""
    offers_mw = np.arange(most_fcr_mw(settings.power_mw, settings.max_fcr_share) + 1)
    left_hours = (settings.capacity_mwh - 2 * FULL_ACTIVATION_HOURS * offers_mw) / (settings.power_mw - offers_mw)
    profits_eur, offer = rows["intraday_eur_per_day"].tolist(), f"FCR offer with {settings.capacity_mwh:g} MWh, MW"
    return render(
        "durations.html",
        study_name=settings.study_name,
        simulated_inputs=settings.simulated_text,
        rests_on=rests_on or settings.rests_on,
        has_foresight=settings.auction_foresight,
        stand_in=STAND_IN_NOTICE * (settings.weather_stand_in and settings.trading_looks_ahead),
        power_mw=settings.power_mw,
        solar_mwp=settings.solar_mwp,
        solar_caveats=settings.solar_caveats,
        days=len(days),
        period=(days[0], days[-1]),
        rows=list(rows.itertuples()),
        profit_chart=_line(rows["hours"].tolist(), profits_eur, INTRADAY_COLOUR, "Hours of storage", "EUR a day"),
        duration_chart=_line(offers_mw.astype(float).tolist(), left_hours.tolist(), FCR_COLOUR, offer, "Hours"),
    )
