"""The backtest of one past day. Each gate is decided on what was known by then, and cleared at its published result."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jointbid.gates.clear import Results, clear
from jointbid.gates.decide import Auction, Bidder, decide_auction, decide_reserves, offer_fcr
from jointbid.gates.decision import Decision
from jointbid.gates.known import Known
from jointbid.markets.delivery import QUARTER_S
from jointbid.markets.energy import CONTINUOUS, ENERGY_MARKETS
from jointbid.markets.offers import at_any_price
from jointbid.optimizers.compiled import Records, plain
from jointbid.optimizers.index_market import closes_only
from jointbid.optimizers.market import Market
from jointbid.optimizers.rolling import DayResult, pay_for_auction, start_day, trade_continuously
from jointbid.optimizers.solvers import Solvers
from jointbid.site.battery import Battery, TradingRules
from jointbid.site.position import Position
from jointbid.site.room import Room, reserved_room, with_expected_sun
from jointbid.site.site_day import SiteDay


def sell_reserves(
    policy: Bidder, known_by_gate: Callable[[str], Known], gates: list[str], site: SiteDay, results: Results
) -> tuple[list[Decision], Position]:
    """Decide and clear a policy's offers at each reserve gate in turn. Return the offers and the position won."""
    decisions, position = [], Position()
    for gate in gates:
        decisions.append(decide_reserves(gate, policy, known_by_gate(gate), site, position))
        position = clear(decisions[-1], results, position)
    return decisions, position


def sell_strategy(strategy_id: str, site: SiteDay) -> Position:
    """Return the position of an FCR strategy. It is offered at a price of zero, and so always wins."""
    return clear(offer_fcr(at_any_price(strategy_id), site), {}, Position())


def site_for(site: SiteDay, largest_fcr_mw: int) -> SiteDay:
    """Return the site with `top_fcr_mw` raised to `largest_fcr_mw`, if a candidate offers more than the top level."""
    if largest_fcr_mw <= site.rules.top_fcr_mw:
        return site
    return replace(site, rules=replace(site.rules, top_fcr_mw=largest_fcr_mw))


def _at_gate(products: Records, column: str = "forecast_eur_per_mwh") -> Auction:
    products = plain(products)
    return Auction(ENERGY_MARKETS[products["market"][0]], products["length_s"][0], np.array(products[column]))


def _by_quarter(products: Records) -> dict[int, float]:
    return dict(enumerate(products["price_eur_per_mwh"].repeat(products["length_s"] // QUARTER_S).tolist()))


def trade_auctions(
    site: SiteDay, position: Position, market: Market, solvers: Solvers | None = None, reserved: Room | None = None
) -> Position:
    """Decide and clear each of the day's energy auctions that the position lacks, and return the new position."""
    for name, products in market.by_auction(is_plain=True).items():
        if not position.has(name):
            decision = decide_auction(_at_gate(products), site, position, solvers, reserved)
            position = clear(decision, {name: _by_quarter(products)} if decision.limits_eur_per_mwh else {}, position)
    return position


def trade_energy(site: SiteDay, position: Position, market: Market, solvers: Solvers | None = None) -> DayResult:
    """Trade a day's auctions and then its continuous market, beside the reserves that the position holds."""
    solvers, reserved = solvers or Solvers(site.rules), reserved_room(site, position)
    position = trade_auctions(site, position, market, solvers, reserved)
    site = site.at_gate(CONTINUOUS)
    return trade_continuously(site, position, market, solvers, with_expected_sun(reserved, site))


class ParkAlone(NamedTuple):
    """What a park earns on a day without the battery, on the same connection and by the same rules."""

    park_alone_eur: float = 0
    solar_miss_eur: float = 0  # How much more it would earn if its forecast were the real output


def without_storage(battery: Battery, rules: TradingRules) -> tuple[Battery, TradingRules]:
    """Return a battery without power on the same connection, and the rules by which a park trades beside it.

    Nothing else of the battery is kept, so all batteries on one connection leave their park the same result.
    """
    at_rest = Battery(power_mw=0, max_import_mw=battery.max_import_mw, max_export_mw=battery.max_export_mw)
    return at_rest, replace(rules, top_fcr_mw=0, corridor_margin_mwh=0)


def park_alone(site: SiteDay, market: Market) -> ParkAlone:
    """Compute what the site's park earns on a day without the battery, and what its forecast's errors cost it.

    The day is traded as usual, beside a battery that has no power.
    """
    assert site.park, "Only a site with a park has one to trade"
    (at_rest, rules), market = without_storage(site.battery, site.rules), closes_only(market)
    bare = replace(site, battery=at_rest, rules=rules)
    blind_eur, seeing_eur = (
        trade_energy(replace(bare, park=park), Position(), market).figures.intraday_profit_eur
        for park in (site.park, replace(site.park, expected_mw=market.solar_mw, by_gate_mw={}))
    )
    return ParkAlone(blind_eur, seeing_eur - blind_eur)


def _one_plan_eur(site: SiteDay, market: Market, products: Records, planned_on: str) -> float:
    """Return the profit of one plan that is made on the column `planned_on` and paid at the published prices.

    Its orders have no limit prices, so that the figure judges the forecast alone.
    """
    site = replace(site, rules=replace(site.rules, auction_limit_eur_per_mwh=np.inf))
    decision = decide_auction(_at_gate(products, planned_on), site, Position())
    day = start_day(site, clear(decision, {}, Position()), market)
    pay_for_auction(day, site, products, np.array(decision.orders_mw))
    throughput_mwh = np.abs(day.problem.periods["position_mw"]).sum() * site.period_s / 3600
    return float(day.ledger[0]["cash_eur"] - site.battery.degradation_eur_per_mwh * throughput_mwh)


def forecast_worth_eur(
    site: SiteDay, market: Market, products: Records, spread_eur_per_mwh: float
) -> tuple[float, float]:
    """Return what the battery earns in one market without reserves: on the forecast, and with hindsight of the prices.

    `products` are those of one auction, or those of the index, which is traded at a cost of `spread_eur_per_mwh`.
    """
    site = replace(site, park=None)  # The figures judge the forecast of prices, and a park's revenue would hide that
    with_spread = replace(site.rules, fee_eur_per_mwh=site.rules.fee_eur_per_mwh + spread_eur_per_mwh)
    hindsight_eur = _one_plan_eur(replace(site, rules=with_spread), market, products, "price_eur_per_mwh")
    if _at_gate(products).market != CONTINUOUS:
        return _one_plan_eur(site, market, products, "forecast_eur_per_mwh"), hindsight_eur
    alone = market._replace(auctions=market.auctions[:0])
    return trade_energy(site, Position(), alone).figures.intraday_profit_eur, hindsight_eur
