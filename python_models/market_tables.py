"""The names of the tables that a backtest reads.

This module does not import the solvers, so that a model's declaration can import it.
"""

from collections.abc import Callable, Mapping
from dataclasses import astuple, dataclass
from typing import Any, NamedTuple

from jointbid.project.settings import Settings


@dataclass(frozen=True)
class MarketTables:
    """The names of the tables that trading reads. The name is empty for a table that the study does not use.

    They are models' names, until `resolved` turns them into those of the physical tables.
    """

    settings: str
    products: str
    snapshots: str
    drift: str
    prices: str = ""  # Of auctions and the index
    allocations: str = ""  # Only in the models of 0.3
    book_coverage: str = ""
    alerts: str = ""
    grid_limits: str = ""
    margins: str = ""
    hurdles: str = ""
    solar: str = ""

    def resolved(self, resolve_table: Callable[[str], str]) -> "MarketTables":
        return MarketTables(*(name and resolve_table(name) for name in astuple(self)))

    def and_parents(self, *others: str) -> list[str]:
        """List the names of these tables and of `others`, for a model's `depends_on`.

        The list must be complete, because SQLMesh no longer finds parents by itself once that is given.
        """
        return [*filter(None, astuple(self)), *others]


SITE_TABLES = (
    "settings",
    "products",
    "grid_limits",
    "margins",
    "solar",
)  # The fields that a day's SiteDay is made from


def tables_of_study(settings: Settings) -> dict[str, str]:
    """Return the fields of `MarketTables` for a study with these settings.

    A table that it does not use gets an empty name, so that a change to that table redoes no backtest.
    """
    has_books = settings.continuous_market == "order_book"
    return {
        "settings": "staging.trading_settings",
        "products": "staging.products",
        "snapshots": "intermediate.book_snapshots" if has_books else "",
        "book_coverage": "intermediate.order_book_coverage" if has_books else "",
        "drift": "intermediate.fcr_drift",
        "alerts": "intermediate.alert_periods",
        "prices": "intermediate.market_products" if settings.auctions or not has_books else "",
        "grid_limits": "staging.grid_limits",
        "margins": "intermediate.corridor_margins" if settings.corridor_margin_mwh == "auto" else "",
        "hurdles": "intermediate.trade_hurdles" if settings.trade_hurdle_eur_per_mwh == "auto" else "",
        "solar": "intermediate.solar_days" if settings.solar_mwp else "",
    }


def market_parents(variables: Mapping[str, Any], *others: str) -> list[str]:
    """List the `depends_on` of a model that trades: the tables in the variable market_tables, and `others`."""
    return MarketTables(**variables["market_tables"]).and_parents(*others)


def names_in(tables: Mapping[str, Any]) -> list[str]:
    """List all table names in a mapping whose values are names or lists of names, without the empty ones."""
    return [name for each in tables.values() for name in ([each] if isinstance(each, str) else each) if name]


def resolved_market(context: Any, tables: Any, allocations: str = "") -> MarketTables:
    """Resolve the models' names in `tables`, which is the variable market_tables, to those of the physical tables."""
    return MarketTables(**tables, allocations=allocations).resolved(context.resolve_table)


# Order books alone, as in the paper.
MARKET = MarketTables(
    settings="staging.trading_settings",
    products="staging.products",
    snapshots="intermediate.book_snapshots",
    drift="intermediate.fcr_drift",
)


class AfrrTables(NamedTuple):
    """The names of the further tables that policies read in a study with aFRR."""

    prices: str = "staging.afrr_prices"
    forecasts: str = "intermediate.afrr_forecasts"
    hourly_series: str = "staging.hourly_series"
    settings: str = "staging.trading_settings"
    grid_limits: str = "staging.grid_limits"
