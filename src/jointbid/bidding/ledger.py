"""Issued bids, one JSON file each. They are records and not results, so they lie outside the warehouse."""

from pathlib import Path

from pydantic import ValidationError

from jointbid.bidding.bid import Bid
from jointbid.core.errors import InputError, explain
from jointbid.core.files import write_whole

BID_DIR = Path("bids")


def bid_ids() -> set[str]:
    return {path.stem for path in BID_DIR.glob("[0-9]*.json")}


def read_bids() -> dict[str, Bid]:
    """By id, in the order of issue."""
    bids = {}
    for name in bid_ids():
        path = BID_DIR / f"{name}.json"
        try:
            bids[name] = Bid.model_validate_json(path.read_bytes())
        except ValidationError as error:
            raise InputError(f"{path} is not a bid: {explain(error)[0]}. Restore it or move it away.") from error
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}") from error
    return dict(sorted(bids.items(), key=lambda item: (item[1].issued_utc, item[0])))


def keep(bid: Bid) -> Bid:
    """Store a bid, unless it only repeats the last one for its day, policy and market. Returns the one on record."""
    latest = {(each.delivery_date, each.policy, each.market): each for each in read_bids().values()}
    last = latest.get((bid.delivery_date, bid.policy, bid.market))
    if last and last.as_json() == bid.model_copy(update={"issued_utc": last.issued_utc}).as_json():
        return last
    name = f"{bid.delivery_date}_{bid.issued_utc:%Y%m%dT%H%M%S%fZ}"
    while name in bid_ids():  # A coarse clock gives two bids one time
        name += "_"
    write_whole(BID_DIR / f"{name}.json", bid.as_json())
    return bid
