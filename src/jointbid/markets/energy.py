"""The markets in which energy is traded: their names, gates and products."""

from datetime import date

DAY_AHEAD, IDA1, CONTINUOUS = ENERGY_MARKETS = ("day_ahead", "ida1", "continuous")  # In the order of their gates
# What is traded after IDA1. jointbid bids in neither of the two auctions, but a day's record can hold their fills.
LATER_MARKETS = ("ida2", "ida3", CONTINUOUS)
SCHEDULED_MARKETS = (DAY_AHEAD, IDA1, *LATER_MARKETS)
AUCTION_GATE_HOURS = {DAY_AHEAD: 12, IDA1: 15}  # Local time, on the day before delivery
QUARTER_HOURS_SINCE = date(2025, 10, 1)  # Until then the day-ahead auction sold hours
PRICE_RANGES_EUR_PER_MWH = {DAY_AHEAD: (-500, 4000), IDA1: (-9999, 9999)}  # The exchanges take no limit outside these
IDA1_SINCE = date(2024, 6, 14)  # Its first delivery day

# An index averages a product's last trades, and is complete this long before delivery. Without one, corrections
# are made while trade is still Germany-wide.
INDEX_CLOSE_MINUTES = {"id_aep": 5, "id1": 30, "none": 30}

TITLES = {DAY_AHEAD: "day-ahead", IDA1: "IDA1", CONTINUOUS: "continuous", "id_aep": "ID AEP", "id1": "ID1"}


def product_seconds(auction: str, day: date) -> int:
    """Return the length in seconds of an auction's products for a delivery day."""
    return 3600 if auction == DAY_AHEAD and day < QUARTER_HOURS_SINCE else 900
