"""The tables that every backtest reads. This is apart from the solver, so that a declaration can import it."""

from collections.abc import Callable
from dataclasses import astuple, dataclass


@dataclass(frozen=True)
class MarketTables:
    """Their names, as models or resolved."""

    settings: str
    products: str
    snapshots: str
    drift: str

    def resolved(self, resolve_table: Callable[[str], str]) -> "MarketTables":
        return MarketTables(*map(resolve_table, astuple(self)))

    def and_parents(self, *others: str) -> list[str]:
        """For `depends_on`. Once that is given, SQLMesh no longer finds parents by itself."""
        return [*astuple(self), *others]


MARKET = MarketTables(
    settings="staging.trading_settings",
    products="staging.products",
    snapshots="intermediate.book_snapshots",
    drift="intermediate.fcr_drift",
)
