"""A compact table of a day's live orders and their results, which takes a few dozen bytes for each order."""

from array import array
from datetime import date
from typing import NamedTuple


class Row(NamedTuple):
    """One order, or one trade that was made elsewhere. A purchase is positive."""

    first_quarter: float
    quarters: float
    quantity_mw: float
    limit_eur_per_mwh: float
    filled_mw: float = 0
    price_eur_per_mwh: float = 0
    told_s: float = 0  # The stamp of its result, in seconds since 1970
    recalled_mw: float = 0

    @property
    def standing_mw(self) -> float:
        """The MW that were filled and have not been recalled by the exchange."""
        return round(self.filled_mw - self.recalled_mw, 9)


WIDTH = len(Row._fields)


class OrderTable:
    """A day's orders, in the order in which they were made.

    An order's id is its day and its number, from 1. That number is also its place in the table.
    """

    def __init__(self, day: date) -> None:
        self._prefix, self._values = f"{day}-", array("d")

    def __len__(self) -> int:
        return len(self._values) // WIDTH

    def id_of(self, number: int) -> str:
        return f"{self._prefix}{number}"

    def _place(self, order_id: str) -> int | None:
        text = order_id.removeprefix(self._prefix)
        is_ours = text.isascii() and text.isdigit() and 0 < int(text) <= len(self) and order_id == self.id_of(int(text))
        return WIDTH * (int(text) - 1) if is_ours else None

    def get(self, order_id: str) -> Row | None:
        place = self._place(order_id)
        return None if place is None else Row(*self._values[place : place + WIDTH])

    def append(self, row: Row) -> None:
        self._values.extend(row)

    def replace(self, order_id: str, row: Row) -> None:
        place = self._place(order_id)
        assert place is not None, "Only an order that is here can get a result"
        self._values[place : place + WIDTH] = array("d", row)
