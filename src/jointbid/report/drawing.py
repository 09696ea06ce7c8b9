"""The look that all charts share."""

from itertools import cycle
from typing import Any

import pandas as pd
import plotly.graph_objects as go

FCR_COLOUR, INTRADAY_COLOUR, GREY, RED = "#0072b2", "#e69f00", "#6b7280", "#c2410c"
SUN_COLOUR = "#f0c808"
MARKET_COLOURS = {"day_ahead": "#009e73", "ida1": "#cc79a7", "continuous": INTRADAY_COLOUR}
# Greys, and colours that people with colour blindness can tell apart. In the order of the policies.
COLOURS = ("#111827", "#9ca3af", "#0072b2", "#56b4e9", "#a16207", "#6b7280", "#e69f00", "#cc79a7", "#009e73", "#d55e00")


def policy_lines(policies: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """Give each policy the name and the line with which charts draw it. The line of hindsight is dotted."""
    return {
        row.policy: {
            "name": row.label,
            "line": {"color": colour, "dash": "dot" if row.looks_ahead else "solid", "width": 2},
        }
        for row, colour in zip(policies.itertuples(), cycle(COLOURS))
    }


def styled(figure: go.Figure, height_px: int, **layout: Any) -> go.Figure:
    """Give a figure the look that all charts share, and then any `layout` of its own.

    The legend lies above the plot and wraps, so that a phone keeps the whole width for the data.
    """
    figure.update_layout(
        template="none",
        height=height_px,
        font={"family": "system-ui, sans-serif", "size": 12, "color": "#1f2937"},
        margin={"l": 8, "r": 8, "t": 8, "b": 8},
        legend={"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "itemsizing": "constant"},
    )
    axis = {"automargin": True, "gridcolor": "#eceef1", "zerolinecolor": "#c4c9d1", "title_standoff": 6}
    return figure.update_xaxes(**axis).update_yaxes(**axis).update_layout(**layout)
