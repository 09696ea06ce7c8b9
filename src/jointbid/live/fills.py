"""Judging a gateway's results, trades and recalls against what the journal already has.

The exchange's word is taken to be right, and no fill counts twice.
"""

from math import copysign
from typing import NamedTuple

from jointbid.bidding import messages as m
from jointbid.bidding.journal import Journal
from jointbid.bidding.order_table import Row
from jointbid.live.events import Event
from jointbid.utils.errors import InputError

DIGITS_MW = 5  # A number that has passed through 32 bits is right to as many
SAME_EUR_PER_MWH, TOO_GOOD_EUR_PER_MWH = 1e-3, 1000


class Judged(NamedTuple):
    """The verdict on a message: its entry for the journal, which is None for a repeat, and any warning events."""

    entry: m.Result | m.Trade | m.Recall | m.Unplaced | None = None
    events: tuple[Event, ...] = ()


def _warning(journal: Journal, code: str, name: str, row: Row, text: str) -> tuple[Event]:
    start, end = journal.edges[int(row.first_quarter)], journal.edges[int(row.first_quarter + row.quarters)]
    return (Event(code, "warning", text, start, end, f"{name}:{journal.entry_count}"),)


def _contradiction(kind: str, name: str, row: Row) -> InputError:
    return InputError(
        f"it contradicts the first {kind} with that id, which stands: {row.filled_mw:g} MW at "
        f"{row.price_eur_per_mwh:g} EUR/MWh. To correct it, send a trade that cancels {name}, and a new one"
    )


def _is_same_fill(row: Row, mw: float, price_eur_per_mwh: float | None) -> bool:
    is_same_price = not mw or abs(row.price_eur_per_mwh - (price_eur_per_mwh or 0)) <= SAME_EUR_PER_MWH
    return abs(row.filled_mw - mw) < 10**-DIGITS_MW and is_same_price


def _of_unknown_order(journal: Journal, result: m.Result, switches_seen: int) -> Judged:
    """Judge a result for an order that the journal does not have.

    A fill leaves the position unknown, and gets an `Unplaced` entry. A result for another day's order was merely sent
    to the wrong trader, and is refused.
    """
    if result.order in journal.trades:  # A trade has settled it
        return Judged()
    is_other_days = result.order[:10].count("-") == 2 and not result.order.startswith(str(journal.day))
    if is_other_days or not (result.filled_mw or result.order in journal.unplaced):
        raise InputError(f"order: {result.order!r} is none of this day's orders")
    fields = {"order": result.order, "filled_mw": result.filled_mw, "switches_seen": switches_seen}
    return Judged(m.Unplaced.model_validate({"time_utc": result.time_utc, **fields}))


def _repeat(journal: Journal, result: m.Result, row: Row) -> Judged:
    """Judge a result that equals the order's last one. It gets no entry, but may get a warning.

    A second execution of the same size looks like a repeat. So the warning is given if the stamp differs, and the order
    is large enough for both.
    """
    if not (0 < 2 * abs(row.filled_mw) <= abs(row.quantity_mw) + 1e-9 and result.time_utc.timestamp() != row.told_s):
        return Judged()
    text = (
        f"Order {result.order} has a second result of {row.filled_mw:g} MW, which is taken for a repeat. A result must "
        "give all that was filled so far, so if this was another execution, send their sum."
    )
    return Judged(None, _warning(journal, "fill_repeated", result.order, row, text))


def judge_result(journal: Journal, result: m.Result, most_mw: float, switches_seen: int) -> Judged:
    """Judge the result of one of our orders, and return its entry and events, or refuse it.

    `most_mw` is the largest trade that the battery can make. `switches_seen` counts a person's pauses and resumptions
    so far, and is noted with the fill of an unknown order.
    """
    if (mw := round(result.filled_mw, DIGITS_MW) + 0.0) != result.filled_mw:
        result = result.model_copy(update={"filled_mw": mw})
    if not (row := journal.orders.get(name := result.order)):
        return _of_unknown_order(journal, result, switches_seen)
    events: tuple[Event, ...] = ()
    if mw * row.quantity_mw < 0 or abs(mw) > most_mw:
        cause = "has the other sign" if mw * row.quantity_mw < 0 else "is more than this battery can trade"
        raise InputError(f"filled_mw: {mw:g} is not between 0 and the order's {row.quantity_mw:g}, and {cause}")
    if name not in journal.open_orders:
        if _is_same_fill(row, mw, result.price_eur_per_mwh):
            return _repeat(journal, result, row)
        if abs(mw) <= abs(row.filled_mw):
            raise _contradiction("result", name, row)
        text = f"A later result raises the fill of order {name} from {row.filled_mw:g} to {mw:g} MW. It is booked."
        events += _warning(journal, "fill_raised", name, row, text)
    if abs(mw) > abs(row.quantity_mw) + 1e-9:
        text = f"Order {name} was for {row.quantity_mw:g} MW, and {mw:g} MW were filled. They are booked."
        events += _warning(journal, "overfill", name, row, text)
    if mw and copysign(1, mw) * ((result.price_eur_per_mwh or 0) - row.limit_eur_per_mwh) > SAME_EUR_PER_MWH:
        events += _warning(
            journal, "fill_price", name, row, f"Order {name} was filled at a worse price than its limit."
        )
    elif mw and abs((result.price_eur_per_mwh or 0) - row.limit_eur_per_mwh) > TOO_GOOD_EUR_PER_MWH:
        text = f"Order {name} was filled at {result.price_eur_per_mwh:g} EUR/MWh, far from its limit. Check the unit."
        events += _warning(journal, "fill_price", name, row, text)
    return Judged(result, events)


def _as_own_fill(journal: Journal, trade: m.Trade, row: Row, most_mw: float) -> Judged:
    """Judge a trade that has the id of one of our orders as that order's result, so that it counts once.

    A gateway that passes on all of the company's trades sends our own fills a second time.
    """
    told = journal.row_of(trade)
    if (told.first_quarter, told.quarters) != (row.first_quarter, row.quarters):
        raise InputError(f"id: {trade.id} is one of our own orders, which was for another product")
    if row.recalled_mw and not _is_same_fill(row, told.filled_mw, told.price_eur_per_mwh):
        raise InputError(f"id: the fill of our order {trade.id} was recalled. Give the trade that replaces it a new id")
    text = f"A trade has the id of our own order {trade.id}. It is taken for that order's result, and counts once."
    events = _warning(journal, "own_fill_as_trade", trade.id, row, text)
    if trade.id not in journal.open_orders and 0 <= trade.quantity_mw / (row.filled_mw or 1e-12) <= 1 + 1e-9:
        return Judged(None, events)
    fields = {"order": trade.id, "filled_mw": trade.quantity_mw, "price_eur_per_mwh": trade.price_eur_per_mwh}
    result = m.Result.model_validate({"type": "result", "time_utc": trade.time_utc, **fields})
    judged = judge_result(journal, result, most_mw, 0)
    return Judged(judged.entry, events + judged.events)


def judge_trade(journal: Journal, trade: m.Trade, most_mw: float) -> Judged:
    """Judge a trade that was made elsewhere, and return its entry and events, or refuse it.

    `most_mw` is the largest trade that the battery can make.
    """
    trade = trade.model_copy(update={"quantity_mw": round(trade.quantity_mw, DIGITS_MW)})
    told = journal.row_of(trade)
    if abs(trade.quantity_mw) > most_mw:
        raise InputError(f"quantity_mw: {trade.quantity_mw:g} MW are more than this battery can trade")
    if first := journal.trades.get(trade.id):
        is_same_product = (told.first_quarter, told.quarters) == (first.first_quarter, first.quarters)
        if not (is_same_product and _is_same_fill(first, told.filled_mw, told.price_eur_per_mwh)):
            raise _contradiction("trade", trade.id, first)
        return Judged()
    if row := journal.orders.get(trade.id):
        return _as_own_fill(journal, trade, row, most_mw)
    return Judged(trade)


def judge_recall(journal: Journal, recall: m.Recall) -> Judged:
    """Judge the exchange's recall of a trade or of an order's fill, and return its entry and events, or refuse it."""
    name = recall.cancels
    if not (row := journal.trades.get(name) or journal.orders.get(name)):
        raise InputError(f"cancels: {name!r} is none of this day's trades or orders")
    if name in journal.open_orders:
        raise InputError(f"cancels: order {name} has no result yet. Send that first")
    if abs(recall.quantity_mw or 0) > abs(row.filled_mw) + 10**-DIGITS_MW:
        raise InputError(f"quantity_mw: {recall.quantity_mw:g} MW are more than the {row.filled_mw:g} MW of {name}")
    if recall.id in journal.recalls or not row.standing_mw:
        return Judged()
    mw = min(abs(round(recall.quantity_mw or row.standing_mw, DIGITS_MW)), abs(row.standing_mw))
    if mw < abs(row.filled_mw) and recall.quantity_mw and not recall.id:
        raise InputError("id: is missing. A trade that cancels only a part needs one, so that a repeat counts once")
    text = f"The exchange has recalled {mw:g} MW of {name}. They no longer count."
    entry = recall.model_copy(update={"quantity_mw": copysign(mw, row.standing_mw)})
    return Judged(entry, _warning(journal, "trade_recalled", name, row, text))
