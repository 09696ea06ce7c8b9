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
