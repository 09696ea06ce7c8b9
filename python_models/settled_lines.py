"""Settling the issued bids and the stated results, line by line, by the code that clears and pays in the backtest."""

from collections.abc import Iterator
from math import isnan, nan
from typing import Any

import numpy as np
import pandas as pd

from jointbid.gates.clear import awarded, won_mw
from jointbid.gates.settle import DIGITS, Line, called_eur
from jointbid.inputs.readers.own.accounts import AFRR_ENERGY, read_accounts
from jointbid.markets.energy import LATER_MARKETS
from jointbid.markets.offers import Step, misses
from jointbid.markets.reserves import RESERVE_MARKETS
from jointbid.project.folder import record_digest
from jointbid.python_models.real_days import RealDays, as_position, undelivered_shares
from jointbid.python_models.warehouse import Source, query

OUTCOME = ["won_mw", "won_mw_h", "revenue_eur"]


def _cleared_mw(row: Any) -> float:
    """Return the MW that a step has won or an order has bought, or NaN while its price is not published."""
    if isnan(row.mw):
        step = Step(row.block_number, row.offer_mw, row.own_price)
        if isnan(row.published_price):
            return awarded(step, row.sold, {}) or (nan if step.mw else 0)  # FCR at a price of zero is sure to win
        return won_mw(step, row.sold, {row.sold: {row.block_number: row.published_price}})
    if row.source != "published" or not row.mw:
        return float(row.mw)
    if isnan(row.published_price):
        return nan
    return 0 if misses(row.mw, row.own_price, row.published_price) else float(row.mw)


def _outcome(row: Any) -> tuple[float, float, float]:
    """Compute the MW, the MW times hours and the EUR that a row of bid_lines won, as if all was delivered.

    A figure that is not known yet is NaN.
    """
    if row.market in LATER_MARKETS:  # Each fill came with its own price, or with none
        return nan, row.traded_mw_h, row.cash_eur if row.traded_mw_h else 0
    if isnan(mw := _cleared_mw(row)):
        return nan, nan, nan
    prices = (row.own_price, row.published_price) if isnan(row.stated_price) else (row.stated_price, row.stated_price)
    return mw, abs(mw) * row.hours, Line(row.sold, mw, row.hours, *prices).eur


def _undelivered_shares(rows: pd.DataFrame, days: RealDays) -> "pd.Series[float]":
    """Return the share of each line's award that could not be delivered.

    A bid that does not count, such as one that was replaced, is judged as if it did, beside the day's other reserves.
    """
    shares = pd.Series(0.0, rows.index)
    for day, own in rows[rows["sold"].isin(RESERVE_MARKETS)].groupby("delivery_date"):
        if not (site := days.limited_site(day.date())):
            continue
        for _, bid in own.groupby("bid_id"):
            others = own[own["is_counted"] & (own["market"] != bid["market"].iloc[0])]
            lacking = undelivered_shares(site, as_position(pd.concat([bid, others])))
            shares[bid.index] = lacking[bid["sold"].map(RESERVE_MARKETS.index), bid["block_number"].astype(int) - 1]
    return shares


def _item(day: pd.Timestamp, item: str, source: str, **figures: float) -> dict[str, Any]:
    place = {"bid_id": f"{day:%F}_{item}", "line_id": source, "delivery_date": day, "market": item, "sold": item}
    return place | {"source": source, "is_counted": True, "offered_mw_h": 0, "won_mw_h": 0} | figures


def _further_items(rows: pd.DataFrame, days: RealDays) -> Iterator[dict[str, Any]]:
    """Yield a line for each item in the user's accounts, and one for each day's calls of aFRR.

    The calls are left out on a day for which the accounts state the revenue from aFRR energy.
    """
    stated = read_accounts()[0]
    for day, item, eur in stated.itertuples(index=False):
        yield _item(day, item, "stated", revenue_eur=eur)
    invoiced = set(stated.loc[stated["item"] == AFRR_ENERGY, "delivery_date"])
    awards = rows[rows["is_counted"] & rows["sold"].isin(RESERVE_MARKETS)]
    for day in sorted(set(map(pd.Timestamp, days.days_with_calls())) - invoiced):
        position = as_position(awards[awards["delivery_date"] == day])
        if not len(calls := days.calls(day.date(), position)):
            continue
        from_s, until_s, mw, prices_eur_per_mwh = calls.T
        mwh, is_priced = np.abs(mw) * (until_s - from_s) / 3600, ~np.isnan(prices_eur_per_mwh)
        eur = sum(map(called_eur, mwh[is_priced], prices_eur_per_mwh[is_priced])) if is_priced.any() else nan
        figures = {"won_mw_h": mwh.sum(), "revenue_eur": eur, "unpriced_mw_h": mwh[~is_priced].sum()}
        doubt = days.doubt_of_calls(day.date(), position, calls)
        yield _item(day, AFRR_ENERGY, days.source_of_calls(day.date()), **figures) | {"doubt": doubt}


def settled_frames(context: Source, table: str, grid_limits: str, settings: str) -> Iterator[pd.DataFrame]:
    """Settle each row of intermediate.bid_lines, and then yield rows for the user's accounts and the calls of aFRR.

    `table`, `grid_limits` and `settings` are resolved names of tables.
    """
    rows, digest = query(context, f"FROM {table}"), record_digest()
    rows = rows.join(pd.DataFrame(map(_outcome, rows.itertuples()), rows.index, OUTCOME, float))
    days = RealDays(context, grid_limits, settings, digest)
    shares = _undelivered_shares(rows, days)
    rows["undelivered_mw_h"] = (shares * rows["won_mw_h"]).fillna(0).round(DIGITS)
    rows["unpaid_eur"] = (shares * rows["revenue_eur"]).fillna(0).round(DIGITS)
    rows["revenue_eur"] -= rows["unpaid_eur"]
    rows["unpriced_mw_h"] = rows["won_mw_h"].where(rows["revenue_eur"].isna()).fillna(0)
    yield rows.assign(record_digest=digest, doubt=None)
    nothing = {"undelivered_mw_h": 0, "unpaid_eur": 0, "unpriced_mw_h": 0, "record_digest": digest, "doubt": None}
    yield pd.DataFrame(nothing | each for each in _further_items(rows, days))
