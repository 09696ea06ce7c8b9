"""The ledger of issued bids as a table."""

from collections.abc import Iterator
from datetime import UTC
from typing import Any

import pandas as pd

from jointbid.bidding.bid import Bid, Block, Order, step_rows
from jointbid.bidding.ledger import read_bids
from jointbid.bidding.record import Record
from jointbid.markets.delivery import BLOCK_HOURS


def _span(product: Block | Order) -> dict[str, Any]:
    start, end = (time.astimezone(UTC).replace(tzinfo=None) for time in (product.start_local, product.end_local))
    return {"start_utc": start, "minutes": (end - start).total_seconds() // 60}


def _lines(bid: Bid) -> Iterator[dict[str, Any]]:
    for block, number, step in step_rows(bid):
        place = {"block_number": block.block_number, "step_number": number, "product": block.product}
        yield (
            place | {"offer_mw": step.mw, "price_eur_per_mw": step.price_eur_per_mw, "quantity_mw": None} | _span(block)
        )
    for order in bid.orders:
        place = {
            "block_number": order.start_local.hour // BLOCK_HOURS + 1,
            "step_number": 1,
            "product": order.start_local.isoformat(),
        }
        terms = {"quantity_mw": order.quantity_mw, "limit_eur_per_mwh": order.limit_eur_per_mwh}
        yield place | {"offer_mw": None, "price_eur_per_mw": None} | terms | _span(order)


def bid_frames() -> Iterator[pd.DataFrame]:
    """Yield a table of all issued bids, with a row for each step of a reserve bid and each order of an auction bid."""
    bids = read_bids()
    latest = {(bid.delivery_date, bid.policy, bid.market): name for name, bid in bids.items()}
    records = {bid.delivery_date: Record(bid.delivery_date) for bid in bids.values()}
    for bid in bids.values():
        records[bid.delivery_date] = records[bid.delivery_date].with_bid(bid)
    yield pd.DataFrame(
        {
            "bid_id": name,
            "delivery_date": bid.delivery_date,
            "policy": bid.policy,
            "market": bid.market,
            **line,
            "strategy_id": bid.strategy_id,
            "probability": bid.probabilities.get(bid.strategy_id or ""),
            "issued_utc": bid.issued_utc.replace(tzinfo=None),
            "is_before_gate": bid.is_before_gate,
            "is_latest": latest[bid.delivery_date, bid.policy, bid.market] == name,
            "study_name": bid.study_name,
            "mlflow_run_id": bid.mlflow_run_id,
            "missing_inputs": ", ".join(bid.missing_inputs) or "none",
            "looks_ahead": bid.looks_ahead,
            "simulated_inputs": bid.simulated_inputs,
            "rests_on": bid.rests_on,
            "fallback": bid.fallback,
            "is_counted": records[bid.delivery_date].bids.get(bid.market) is bid,
        }
        for name, bid in bids.items()
        for line in _lines(bid)
    )
