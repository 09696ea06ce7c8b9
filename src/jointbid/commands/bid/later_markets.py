"""The day's bids after FCR's. Each builds on the awards before it, as stated or else as the published prices give."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from jointbid.bidding.bid import Order, lay_out
from jointbid.commands.bid.choice import history_for
from jointbid.core.errors import InputError
from jointbid.experiments.policies.interface import AfrrStep, Step
from jointbid.experiments.policies.registry import Policy
from jointbid.markets.delivery import BLOCKS, LOCAL_ZONE, local_to_utc
from jointbid.markets.energy import DAY_AHEAD, ENERGY_MARKETS, QUARTER_HOURS_SINCE, TITLES
from jointbid.markets.offers import awarded_mw
from jointbid.markets.reserves import AFRR, AFRR_MARKETS, FCR, RESERVE_MARKETS
from jointbid.markets.strategies import parse_strategy
from jointbid.optimizers.battery import Battery, TradingRules
from jointbid.optimizers.compiled import Records, records
from jointbid.optimizers.market import AUCTION_PRODUCT, ORDER, build_market
from jointbid.optimizers.rolling import auction_trades
from jointbid.optimizers.stacking import Site
from jointbid.pipeline.outlook import Outlook
from jointbid.project.settings import Settings
from jointbid.python_models.day_markets import with_circumstances
from jointbid.python_models.market_tables import MarketTables
from jointbid.python_models.warehouse import fields_of, query

Awards = dict[str, list[int]]  # By reserve: MW in each block


def parse_awards(stated: Mapping[str, str | Sequence[int]]) -> Awards:
    awards = {}
    for market, mw in stated.items():
        if market not in RESERVE_MARKETS:
            raise InputError(
                f"--awarded: {market!r} is not one of {', '.join(RESERVE_MARKETS)}. Type it as fcr=8-8-8-8-0-5."
            )
        try:
            awards[market] = list(parse_strategy(mw if isinstance(mw, str) else "-".join(map(str, mw))))
        except ValueError as error:
            raise InputError(f"--awarded: {market}: {error}.") from error
    return awards


def _on_day(outlook: Outlook, model: str, order: str = "ALL") -> pd.DataFrame:
    return query(
        outlook, f"FROM {outlook.table_of(model)} WHERE delivery_date = $day ORDER BY {order}", day=outlook.day
    )


def _cleared(outlook: Outlook, market: str, steps: Sequence[Step]) -> list[int]:
    if market == FCR:
        prices = _on_day(outlook, "staging.fcr_prices").set_index("block_number")["price_eur_per_mw"]
    else:
        rows = _on_day(outlook, "staging.afrr_prices").set_index("block_number")
        prices = rows.loc[rows["market"] == market, "marginal_eur_per_mw_h"].dropna()
    # In the backtest, an aFRR bid without a result is lost.
    is_backtested = market != FCR and outlook.day <= outlook.last_day
    if not is_backtested and any(step.price_eur_per_mw and step.block_number not in prices for step in steps):
        raise InputError(
            f"No bid for {outlook.day}: the result of {market} is not in the files. Use `jointbid fetch --to today`, "
            f"or state what was won, as in `--awarded {market}=0-0-0-0-0-0`."
        )
    return awarded_mw([step for step in steps if market == FCR or step.block_number in prices], dict(prices))


def _afrr_offer(outlook: Outlook, settings: Settings, policy: str | Policy, fcr_mw: list[int]) -> dict[str, list[Step]]:
    steps: list[AfrrStep] = []
    if isinstance(policy, Policy) and settings.afrr:
        steps = policy.afrr_steps(history_for(outlook, settings).at(outlook.day, AFRR), fcr_mw)
    return {market: [Step(*step[1:]) for step in steps if step.market == market] for market in AFRR_MARKETS}


def _require_room(outlook: Outlook, settings: Settings, held: Awards) -> None:
    limits = _on_day(outlook, "staging.grid_limits").groupby("block_number")[["import_mw", "export_mw"]].min()
    site = Site(settings.battery, 0, limits.reindex(range(1, BLOCKS + 1)).to_numpy(float).T)
    mw = np.array([held.get(market, [0] * BLOCKS) for market in RESERVE_MARKETS])
    too_much = np.flatnonzero(mw[0] > np.minimum(site.most_fcr_mw, settings.levels_mw[-1]))
    if fault := f"in block {too_much[0] + 1}, that is more FCR than it may offer" if len(too_much) else site.fault(mw):
        raise InputError(f"--awarded: the battery cannot hold these awards: {fault}.")


def _auction_products(outlook: Outlook, settings: Settings, market: str) -> Records:
    """As in intermediate.market_products, but with the forecast in place of a price that is not yet known."""
    day, midnight = outlook.day, local_to_utc(outlook.day)
    source = "staging.energy_prices" if settings.auction_foresight else "intermediate.price_forecasts"
    rows = _on_day(outlook, source, "start_utc")
    forecasts = rows[rows["market"] == market].iloc[:, -1].to_numpy(float)
    length_s = 3600 if market == DAY_AHEAD and day < QUARTER_HOURS_SINCE else 900
    if 900 * len(forecasts) != (local_to_utc(day, 24) - midnight).total_seconds():
        raise InputError(f"No bid for {day}: no earlier prices give a forecast for the {TITLES[market]} auction.")
    products = records(900 * len(forecasts) // length_s, AUCTION_PRODUCT)
    products.forecast_eur_per_mwh = products.price_eur_per_mwh = forecasts.reshape(len(products), -1).mean(axis=1)
    products.market, products.length_s = ENERGY_MARKETS.index(market), length_s
    products.start_s = length_s * np.arange(len(products))
    return products


def _orders(outlook: Outlook, settings: Settings, market: str, held: Awards) -> list[Order]:
    day, earlier = outlook.day, settings.auctions[: list(map(str, settings.auctions)).index(market)]
    skipped = set(_on_day(outlook, "intermediate.auction_days").dropna(subset="fault")["market"]) if earlier else set()
    auctions = [
        _auction_products(outlook, settings, name)
        for name in (*earlier, market)
        if name == market or name not in skipped
    ]
    blocks, product_s = (
        _on_day(outlook, "staging.products", "delivery_start_utc")["block_number"].to_numpy() - 1,
        60 * settings.product_minutes,
    )
    timing = {"delivery_s": product_s, "product_s": product_s, "gate_lead_s": 0, "solve_interval_s": product_s}
    bare = build_market(records(0, ORDER), blocks, np.zeros(len(blocks)), **timing)
    margins = outlook.table_of("intermediate.corridor_margins") if settings.corridor_margin_mwh == "auto" else ""
    tables = MarketTables("", "", "", "", grid_limits=outlook.table_of("staging.grid_limits"), margins=margins)
    posed = with_circumstances(
        outlook, tables, {day: bare._replace(auctions=np.concatenate(auctions).view(np.recarray))}
    )[day]
    values = query(outlook, "FROM staging.trading_settings").to_dict("records")[0]
    battery, rules = Battery(**fields_of(Battery, values)), TradingRules(**fields_of(TradingRules, values))
    trades = auction_trades(
        posed, [mw for name in RESERVE_MARKETS for mw in held.get(name, [0] * BLOCKS)], battery, rules
    )
    mw = {trade.start_s: round(trade.quantity_mw, 9) for trade in trades[trades.market == ENERGY_MARKETS.index(market)]}

    def local(seconds: int) -> datetime:
        return (
            (local_to_utc(day) + timedelta(seconds=int(seconds))).replace(tzinfo=UTC).astimezone(ZoneInfo(LOCAL_ZONE))
        )

    return [
        Order(
            start_local=local(each.start_s),
            end_local=local(each.start_s + each.length_s),
            quantity_mw=mw.get(each.start_s, 0),
            forecast_eur_per_mwh=round(each.forecast_eur_per_mwh, 4),
        )
        for each in auctions[-1]
    ]


def later_bid(
    outlook: Outlook, settings: Settings, market: str, policy: str | Policy, fcr_steps: Sequence[Step], stated: Awards
) -> dict[str, Any]:
    """The fields in which it differs from the FCR bid of the same policy."""
    if stated:
        _require_room(outlook, settings, stated)
    held = {FCR: stated.get(FCR) or _cleared(outlook, FCR, fcr_steps)}
    own: dict[str, Any] = {
        "market": market,
        "strategy_id": None,
        "probabilities": {},
        "top_features": [],
        "held_mw": held,
    }
    offers = (
        _afrr_offer(outlook, settings, policy, held[FCR])
        if not stated.keys() >= set(AFRR_MARKETS) or market == AFRR
        else {}
    )
    if market == AFRR:
        return own | {"blocks": [block for name in AFRR_MARKETS for block in lay_out(outlook.day, offers[name], name)]}
    for name in AFRR_MARKETS:
        if name in stated or offers[name]:
            held[name] = stated.get(name) or _cleared(outlook, name, offers[name])
    if stated:
        _require_room(outlook, settings, held)
    return own | {"blocks": [], "orders": _orders(outlook, settings, market, held)}
