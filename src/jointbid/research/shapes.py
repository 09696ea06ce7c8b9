"""Converting a backtest's rows to the columns of policy_profits, site_days, reserve_awards and policy_trades."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np
import pandas as pd

from jointbid.markets.delivery import block_hours, local_to_utc
from jointbid.markets.reserves import AFRR_MARKETS, FCR
from jointbid.python_models.day_markets import Products, opening_utc
from jointbid.python_models.published import Published
from jointbid.python_models.trading_days import Row
from jointbid.research.study import as_frame
from jointbid.site.park import PARK_FIGURES

DAY_COLUMNS = [
    *("delivery_date", "policy", "strategy_id", "fcr_revenue_eur", "intraday_profit_eur", "total_profit_eur"),
    *("looks_ahead", "policy_order", "order_book_source", "simulated_inputs", "rests_on", "afrr_revenue_eur"),
    *("park_alone_eur", "battery_adds_eur"),
]
SITE_COLUMNS = [
    *("delivery_date", "policy", "total_profit_eur", "park_alone_eur", "battery_adds_eur", "premium_eur"),
    *(name for name in PARK_FIGURES if name != "park_alone_eur"),
    *("looks_ahead", "simulated_inputs", "rests_on"),
]
LABELS = ["looks_ahead", "rests_on", "simulated_inputs"]
OFFER_COLUMNS = [
    *("delivery_date", "policy", "market", "block_number", "step_number", "offer_mw", "offer_price", "clearing_price"),
    *("mean_price", "awarded_mw", "revenue_eur", *LABELS, "offer_price_eur_per_mw_h"),
]
TRADE_COLUMNS = [
    *("delivery_date", "policy", "trade_number", "market", "traded_utc", "delivery_start_utc", "minutes"),
    *("quantity_mw", "price_eur_per_mwh", "cash_eur", *LABELS),
]
WHOLE_NUMBERS = ("policy_order", "block_number", "step_number", "offer_mw", "awarded_mw", "trade_number", "minutes")


def _typed(frame: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    return frame[columns].astype({name: "int32" for name in WHOLE_NUMBERS if name in columns})


def _with_difference(rows: Sequence[Row], columns: list[str]) -> pd.DataFrame:
    """Build a table of days from `rows`, and add battery_adds_eur: the total profit less the park's alone."""
    days = as_frame(rows, columns).astype({"park_alone_eur": float})
    return days.assign(battery_adds_eur=days["total_profit_eur"] - days["park_alone_eur"])


def days_frame(rows: Sequence[Row]) -> pd.DataFrame:
    """Build policy_profits, with a row for each day. `rows` are those of a policy's table, with the marts' labels."""
    afrr_eur = [sum(row["money_eur"][market] for market in AFRR_MARKETS) for row in rows]
    return _typed(_with_difference(rows, DAY_COLUMNS).assign(afrr_revenue_eur=afrr_eur), DAY_COLUMNS)


def site_frame(rows: Sequence[Row], has_park: bool) -> pd.DataFrame:
    """Build site_days, with a row for each day. It has no rows if the site has no solar park."""
    return _with_difference(rows if has_park else [], SITE_COLUMNS)


def _unfolded(rows: Sequence[Row], **lists: str) -> pd.DataFrame:
    """Expand the days' list columns into a row for each element. `lists` maps each new column to its list column."""
    counts = [len(row[next(iter(lists.values()))]) for row in rows]
    days = as_frame(rows, ["delivery_date", "policy", *LABELS])
    columns = {new: np.concatenate([row[old] for row in rows if len(row[old])] or [[]]) for new, old in lists.items()}
    return days.loc[days.index.repeat(counts)].reset_index(drop=True).assign(**columns)


def offers_frame(rows: Sequence[Row], published: Published) -> pd.DataFrame:
    """Build reserve_awards, with a row for each step of each day's offers, beside the published prices."""
    steps = _unfolded(
        rows,
        market="step_markets",
        block_number="step_blocks",
        step_number="step_numbers",
        offer_mw="step_mw",
        offer_price="step_prices",
        awarded_mw="step_awarded_mw",
        revenue_eur="step_revenues_eur",
    )
    keys = list(zip(steps["delivery_date"].dt.date, steps["market"], steps["block_number"], strict=True))
    steps["clearing_price"] = [published.results[day].get(market, {}).get(block, np.nan) for day, market, block in keys]
    means = {column: prices.to_dict() for column, prices in published.all.afrr_prices.items()}
    steps["mean_price"] = [
        means.get((market, "mean", block), {}).get(pd.Timestamp(day), np.nan) for day, market, block in keys
    ]
    hours = [block_hours(day)[block - 1] if market == FCR else 1 for day, market, block in keys]
    steps["offer_price_eur_per_mw_h"] = steps["offer_price"] / hours
    return _typed(steps, OFFER_COLUMNS).sort_values(OFFER_COLUMNS[:5], ignore_index=True)


def trades_frame(rows: Sequence[Row], products: Mapping[date, Products]) -> pd.DataFrame:
    """Build policy_trades, with a row for each trade of each day."""
    trades = _unfolded(
        rows,
        market="trade_markets",
        time_s="trade_seconds",
        start_s="trade_start_seconds",
        length_s="trade_length_seconds",
        quantity_mw="trade_quantities_mw",
        price_eur_per_mwh="trade_prices_eur_per_mwh",
    )
    days, counts = [row["delivery_date"] for row in rows], [len(row["trade_seconds"]) for row in rows]
    for column, seconds, starts in (
        ("traded_utc", "time_s", [opening_utc(day, products[day]) for day in days]),
        ("delivery_start_utc", "start_s", [local_to_utc(day) for day in days]),
    ):
        trades[column] = np.array(starts, "datetime64[us]").repeat(counts) + trades[seconds].to_numpy("timedelta64[s]")
    trades["trade_number"] = trades.groupby("delivery_date").cumcount() + 1
    trades["minutes"] = trades["length_s"] // 60
    trades["cash_eur"] = -trades["quantity_mw"] * trades["price_eur_per_mwh"] * trades["minutes"] / 60
    return _typed(trades, TRADE_COLUMNS)
