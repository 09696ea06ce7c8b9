"""Trading one delivery day by the rolling intrinsic: set up its state, run the loop, and add up the results.

The rolling intrinsic solves for the best trades at the present prices again and again, as the order book changes.
"""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from jointbid.markets.delivery import QUARTER_S
from jointbid.markets.energy import AUCTION_GATE_HOURS, ENERGY_MARKETS
from jointbid.optimizers.compiled import Floats, Integers, Records, kernel, plain, plain_records, records
from jointbid.optimizers.curves import ASK, BID
from jointbid.optimizers.impact import RUNGS
from jointbid.optimizers.intrinsic_fast import Workspace, workspace_for
from jointbid.optimizers.market import Market, empty_book
from jointbid.optimizers.park_books import ParkBooks, close_park_books
from jointbid.optimizers.pinning import pin_where_ramp_worsens
from jointbid.optimizers.posing import in_whole_lots_mw, unquoted_problem
from jointbid.optimizers.rolling_steps import (
    DAY_OVER,
    LEDGER,
    LIMITS,
    NEEDS_SOLVER,
    PRODUCT,
    TRADE,
    Day,
    change_position,
    pay,
    roll,
    trade_towards,
)
from jointbid.optimizers.rounding import SLOT
from jointbid.optimizers.solvers import Solvers
from jointbid.optimizers.worth import NO_RULES, Worth, no_rules
from jointbid.site.inequalities import ramped_share
from jointbid.site.position import NO_MW, Position
from jointbid.site.room import Room, reserved_room, two_lots_mwh, with_schedule
from jointbid.site.site_day import SiteDay

SPARE_TRADES = 512  # In the log beside one solve's. That holds both auctions and a day at an index
MOST_PINNINGS = 8  # After so many, the order rules drop a plan that still worsens the ramp


@dataclass(frozen=True)
class DayFigures:
    """A traded day's money and energy. python_models/declaring.py describes each field."""

    intraday_profit_eur: float
    sales_eur: float
    purchases_eur: float
    fees_eur: float
    degradation_cost_eur: float
    settlement_eur: float
    charged_mwh: float
    discharged_mwh: float
    drift_mwh: float
    undelivered_charge_mwh: float
    undelivered_discharge_mwh: float
    final_soc_mwh: float
    cycles: float
    corridor_violation_minutes: float
    corridor_violation_mwh: float
    trades: int
    solves: int
    recovery_solves: int
    milp_solves: int
    crossed_books: int
    day_ahead_cash_eur: float = 0
    ida1_cash_eur: float = 0
    initial_soc_mwh: float = 0
    corridor_alert_minutes: float = 0
    worn_by_fcr_mwh: float = 0
    solar_available_mwh: float = 0
    solar_sold_mwh: float = 0
    solar_stored_mwh: float = 0
    solar_clipped_mwh: float = 0
    solar_curtailed_mwh: float = 0
    solar_imbalance_mwh: float = 0
    solar_undelivered_mwh: float = 0
    solar_imbalance_eur: float = 0
    premium_eur: float = 0


@dataclass(frozen=True)
class DayResult:
    """The result of trading one day: its totals, its trades, its final schedule and the path of its SoC."""

    figures: DayFigures
    trades: Records  # `TRADE` rows in order of time
    positions_mw: Floats  # [period]
    soc_path_mwh: Floats  # [tick]: the SoC at its end
    corridor_mwh: tuple[Floats, Floats]  # [period]: lowest and highest SoC
    fcr_mw: tuple[int, ...] = ()  # [block]: the FCR that was held
    park: ParkBooks | None = None


def _limits(site: SiteDay, left: Room) -> Records:
    battery, rules, has_dead_band = (
        site.battery,
        site.rules,
        bool(np.count_nonzero(left.fcr_mw) and left.dead_band_mwh_per_mw),
    )
    values = {
        "min_soc_mwh": battery.min_soc_mwh,
        "max_soc_mwh": battery.max_soc_mwh,
        "initial_soc_mwh": site.initial_soc_mwh,
        "final_soc_mwh": left.final_soc_mwh,
        "settled_soc_mwh": site.final_soc_mwh,
        "throughput_mwh": battery.throughput_mwh,
        "lot_mw": rules.lot_mw,
        "fee_eur_per_mwh": rules.fee_eur_per_mwh,
        "shortfall_price_eur_per_mwh": rules.shortfall_price_eur_per_mwh,
        "hurdle_eur_per_mwh": rules.trade_hurdle_eur_per_mwh,
        "impact_slope": rules.price_impact_eur_per_mwh_per_mw,
        "uncovered_mwh": rules.max_uncovered_share * battery.capacity_mwh,
        "dead_band_mwh_per_mw": has_dead_band * left.dead_band_mwh_per_mw,
        "slight_mwh": has_dead_band * two_lots_mwh(site),
    }
    limits = plain_records(1, LIMITS)
    limits[0] = tuple(values[name] for name in LIMITS.names or ())
    return limits.view(np.recarray)


def _worth(site: SiteDay, left: Room) -> Worth:
    """Build the day's order rules from the site's settings. They are switched off unless `order_rules` is set."""
    battery, rules, hours = site.battery, site.rules, site.period_s / 3600
    if not rules.order_rules:
        return NO_RULES
    worth = no_rules(len(site.blocks))
    own, sides = worth.rules.view(np.ndarray), worth.sides.view(np.ndarray)
    own["are_on"], own["most_price_eur_per_mwh"] = True, rules.max_live_price_eur_per_mwh
    own["shortfall_eur_per_mwh"] = rules.shortfall_price_eur_per_mwh
    own["surplus_eur_per_mwh"] = rules.surplus_price_eur_per_mwh
    own["lot_mwh"] = rules.lot_mw * hours / battery.discharge_efficiency
    for side, mw, efficiency in (
        (ASK, left.charge_mw, battery.charge_efficiency),
        (BID, left.discharge_mw, 1 / battery.discharge_efficiency),
    ):
        sides["power_mwh"][:, side] = mw * ramped_share(battery, mw, hours=1) * hours * efficiency
    return worth


def start_day(site: SiteDay, position: Position, market: Market, reserved: Room | None = None) -> Day:
    """Build a day's trading state as it is before the first solve. The site's periods must be the market's products.

    A caller that has the position's `reserved_room` already may pass it as `reserved`.
    """
    left = with_schedule(reserved or reserved_room(site, position), site, position, is_added_to=True)
    periods, setup = len(market.blocks), plain(market.setup)
    depth, products = int(setup["depth"][0]), plain_records(periods, PRODUCT)
    products["fcr_mw"], products["position_lots"] = left.fcr_mw, np.rint(left.schedule_mw / site.rules.lot_mw)
    products["corridor_min_mwh"], products["corridor_max_mwh"] = left.corridor_mwh
    products["planned_min_mwh"], products["planned_max_mwh"] = left.planned_mwh

    has_ladder = site.rules.price_impact_eur_per_mwh_per_mw and len(market.unseen_eur_per_mwh)
    problem = unquoted_problem(site, left, site.period_s, RUNGS if has_ladder else depth)
    posed = plain(problem.periods)
    posed["position_mw"] = products["position_lots"] * site.rules.lot_mw
    products["charge_mw"], products["discharge_mw"] = posed["charge_limit_mw"], posed["discharge_limit_mw"]
    if left.park:  # The products' lots are the site's, and the battery may charge more if the sun comes
        products["position_lots"] = np.rint(left.park.traded_mw / site.rules.lot_mw)
        plain(problem.site_periods)["position_mw"] = products["position_lots"] * site.rules.lot_mw
        products["charge_mw"] = in_whole_lots_mw(left.park.battery_charge_mw, site.rules.lot_mw)

    ledger = plain_records(1, LEDGER)
    ledger["soc_mwh"], ledger["next_solve_s"] = site.initial_soc_mwh, setup["first_solve_s"]
    return Day(
        _limits(site, left),
        ledger.view(np.recarray),
        products.view(np.recarray),
        empty_book(market),
        problem,
        soc_path_mwh=np.zeros(len(market.drift_mwh_per_mw)),
        log=records(SPARE_TRADES + periods * depth, TRADE),
        trade_lots=np.zeros(periods, np.int64),
        slots=records(periods, SLOT),
        viable_mwh=np.zeros((periods, 2)),
        worth=_worth(site, left),
    )


@kernel
def pay_for_products(day: Day, products: Records, quarter_lots: Integers, period_s: int) -> None:
    """Book the money for the lots that an auction has bought in each quarter hour. A sale is negative."""
    limits = day.limits[0]
    for product in products:
        lots, first = quarter_lots[product.start_s // QUARTER_S], product.start_s // period_s
        if lots:
            price = product.price_eur_per_mwh + limits.impact_slope * lots * limits.lot_mw
            for t in range(first, first + max(product.length_s // period_s, 1)):
                change_position(day, t, 0, price)  # The day has the position already, but not its price
            entry = pay(day, lots, product.length_s, price)
            entry.time_s, entry.period, entry.order_id = product.gate_s, first, -1
            entry.market, entry.start_s = product.market, product.start_s


def pay_for_auction(day: Day, site: SiteDay, products: Records, bought_mw: Floats) -> None:
    """Book what one auction has bought in each quarter hour, at the published prices of its `products`."""
    pay_for_products(day, products, np.rint(bought_mw / site.rules.lot_mw).astype(np.int64), site.period_s)


def _pay_for_auctions(day: Day, site: SiteDay, position: Position, market: Market) -> list[float]:
    """Book the position's trades in each of the market's auctions. Return each auction's sales less its purchases."""
    ledger, cash_eur = plain(day.ledger)[0], [0.0] * len(AUCTION_GATE_HOURS)
    for auction, products in market.by_auction(is_plain=True).items():
        pay_for_auction(day, site, products, np.array(position.of(auction)))
        if site.park:  # Until a book closes with a bid, the last auction has the price
            quarters = products["length_s"] // QUARTER_S
            plain(day.problem.park)["closing_bid_eur_per_mwh"] = products["price_eur_per_mwh"].repeat(quarters)
        cash_eur[ENERGY_MARKETS.index(auction)] = ledger["sales_eur"] - ledger["purchases_eur"] - sum(cash_eur)
    return cash_eur


def _alert_minutes(market: Market, day: Day) -> float:
    """Count the minutes for which the SoC was outside the corridor while the grid was in the alert state.

    A tick counts if it ends in that state.
    """
    if not len(market.alerts_s):
        return 0.0
    setup, ticks = market.setup[0], 0
    for from_s, until_s in market.alerts_s:
        own = np.arange(from_s // setup["tick_s"], until_s // setup["tick_s"])
        soc_mwh, products = day.soc_path_mwh[own], day.products[own * setup["tick_s"] // setup["product_s"]]
        outside_mwh = np.maximum(products.corridor_min_mwh - soc_mwh, soc_mwh - products.corridor_max_mwh)
        ticks += int(np.sum(outside_mwh > 1e-6))
    return ticks * setup["tick_s"] / 60


def _close_books(
    market: Market, day: Day, site: SiteDay, solvers: Solvers, auctions_eur: list[float], of_park: dict[str, float]
) -> DayFigures:
    ledger = SimpleNamespace(**dict(zip(LEDGER.names or (), day.ledger.item(), strict=True)))
    battery, rules = site.battery, site.rules
    scheduled_mwh = plain(day.problem.periods)["position_mw"] * (site.period_s / 3600)
    gap_mwh = ledger.soc_mwh - site.final_soc_mwh
    gap_price = rules.surplus_price_eur_per_mwh if gap_mwh > 0 else rules.shortfall_price_eur_per_mwh
    settlement_eur = gap_mwh * gap_price - ledger.undelivered_eur + of_park.get("solar_imbalance_eur", 0)
    fcr_mw, worn_by_fcr_mwh = plain(day.products)["fcr_mw"], 0.0
    if battery.reserve_wear and np.count_nonzero(fcr_mw):
        worn_by_fcr_mwh = float(fcr_mw @ market.activated_mwh_per_mw.reshape(len(fcr_mw), -1).sum(axis=1))
    wear_eur = battery.degradation_eur_per_mwh * (ledger.delivered_mwh + worn_by_fcr_mwh)
    return DayFigures(
        intraday_profit_eur=ledger.cash_eur - wear_eur + settlement_eur + of_park.get("premium_eur", 0),
        sales_eur=ledger.sales_eur,
        purchases_eur=ledger.purchases_eur,
        fees_eur=rules.fee_eur_per_mwh * ledger.traded_mwh,
        degradation_cost_eur=wear_eur,
        settlement_eur=settlement_eur,
        charged_mwh=np.maximum(scheduled_mwh, 0).sum(),
        discharged_mwh=np.maximum(-scheduled_mwh, 0).sum(),
        drift_mwh=ledger.drift_mwh,
        undelivered_charge_mwh=ledger.undelivered_charge_mwh,
        undelivered_discharge_mwh=ledger.undelivered_discharge_mwh,
        final_soc_mwh=ledger.soc_mwh,
        cycles=ledger.delivered_mwh / (2 * battery.capacity_mwh),
        corridor_violation_minutes=ledger.corridor_violation_s / 60,
        corridor_violation_mwh=ledger.corridor_violation_mwh,
        trades=ledger.trades,
        solves=ledger.solves + solvers.solves,
        recovery_solves=ledger.recovery_solves + solvers.recovery_solves,
        milp_solves=solvers.handed_over,
        crossed_books=ledger.crossed_books,
        day_ahead_cash_eur=auctions_eur[0],
        ida1_cash_eur=auctions_eur[1],
        initial_soc_mwh=float(site.initial_soc_mwh),
        corridor_alert_minutes=_alert_minutes(market, day),
        worn_by_fcr_mwh=worn_by_fcr_mwh,
        **of_park,
    )


def trade_by_other_solver(market: Market, day: Day, work: Workspace, solvers: Solvers) -> None:
    """Solve with HiGHS a problem that the compiled solver could not finish, and make the trades."""
    solvers.finish(day.problem, work)
    if day.worth.rules["are_on"][0] and day.problem.terms["ramp_mw"][0]:
        for _ in range(MOST_PINNINGS):
            if not pin_where_ramp_worsens(day, work.positions_mw):
                break
            solvers.finish(day.problem, work)
    trade_towards(market, day, work.positions_mw)


def trade_continuously(
    site: SiteDay, position: Position, market: Market, solvers: Solvers, reserved: Room | None = None
) -> DayResult:
    """Trade a day by the rolling intrinsic, from the position that its gates have left, and settle all its trades."""
    day = start_day(site, position, market, reserved)
    auctions_eur = _pay_for_auctions(day, site, position, market)
    work, logs, status, ledger = workspace_for(day.problem, is_plain=True), [], None, plain(day.ledger)
    while status != DAY_OVER:
        status = roll(market, day, work, solvers.node_budget)
        if status == NEEDS_SOLVER:
            trade_by_other_solver(market, day, work, solvers)
        else:
            logs.append(plain(day.log)[: ledger["logged"][0]].view(np.uint8).copy())  # Records are copied by field
            ledger["logged"] = 0
    products, park = plain(day.products), close_park_books(market, day) if site.park else None
    return DayResult(
        _close_books(market, day, site, solvers, auctions_eur, park.figures if park else {}),
        np.concatenate(logs).view(day.log.dtype, np.recarray),
        plain(day.problem.periods)["position_mw"].copy(),
        day.soc_path_mwh,
        (products["corridor_min_mwh"].copy(), products["corridor_max_mwh"].copy()),
        tuple(map(int, position.fcr_mw or NO_MW)),
        park,
    )
