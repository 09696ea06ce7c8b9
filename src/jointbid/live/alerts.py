"""What a person must hear of during live trading, in words."""

from datetime import datetime, timedelta

from jointbid.bidding.messages import Book, LiveOrder
from jointbid.bidding.standing import Standing
from jointbid.live.order_check import breaches
from jointbid.project.settings import Settings

PATIENCE = timedelta(minutes=1)  # For an order's result


def book_alerts(book: Book, settings: Settings) -> list[str]:
    """Name the products of a message whose book cannot be right."""
    alerts, most = [], settings.max_live_price_eur_per_mwh
    for product in book.products:
        bids, asks = [quote[0] for quote in product.bids], [quote[0] for quote in product.asks]
        if bids and asks and max(bids) > min(asks):
            alerts.append(f"The book for {product.delivery_start_utc:%H:%M} UTC is crossed, and is not traded.")
        elif (bids and max(bids) > most) or (asks and min(asks) < -most):
            what = "a quote that is too good to trust, beyond max_live_price_eur_per_mwh"
            alerts.append(f"The book for {product.delivery_start_utc:%H:%M} UTC has {what}. It is not taken.")
    return alerts


class Watch:
    """The alerts that stand until their cause has gone. They are worked out anew only when something has changed."""

    def __init__(self) -> None:
        self._standing: Standing | None = None
        self._facts: tuple[object, ...] = ()
        self._alerts: list[str] = []

    def alerts(self, standing: Standing, now: datetime, unmended_mwh: float) -> list[str]:
        journal = standing.record.journal
        assert journal
        orders = list(journal.open_orders.values())
        is_overdue = bool(orders and journal.ordered_utc and now - journal.ordered_utc >= PATIENCE)
        facts = (journal.order_count, is_overdue, now.timestamp() // 300, unmended_mwh)
        if standing is not self._standing or facts != self._facts:
            self._standing, self._facts = standing, facts
            self._alerts = _alerts(standing, orders, is_overdue, now, unmended_mwh)
        return self._alerts


def _alerts(
    standing: Standing, orders: list[LiveOrder], is_overdue: bool, now: datetime, unmended_mwh: float
) -> list[str]:
    """Open orders are taken to fill. Once they are overdue, the worst counts: only the purchases, or only the sales."""
    cases, alerts = [orders], []
    if is_overdue:
        cases = [[order for order in orders if sign * order.quantity_mw > 0] for sign in (1, -1)]
        names = ", ".join(order.id for order in orders)
        alerts.append(f"No order is made, because these open orders have had no result for a minute or more: {names}.")
    found = dict.fromkeys(text for filled in cases for text in breaches(standing, filled, now, unmended_mwh))
    return alerts + [f"Unless more is traded, this cannot be delivered: {text}." for text in found]
