"""The other side of a replay: a stored day plays the exchange and the battery, and sends a trader its messages."""

from collections.abc import Callable
from datetime import UTC, date, timedelta
from typing import Any

import numpy as np

from jointbid.live.trader import Reply
from jointbid.markets.delivery import quarter_edges
from jointbid.optimizers.compiled import Records
from jointbid.optimizers.curves import ASK, BID
from jointbid.optimizers.market import Market, open_lots, replay_until
from jointbid.optimizers.rolling import start_day
from jointbid.optimizers.rolling_steps import pass_tick, take
from jointbid.site.position import Position
from jointbid.site.site_day import SiteDay

Gateway = Callable[[dict[str, Any]], Reply]


class Counterparty:
    """A simulated exchange and battery, which speak to a trader as a gateway would.

    It keeps its own order books, whose orders shrink when they are taken. Its SoC drifts as the stored frequency says.
    """

    def __init__(self, day: date, site: SiteDay, position: Position, market: Market, most_age_s: int) -> None:
        self._market, self._day = market, start_day(site, position, market)
        self._setup, self._ledger = market.setup.view(np.ndarray)[0], self._day.ledger.view(np.ndarray)[0]
        self._lot_mw, self._most_age_s = site.rules.lot_mw, most_age_s
        self._opening = quarter_edges(day)[0].astimezone(UTC) - timedelta(seconds=int(self._setup["delivery_s"]))
        self._starts_s = self._setup["delivery_s"] + self._setup["product_s"] * np.arange(len(site.blocks))
        self._starts = [self._stamp(start_s) for start_s in self._starts_s]
        self._sunlit = 0  # For so many products, a park's real output has been told
        self._sent_s = np.zeros(len(site.blocks), int)
        self._prices, self._quantities_mw = market.orders["price_eur_per_mwh"], market.orders["quantity_mw"]

    def _stamp(self, time_s: int) -> str:
        return f"{self._opening + timedelta(seconds=int(time_s)):%FT%TZ}"

    def _products(self, now_s: int, is_open: Any) -> list[dict[str, Any]]:
        """List the books to send: those of open products that have changed, or that would otherwise grow too old.

        An order that has been taken in full shows 0 MW.
        """
        book = self._day.book
        due = np.flatnonzero(is_open & ((book.changed > 0) | (now_s - self._sent_s > self._most_age_s)))
        book.changed[due], self._sent_s[due], rows = False, now_s, book.rows[due]
        if not len(self._prices):
            return []
        left_mw = self._quantities_mw[rows] - book.taken_lots[self._market.identities[rows]] * self._lot_mw
        quotes = np.stack([self._prices[rows], left_mw.clip(0).round(9)], axis=-1).tolist()
        return [
            {"delivery_start_utc": self._starts[t], "bids": own[BID][: counts[BID]], "asks": own[ASK][: counts[ASK]]}
            for t, own, counts in zip(due, quotes, (rows >= 0).sum(axis=2).tolist(), strict=True)
        ]

    def _match(self, order: dict[str, Any]) -> dict[str, Any]:
        side, sign = (ASK, 1) if order["quantity_mw"] > 0 else (BID, -1)
        wanted_lots, filled_lots, worth = round(abs(order["quantity_mw"]) / self._lot_mw), 0, 0.0
        for row in self._day.book.rows[self._starts.index(order["delivery_start_utc"]), side].tolist():
            lots = min(wanted_lots - filled_lots, open_lots(self._market, self._day.book, row, self._lot_mw))
            if lots > 0 and sign * (order["limit_eur_per_mwh"] - self._prices[row]) >= 0:
                take(self._market, self._day, row, sign * lots)
                filled_lots, worth = filled_lots + lots, worth + lots * float(self._prices[row])
        price = {"price_eur_per_mwh": round(worth / filled_lots, 9)} if filled_lots else {}
        return {"order": order["id"], "filled_mw": round(sign * filled_lots * self._lot_mw, 9), **price}

    def _tell_sun(self, gateway: Gateway, now_s: int) -> None:
        """Send a solar park's real output for each product that is about to get its last book.

        That is when the backtest learns it too.
        """
        gates_s = self._starts_s - self._setup["gate_lead_s"]
        closing = int(np.sum(gates_s <= now_s + self._setup["solve_interval_s"]))
        if len(output_mw := self._market.solar_mw[self._sunlit : closing]):
            update = {"start_utc": self._starts[self._sunlit], "available_mw": output_mw.tolist()}
            gateway({"type": "solar", "time_utc": self._stamp(now_s), **update})
            self._sunlit = closing

    def _obeying(self, gateway: Gateway) -> Gateway:
        """Return a gateway that also runs the battery as each reply's setpoints say."""

        def obey(message: dict[str, Any]) -> Reply:
            reply = gateway(message)
            for each in reply.get("setpoints", ()):
                period = self._starts.index(each["delivery_start_utc"])
                self._day.problem.periods["position_mw"][period] = each["battery_mw"]
            return reply

        return obey

    def play(self, gateway: Gateway) -> Records:
        """Send the day's messages to `gateway`, fill the orders in its replies, and return the trades as `TRADE` rows.

        A book is sent at each time at which the backtest solves.
        """
        logs, gates_s = [self._day.log[:0].copy()], self._starts_s - self._setup["gate_lead_s"]
        gateway = self._obeying(gateway)
        for now_s in range(self._setup["first_solve_s"], gates_s[-1], self._setup["solve_interval_s"]):
            while self._ledger["now_s"] < now_s:
                pass_tick(self._market, self._day)
            replay_until(self._market, self._day.book, now_s)
            time = {"time_utc": self._stamp(now_s)}
            if now_s > self._setup["delivery_s"]:
                gateway({"type": "soc", **time, "soc_mwh": float(self._ledger["soc_mwh"])})
            self._tell_sun(gateway, now_s)
            reply = gateway({"type": "book", **time, "products": self._products(now_s, now_s < gates_s)})
            for order in reply["orders"]:
                gateway({"type": "result", **time, **self._match(order)})
            if self._ledger["logged"]:
                logs.append(self._day.log[: self._ledger["logged"]].copy())
                self._ledger["logged"] = 0
        return np.concatenate(logs).view(np.recarray)
