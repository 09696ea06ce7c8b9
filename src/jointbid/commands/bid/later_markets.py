"""The day's bids after FCR's. Each builds on the awards before it, as stated or else as the published prices give."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from jointbid.bidding.bid import Order, lay_out
from jointbid.core.errors import InputError
from jointbid.markets.delivery import BLOCKS, LOCAL_ZONE, local_to_utc
from jointbid.markets.energy import ENERGY_MARKETS, TITLES
from jointbid.markets.held import Held
from jointbid.markets.reserves import AFRR, AFRR_MARKETS, FCR, RESERVE_MARKETS
from jointbid.markets.strategies import parse_strategy
from jointbid.old_names import with_open_auction
from jointbid.optimizers.rolling import auction_trades
from jointbid.optimizers.stacking import Site
from jointbid.pipeline.outlook import Outlook
from jointbid.project.settings import Settings
from jointbid.python_models.day_markets import market_at_gate
from jointbid.python_models.market_tables import MarketTables
from jointbid.python_models.reserve_gates import ReserveDay
from jointbid.python_models.trading_days import load_rules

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


def _awarded_mw(outlook: Outlook, reserves: ReserveDay, market: str) -> list[int]:
    # In the backtest, an aFRR bid without a result is lost.
    is_settled = market in reserves.stated or (market != FCR and outlook.day <= outlook.last_day)
    result = reserves.result(market)
    if not is_settled and any(price and block not in result for block, _, price in reserves.offer(market)):
        raise InputError(
            f"No bid for {outlook.day}: the result of {market} is not in the files. Use `jointbid fetch --to today`, "
            f"or state what was won, as in `--awarded {market}=0-0-0-0-0-0`."
        )
    return list(reserves.awarded_mw(market))


def _as_held(awards: Mapping[str, Sequence[int]]) -> Held:
    return Held(**{f"{market}_mw": tuple(mw) for market, mw in awards.items()})


def _require_room(settings: Settings, reserves: ReserveDay, held: Held) -> None:
    site = Site(settings.battery, 0, reserves.past.limits_mw(reserves.day))
    most_mw = [min(mw, settings.levels_mw[-1]) for mw in site.most_fcr_mw]
    over = [block + 1 for block in range(BLOCKS) if held.fcr_mw[block] > most_mw[block]]
    if fault := f"in block {over[0]}, that is more FCR than it may offer" if over else site.fault(held):
        raise InputError(f"--awarded: the battery cannot hold these awards: {fault}.")


def _orders(outlook: Outlook, settings: Settings, market: str, held: Held) -> list[Order]:
    day, names, number = outlook.day, outlook.project.config.variables["market_tables"], ENERGY_MARKETS.index(market)
    needed = {field: names[field] for field in ("settings", "products", "prices", "grid_limits", "margins")}
    tables = MarketTables(snapshots="", drift="", **needed).resolved(outlook.table_of)
    posed = market_at_gate(outlook, tables, day, market)
    if not outlook.project.get_model("policies.only_fcr"):
        posed = with_open_auction(posed, outlook, settings, market)
    if not len(products := posed.auctions[posed.auctions.market == number]):
        raise InputError(f"No bid for {day}: no earlier prices give a forecast for the {TITLES[market]} auction.")
    trades = auction_trades(posed, held, *load_rules(outlook, tables)[:2])
    mw = {trade.start_s: round(trade.quantity_mw, 9) for trade in trades[trades.market == number]}

    def local(seconds: int) -> datetime:
        utc = (local_to_utc(day) + timedelta(seconds=int(seconds))).replace(tzinfo=UTC)
        return utc.astimezone(ZoneInfo(LOCAL_ZONE))

    return [
        Order(
            start_local=local(each.start_s),
            end_local=local(each.start_s + each.length_s),
            quantity_mw=mw.get(each.start_s, 0),
            forecast_eur_per_mwh=round(each.forecast_eur_per_mwh, 4),
        )
        for each in products
    ]


def later_fields(outlook: Outlook, settings: Settings, market: str, reserves: ReserveDay) -> dict[str, Any]:
    """Those in which the bid differs from the FCR bid of the same policy."""
    if reserves.stated:
        _require_room(settings, reserves, _as_held(reserves.stated))
    awards = {FCR: _awarded_mw(outlook, reserves, FCR)}
    own: dict[str, Any] = {"market": market, "held_mw": awards}
    own |= {"strategy_id": None, "probabilities": {}, "top_features": []}
    if market == AFRR:
        blocks = [block for name in AFRR_MARKETS for block in lay_out(outlook.day, reserves.offer(name), name)]
        return own | {"blocks": blocks}
    for name in AFRR_MARKETS:
        if name in reserves.stated or reserves.offer(name):
            awards[name] = _awarded_mw(outlook, reserves, name)
    if reserves.stated:
        _require_room(settings, reserves, reserves.held)
    return own | {"blocks": [], "orders": _orders(outlook, settings, market, reserves.held)}
