"""Rendering a template as one HTML page that works offline: it holds its own styles, chart library and data."""

import math
from collections.abc import Callable
from importlib.metadata import version
from typing import Any

import jinja2
import plotly.graph_objects as go
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from jointbid.markets import clock
from jointbid.utils.wording import counted


def _chart_json(figure: go.Figure) -> Markup:
    return Markup(figure.to_json())  # Plotly escapes <, > and /, so no text can end the script element


def _is_known(number: float | None) -> bool:
    return number is not None and not math.isnan(number)


def render(template: str, **values: Any) -> str:
    """Fill a template with values, and return the page. Each value is escaped, and a misspelt name is an error."""
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("jointbid.report", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    filters: dict[str, Callable[..., Any]] = {
        "chart_json": _chart_json,
        "whole": lambda number: f"{round(number):,}".replace("-", "\N{MINUS SIGN}"),
        "signed": lambda number: f"{round(number):+,}".replace("-", "\N{MINUS SIGN}") if round(number) else "0",
        "known": _is_known,
        "counted": counted,
        "percent": lambda pct: f"{pct:.1f} %".replace("-", "\N{MINUS SIGN}") if _is_known(pct) else "none",
        "day": lambda day: f"{day:%F}",
    }
    pages.filters.update(filters)
    imprint = {"release": version("jointbid"), "made_on": clock.today()}
    return pages.get_template(template).render(plotly_js=Markup(get_plotlyjs()), **imprint, **values)
