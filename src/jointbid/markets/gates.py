"""The gates of a delivery day. A gate is the time on the day before at which an auction stops taking bids."""

from jointbid.markets.energy import AUCTION_GATE_HOURS, DAY_AHEAD, IDA1
from jointbid.markets.reserves import AFRR, AFRR_DOWN, AFRR_UP, FCR, RESERVE_GATE_HOURS

GATE_HOURS = RESERVE_GATE_HOURS | AUCTION_GATE_HOURS
GATE_OF = {FCR: FCR, AFRR_UP: AFRR, AFRR_DOWN: AFRR, DAY_AHEAD: DAY_AHEAD, IDA1: IDA1}  # By market, in the day's order


def markets_at(gate: str) -> list[str]:
    """List the markets that close at a gate. The aFRR gate has two, one for each direction."""
    return [market for market, own in GATE_OF.items() if own == gate]


def markets_before(gate: str) -> list[str]:
    return [market for market, own in GATE_OF.items() if GATE_HOURS[own] < GATE_HOURS[gate]]


def markets_after(gate: str) -> list[str]:
    return [market for market, own in GATE_OF.items() if GATE_HOURS[own] > GATE_HOURS[gate]]
