"""The policy Stacked, which splits each block among FCR, aFRR and trading.

Each MW of reserve is priced by what it would earn elsewhere.
"""

from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import pairwise, product
from math import isfinite

import numpy as np

from jointbid.experiments.policies.forecasts import expected_fcr_prices
from jointbid.experiments.policies.interface import AfrrStep, Known, Offer, Step
from jointbid.experiments.policies.priced import rising
from jointbid.experiments.policies.trading_outlook import expected_trading, newest_days, recent_mean
from jointbid.gates.known import same_for_every_battery
from jointbid.markets.delivery import BLOCKS, block_hours
from jointbid.markets.reserves import AFRR_MARKETS, QUANTILES
from jointbid.optimizers.compiled import Floats, Integers
from jointbid.optimizers.stacking import Rivals, Trading
from jointbid.optimizers.stacking_fast import best_allocation
from jointbid.site.inequalities import SLACK, restoring_mw

NAME = "Stacked"
LOSING_CHANCES = np.linspace(QUANTILES[0], QUANTILES[-1], 46)
MOST_STEPS = 4  # Prices in one product
COST_SHARE = 0.5  # Of a MW's planned trading, in its markup. On 2024 this earned as much as the whole, and won more
# For `refined`, chosen on the even weeks of 2024 and 2025.
NEAR_BEST_SHARE = 0.02  # A price that is expected to gain this much less counts 1/e as much
FCR_FALL_SHARE = 0.15  # Of a fall in the day's FCR price, by which the forecasts of aFRR are lowered
LOST_MW_SHARE = 0.5  # Of a MW's usual trading, which it earns if its bid loses. The others' awards hem it in

Forecasts = dict[tuple[str, int], Floats]  # The quantiles of the marginal price, by market and block


def _prices_by_chance(quantiles_eur_per_mw_h: Floats) -> Floats:
    """Interpolate a forecast's quantiles to find the bid price that loses with each of LOSING_CHANCES."""
    return np.interp(LOSING_CHANCES, QUANTILES, quantiles_eur_per_mw_h)


def _best_bids(prices: Floats, costs_eur_per_mw_h: Floats, is_soft: bool = False) -> tuple[Floats, Floats]:
    """Compute the best price and its expected gain for many bids at once, as `best_bid` does for one.

    `prices` is [bid, chance of losing].
    """
    gains = (1 - LOSING_CHANCES) * (prices - costs_eur_per_mw_h[:, None])
    best = gains.max(axis=1)
    if is_soft:
        weights = np.exp(np.minimum(gains / np.where(best > 0, best, np.inf)[:, None] - 1, 0) / NEAR_BEST_SHARE)
        chosen = (prices * weights).sum(axis=1) / weights.sum(axis=1)
    else:
        chosen = prices[np.arange(len(prices)), gains.argmax(axis=1)]
    return np.where(best > 0, chosen, costs_eur_per_mw_h), np.maximum(best, 0)


def best_bid(quantiles_eur_per_mw_h: Floats, cost_eur_per_mw_h: float, is_soft: bool = False) -> tuple[float, float]:
    """Find the price of a pay-as-bid offer that maximises P(win) x (price - cost), and return it and that gain.

    The maximum is flat, so noise in one quantile can move it far. With `is_soft`, the prices that come near it are
    averaged. If no price gains anything, the result is the cost and 0.
    """
    price, gain = _best_bids(_prices_by_chance(quantiles_eur_per_mw_h)[None], np.array([cost_eur_per_mw_h]), is_soft)
    return price.item(), gain.item()


def _forecasts(known: Known) -> Forecasts:
    """Return the forecast quantiles of aFRR's marginal price, by market and block.

    The method `refined` lowers them in a block whose FCR has just cleared more cheaply than of late. Batteries are then
    plentiful, and aFRR clears lower too.
    """
    forecasts = dict(zip(known.afrr_forecast.index, known.afrr_forecast.to_numpy(), strict=True))
    if known.stacked_method == "plain" or np.datetime64(known.day) not in known.fcr_prices.index.to_numpy()[1:]:
        return forecasts
    fcr = np.log1p(newest_days(known.fcr_prices, 30, range(1, BLOCKS + 1)))
    shifts = FCR_FALL_SHARE * np.fmin(fcr[-1] - recent_mean(fcr[:-1], 2), 0)
    return {key: np.expm1(np.log1p(quantiles) + shifts[key[1] - 1]) for key, quantiles in forecasts.items()}


@same_for_every_battery
def _afrr_prices(known: Known) -> Floats:
    """Return the aFRR bid price for each [up or down, block, chance of losing], in EUR/MW/h.

    A block without a forecast has 0, and so gains nothing.
    """
    prices = np.zeros((2, BLOCKS, len(LOSING_CHANCES)))
    for (market, block), quantiles in _forecasts(known).items():
        prices[AFRR_MARKETS.index(market), block - 1] = _prices_by_chance(quantiles)
    return prices


def _usual_cost_eur_per_mw_h(known: Known, trading: Trading) -> float:
    """Estimate what a MW earns an hour by trading if its aFRR bid loses.

    That is at most half of what each MW earns on a day without reserves.
    """
    alone_eur = max(trading.profit_eur(np.zeros((3, BLOCKS), int)), 0)
    return alone_eur / (48 * trading.site.battery.power_mw) * (1 if known.stacked_method == "plain" else LOST_MW_SHARE)


def _afrr_values_eur_per_mw(known: Known, trading: Trading) -> Floats:
    """Compute the expected value of offering a MW of aFRR, as [up or down, block].

    It is what a sure sale would have to pay to equal the best bid, whose MW goes back to trading if it loses. It is -1
    where no bid gains anything.
    """
    prices, usual_cost = _afrr_prices(known).reshape(2 * BLOCKS, -1), _usual_cost_eur_per_mw_h(known, trading)
    gains = _best_bids(prices, np.full(len(prices), usual_cost))[1].reshape(2, BLOCKS)
    return np.where(gains > 0, (gains + usual_cost) * block_hours(known.day), -1.0)  # Without a gain, none is offered


def plan(
    trading: Trading, values_eur_per_mw: Floats, least_fcr_mw: Sequence[int], most_fcr_mw: Sequence[int]
) -> Integers:
    """Find the reserves that earn most together with trading, in whole MW as [FCR, aFRR up or aFRR down, block].

    `values_eur_per_mw` has the same shape. The wear that FCR causes is deducted from its value.
    """
    wear_eur_per_mw = np.array([[trading.site.fcr_wear_eur_per_mw], [0], [0]])
    return best_allocation(trading, values_eur_per_mw - wear_eur_per_mw, np.array([least_fcr_mw, most_fcr_mw]))


def most_fcr_mw(known: Known, trading: Trading) -> list[int]:
    """Return the most FCR that each block may offer: the top level, or less where the connection is limited."""
    return [min(known.levels_mw[-1], mw) for mw in trading.site.most_fcr_mw.tolist()]


@cache
def _rungs(top_mw: int, most_steps: int) -> tuple[int, ...]:
    """Return the rungs of an offer: the evenly spaced MW, from 0 to `top_mw`, at which its price may change."""
    return tuple(sorted({round(top_mw * number / most_steps) for number in range(most_steps + 1)}))


def _usual_splits(rungs_mw: Sequence[int], most_mw: int) -> set[tuple[int, int]]:
    """List a few ways to split the MW between aFRR up and down.

    `rungs_mw` are the rising sizes to try. A pair adds up to at most the largest, and neither part exceeds `most_mw`.
    """
    left_mw = rungs_mw[-1]
    splits = {pair for pair in product(rungs_mw, repeat=2) if sum(pair) <= left_mw}
    splits |= {(up_mw, left_mw - up_mw) for up_mw in rungs_mw}
    return {(min(up_mw, most_mw), min(down_mw, most_mw)) for up_mw, down_mw in splits}


@lru_cache(maxsize=4096)
def _block_trials(
    both_ways_mw: float, top_mw: int, most_afrr_mw: int, planned_mw: tuple[int, int], most_steps: int
) -> Integers:
    """List the reserves to try in one block in place of its plan, as [trial, FCR, aFRR up or aFRR down].

    Each rung of FCR is paired with a few splits of the remaining power between aFRR up and down, and with `planned_mw`
    if that fits.
    """
    trials = []
    for fcr_mw in _rungs(top_mw, most_steps):
        left_mw = int(both_ways_mw - restoring_mw(fcr_mw, 0, 0) + SLACK)
        splits = _usual_splits(_rungs(left_mw, most_steps), most_afrr_mw)
        trials += [
            (fcr_mw, *split) for split in sorted(splits | ({planned_mw} if sum(planned_mw) <= left_mw else set()))
        ]
    return np.array(trials)


def _best_beside_eur(trading: Trading, values: Floats, planned: Integers, top_mw: list[int]) -> Floats:
    """Compute the most that aFRR and trading can earn beside each amount of FCR in one block, as [block, MW of FCR].

    The other blocks keep to `planned`. It is minus infinity where those MW are no rung or cannot be held.
    """
    site = trading.site
    by_block = [
        _block_trials(both_ways_mw, own_mw, site.battery.most_afrr_mw, (up_mw, down_mw), MOST_STEPS)
        for both_ways_mw, own_mw, up_mw, down_mw in zip(
            site.connection_mw.min(axis=0).tolist(), top_mw, *planned[1:].tolist(), strict=True
        )
    ]
    held_mw, blocks = np.concatenate(by_block), np.arange(BLOCKS).repeat(list(map(len, by_block)))
    afrr_eur, groups = (held_mw[:, 1:] * values[1:, blocks].T).sum(axis=1), held_mw[:, 0] + (max(top_mw) + 1) * blocks
    order = np.lexsort((-afrr_eur, held_mw[:, 1:].any(axis=1), groups))  # The blocks keep their places
    held_mw, allocations = held_mw[order], planned[None].repeat(len(blocks), axis=0)
    allocations[np.arange(len(blocks)), :, blocks] = held_mw
    eur = trading.best_totals_eur(Rivals(allocations, groups[order], afrr_eur[order]))
    best_eur = np.full((BLOCKS, max(top_mw) + 1), -np.inf)
    np.maximum.at(best_eur, (blocks, held_mw[:, 0]), eur)
    return best_eur


def offer(known: Known) -> Offer:
    """Offer each block's FCR in steps, each priced at what it takes away from aFRR and trading.

    FCR is paid as cleared, so each MW is offered at its cost, whether or not the plan expects it to win.
    """
    trading = expected_trading(known)
    values = np.vstack([expected_fcr_prices(known), _afrr_values_eur_per_mw(known, trading)])
    top_mw = most_fcr_mw(known, trading)
    planned, steps = plan(trading, values, [0] * BLOCKS, top_mw), []
    for block, eur in enumerate(_best_beside_eur(trading, values, planned, top_mw).tolist(), start=1):
        rungs = [mw for mw, own in enumerate(eur) if isfinite(own)]
        costs = [Step(block, high - low, (eur[low] - eur[high]) / (high - low)) for low, high in pairwise(rungs)]
        steps += [Step(block, mw, max(price, 0)) for _, mw, price in rising(costs)]
    return steps


def offer_afrr(known: Known, fcr_mw: Sequence[int]) -> list[AfrrStep]:
    """Plan the day again around the FCR that was won, and offer the planned aFRR in priced steps.

    Each further MW costs trading more, and so asks for more. No step asks for less than its cost.
    """
    trading = expected_trading(known)
    values = np.vstack([np.zeros(BLOCKS), _afrr_values_eur_per_mw(known, trading)])
    planned = plan(trading, values, fcr_mw, fcr_mw)
    sold = [(row, block, mw) for row, own in enumerate(planned[1:].tolist()) for block, mw in enumerate(own) if mw]
    trials = [(row, block, mw) for row, block, top_mw in sold for mw in _rungs(top_mw, MOST_STEPS)]
    if not trials:
        return []
    (rows, blocks, rungs_mw), allocations = np.array(trials).T, planned[None].repeat(len(trials), axis=0)
    allocations[np.arange(len(trials)), 1 + rows, blocks] = rungs_mw
    eur = trading.profits_eur(allocations)

    # A step leads from each rung to the next of its product, whose first rung is 0.
    high = np.flatnonzero(rungs_mw)
    rows, blocks, step_mw = rows[high], blocks[high], rungs_mw[high] - rungs_mw[high - 1]
    is_priced = np.isfinite(eur[high - 1]) & np.isfinite(eur[high])
    costs_eur = np.maximum(np.subtract(eur[high - 1], eur[high], np.zeros(len(high)), where=is_priced), 0)
    costs = costs_eur / step_mw / np.array(block_hours(known.day))[blocks]
    prices = _best_bids(_afrr_prices(known)[rows, blocks], COST_SHARE * costs, known.stacked_method == "refined")[0]
    steps = zip(rows.tolist(), blocks.tolist(), step_mw.tolist(), np.maximum(costs, prices).tolist(), strict=True)
    return [AfrrStep(AFRR_MARKETS[row], block + 1, mw, price) for row, block, mw, price in steps]
