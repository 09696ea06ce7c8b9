"""The tables that every backtest reads. This is apart from the solver, so that a declaration can import it."""

from collections.abc import Callable, Mapping
from dataclasses import astuple, dataclass
from typing import Any, NamedTuple

from jointbid.project.settings import Settings


@dataclass(frozen=True)
class MarketTables:
    """Their names, as models or resolved. A table that the study does not use has none."""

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
        """For `depends_on`. Once that is given, SQLMesh no longer finds parents by itself."""
        return [*filter(None, astuple(self)), *others]


SITE_TABLES = (
    "settings",
    "products",
    "grid_limits",
    "margins",
    "solar",
)  # The fields that a day's SiteDay is made from


def tables_of_study(settings: Settings) -> dict[str, str]:
    """Return the fields of `MarketTables`. Only what is in use is named, so nothing else makes a backtest stale."""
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
    """The `depends_on` of a model that trades."""
    return MarketTables(**variables["market_tables"]).and_parents(*others)


def names_in(tables: Mapping[str, Any]) -> list[str]:
    """Of a mapping whose values are names or lists of them."""
    return [name for each in tables.values() for name in ([each] if isinstance(each, str) else each) if name]


def resolved_market(context: Any, tables: Any, allocations: str = "") -> MarketTables:
    """`tables` is the variable market_tables."""
    return MarketTables(**tables, allocations=allocations).resolved(context.resolve_table)


# Order books alone, as in the paper.
MARKET = MarketTables(
    settings="staging.trading_settings",
    products="staging.products",
    snapshots="intermediate.book_snapshots",
    drift="intermediate.fcr_drift",
)


class AfrrTables(NamedTuple):
    """What policies read besides, in a study with aFRR."""

    prices: str = "staging.afrr_prices"
    forecasts: str = "intermediate.afrr_forecasts"
    hourly_series: str = "staging.hourly_series"
    settings: str = "staging.trading_settings"
    grid_limits: str = "staging.grid_limits"
