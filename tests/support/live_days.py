"""A project for live trading that needs no run, and its messages. The battery has 10 MW and 20 MWh, and no losses."""

from datetime import UTC, date, datetime, timedelta

import jointbid

DAY = date(2025, 6, 11)
MIDNIGHT = datetime(2025, 6, 10, 22, tzinfo=UTC)
PLAIN = {
    "capacity_mwh": 20,
    "initial_soc_mwh": 10,
    "final_soc_mwh": 10,
    "min_soc_share": 0,
    "max_soc_share": 1,
    "charge_efficiency": 1,
    "discharge_efficiency": 1,
    "degradation_eur_per_mwh": 1,
    "afrr": True,
    "auctions": ["day_ahead", "ida1"],
}


def plain_project(folder, **changes):
    return jointbid.Project.create(folder, **PLAIN | changes)


def at(hours):
    """A time in hours since the day's start."""
    return f"{MIDNIGHT + timedelta(hours=hours):%FT%TZ}"


def message(kind, hours, **fields):
    return {"type": kind, "time_utc": at(hours), **fields}


def book(hours, sides):
    """`sides` has each product's bids and asks by its start in hours."""
    products = [{"delivery_start_utc": at(start), "bids": bids, "asks": asks} for start, (bids, asks) in sides.items()]
    return message("book", hours, products=products)


def result(hours, order, share=1):
    price = {"price_eur_per_mwh": order["limit_eur_per_mwh"]} if share else {}
    return message("result", hours, order=order["id"], filled_mw=share * order["quantity_mw"], **price)


def ordered(reply):
    """A reply's orders as {start in hours: (MW, limit)}."""
    assert reply["type"] == "decision", reply
    starts = (
        (datetime.fromisoformat(each["delivery_start_utc"]) - MIDNIGHT) / timedelta(hours=1) for each in reply["orders"]
    )
    return {
        start: (each["quantity_mw"], each["limit_eur_per_mwh"])
        for start, each in zip(starts, reply["orders"], strict=True)
    }


def flat(hours, starts=range(18, 22)):
    """A book on which no spread can be earned."""
    return book(hours, dict.fromkeys(starts, ([[95, 10]], [[105, 10]])))


def codes(reply, state="raised"):
    """The codes of a reply's events. Most tests tell no SoC, so the reminder of that is left out."""
    return [each["code"] for each in reply["events"] if each["state"] == state and each["code"] != "soc_missing"]


class Gateway:
    """It fills every order at its limit, unless `fills` refuses it, and adds up what that comes to."""

    def __init__(self, trader, fills=lambda order: True):
        self.trader, self.fills = trader, fills
        self.orders, self.replies, self.cash_eur, self.bought_mwh = [], [], 0, 0

    def send(self, sent):
        self.replies.append(reply := self.trader.answer(sent))
        assert reply["type"] != "error", reply
        for order in reply.get("orders", ()):
            self.orders.append(order)
            mw = order["quantity_mw"] * self.fills(order)
            self.bought_mwh += mw * order["minutes"] / 60
            self.cash_eur -= mw * order["minutes"] / 60 * order["limit_eur_per_mwh"]
            filled = {"order": order["id"], "filled_mw": mw, "price_eur_per_mwh": order["limit_eur_per_mwh"]}
            self.send({"type": "result", "time_utc": sent["time_utc"], **filled})
        return reply

    @property
    def raised(self):
        return [code for reply in self.replies for code in codes(reply)]

    @property
    def alerts(self):
        return " ".join(dict.fromkeys(text for reply in self.replies for text in reply["alerts"]))
