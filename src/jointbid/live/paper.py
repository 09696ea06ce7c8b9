"""Trading on paper beside a real feed. Its orders fill against the books that it was shown, and are never sent."""

from collections.abc import Callable
from datetime import date
from pathlib import Path

import numpy as np

from jointbid.bidding import messages as m
from jointbid.bidding.standing import Standing
from jointbid.live.accounts import own_stored_mwh
from jointbid.live.journal_file import JournalFile
from jointbid.live.recorder import BookRecorder
from jointbid.live.trader import Reply, Trader

PAPER_DIR = Path("paper")


def paper_path(day: date) -> Path:
    """Return the place of a paper day's journal, which is no part of the record."""
    return PAPER_DIR / f"{day}.jsonl"


def _mean_price(order: m.LiveOrder) -> float:
    return round(sum(price * mw for price, mw, _ in order.quotes) / abs(order.quantity_mw), 6)


class PaperTrader(Trader):
    """A trader that fills its own orders at the quoted prices, and sends none.

    Its replies list them under `paper_orders` and leave `orders` empty, so that no gateway sends one by mistake.
    """

    def __init__(
        self,
        standing: Standing,
        hurdle_spreads: float = 0,
        file: JournalFile | None = None,
        news: Callable[[], Standing | None] = lambda: None,
        recorder: BookRecorder | None = None,
    ) -> None:
        super().__init__(standing, hurdle_spreads, file, news, recorder=recorder)
        self._day.planner.book.is_unmoved = True
        self._filled: list[Reply] = []
        decisions = (each for each in (file.entries() if file else ()) if isinstance(each, m.Ordered))
        for order in (order for each in decisions for order in each.orders):
            for quote in order.quotes:
                self._day.planner.book.remember(*self._day.trust.place_of(order), quote)

    def _as_on_paper(self, level: m.Soc) -> m.Soc:
        """Add to a measured SoC what the paper trades would have stored. The real battery does not deliver them."""
        standing, capacity_mwh = self._day.standing, self._day.settings.capacity_mwh
        if not 0 <= level.soc_mwh <= capacity_mwh:
            return level
        more_mwh = own_stored_mwh(standing, standing.record.seconds(level.time_utc))
        return level.model_copy(update={"soc_mwh": float(np.clip(level.soc_mwh + more_mwh, 0, capacity_mwh))})

    def _take(self, message: m.Incoming) -> list[m.LiveOrder]:
        if isinstance(message, m.Result):  # It is a real trader's, and says nothing of a paper order with the same id
            self._day.hear(message)
            return []
        super()._take(self._as_on_paper(message) if isinstance(message, m.Soc) else message)
        for order in [*self._day.journal.open_orders.values()]:
            fill = {"filled_mw": order.quantity_mw, "price_eur_per_mwh": _mean_price(order)}
            super()._take(
                m.Result.model_validate({"type": "result", "time_utc": self._day.now, "order": order.id} | fill)
            )
            self._filled.append(order.printed() | fill | {"reason": order.reason})
        return []

    def _answer(self, message: m.Incoming) -> Reply:
        reply = super()._answer(message)
        filled, self._filled = self._filled, []
        if "setpoints" in reply:  # No real battery may follow them
            reply["paper_setpoints"] = reply.pop("setpoints")
        return reply | {"paper_orders": filled}
