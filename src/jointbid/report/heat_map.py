"""A comparison over two settings as heat maps, each with its best scenario marked."""

from html import escape
from typing import Any, NamedTuple

import pandas as pd
import plotly.graph_objects as go

from jointbid.project.labels import title_of, value_in_words
from jointbid.report.best_site import yardsticks
from jointbid.report.drawing import styled

GAINS = [[0, "#f4f9fd"], [1, "#6fb1dd"]]  # Light enough for dark figures
LOSSES_AND_GAINS = [[0, "#ee9f6b"], [0.5, "#fafafa"], [1, "#6fb1dd"]]
MOST_COLUMNS = 5  # That a phone has room for


class HeatMap(NamedTuple):
    """One heat map of the scenarios, and what the page says beside it."""

    title: str
    figure: go.Figure
    best: str  # The title of the best scenario
    best_eur: float
    meaning: str  # Of that figure, in a sentence
    edges: list[str]  # The settings whose highest or lowest value it has, so that a better one may lie beyond


def _values(main: pd.DataFrame, name: str) -> list[Any]:
    """Return a setting's values, rising if they are numbers, and else as they were given."""
    values = list({str(varied[name]): varied[name] for varied in main["varied"]}.values())
    return sorted(values) if all(type(each) in (int, float) for each in values) else values


def _figure(main: pd.DataFrame, axes: dict[str, list[Any]], eur: "pd.Series[float]") -> go.Figure:
    (across, xs), (upwards, ys) = axes.items()
    places = [(xs.index(varied[across]), ys.index(varied[upwards])) for varied in main["varied"]]
    cells: list[list[float | None]] = [[None] * len(xs) for _ in ys]
    for (x, y), value in zip(places, eur, strict=True):
        cells[y][x] = None if pd.isna(value) else round(value / 1000)
    # Plotly would read tags in a text.
    x_labels, y_labels = (
        [escape(value_in_words(name, each), quote=False) for each in own] for name, own in axes.items()
    )
    heat = go.Heatmap(
        x=x_labels,
        y=y_labels,
        z=cells,
        text=[["" if value is None else f"{value:,}".replace("-", "\N{MINUS SIGN}") for value in row] for row in cells],
        texttemplate="%{text}",
        textfont={"color": "#111827"},
        hovertemplate="%{x} and %{y}: %{text} thousand EUR<extra></extra>",
        **({"colorscale": LOSSES_AND_GAINS, "zmid": 0} if eur.min() < 0 else {"colorscale": GAINS}),
        showscale=False,
        xgap=2,
        ygap=2,
    )
    figure, (x, y) = go.Figure(heat), places[int(eur.argmax())]
    figure.add_shape(
        type="rect", x0=x - 0.48, x1=x + 0.48, y0=y - 0.47, y1=y + 0.47, line={"color": "#111827", "width": 3}
    )
    figure.add_annotation(x=x, y=y, yshift=-16, text="<b>highest</b>", showarrow=False, font={"size": 10})
    titles = {"xaxis": across, "yaxis": upwards}
    layout = {axis: {"title": title_of(name), "type": "category", "showgrid": False} for axis, name in titles.items()}
    return styled(figure, 70 + 62 * len(ys), **layout)


def heat_maps(main: pd.DataFrame, names: list[str]) -> list[HeatMap]:
    """Return the map of the net present value if there are costs, and then that of the profit.

    `main` has one row for each scenario, and `names` are the two settings that were varied.
    """
    axes = {name: _values(main, name) for name in names}
    if len(axes[names[0]]) > max(MOST_COLUMNS, len(axes[names[1]])):
        axes = dict(reversed(axes.items()))
    maps = []
    for title, meaning, eur in yardsticks(main):
        best = main.iloc[int(eur.argmax())]
        ends = {name: (own[0], own[-1]) for name, own in axes.items() if type(own[0]) in (int, float)}
        edges = [title_of(name) for name, own in ends.items() if best["varied"][name] in own]
        maps.append(HeatMap(title, _figure(main, axes, eur), best["title"], eur.max(), meaning, edges))
    return maps
