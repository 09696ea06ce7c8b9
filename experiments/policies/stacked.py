"""Each block is split among FCR, aFRR and trading, and each MW is priced by what it would earn elsewhere."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise, product
from math import isfinite

import numpy as np

from jointbid.experiments.policies.forecasts import expected_fcr_prices
from jointbid.experiments.policies.interface import AfrrStep, Known, Offer, Step
from jointbid.experiments.policies.priced import rising
from jointbid.experiments.policies.trading_outlook import expected_trading, newest_days, recent_mean
from jointbid.markets.delivery import BLOCKS, block_hours
from jointbid.markets.reserves import AFRR_MARKETS, QUANTILES
from jointbid.optimizers.compiled import Floats, Integers
from jointbid.optimizers.stacking import Trading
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


def best_bid(quantiles_eur_per_mw_h: Floats, cost_eur_per_mw_h: float, is_soft: bool = False) -> tuple[float, float]:
    """Pay as bid: the price that maximises P(win) x (price - cost), and that expected gain.

    The maximum is flat, so noise in one quantile can move it far. A soft one averages the prices that come near it.
    """
    prices = np.interp(LOSING_CHANCES, QUANTILES, quantiles_eur_per_mw_h)
    gains = (1 - LOSING_CHANCES) * (prices - cost_eur_per_mw_h)
    if (best := float(gains.max())) <= 0:
        return cost_eur_per_mw_h, 0.0
    if is_soft:
        weights = np.exp((gains / best - 1) / NEAR_BEST_SHARE)
        return float((prices * weights).sum() / weights.sum()), best
    return float(prices[gains.argmax()]), best


def _forecasts(known: Known) -> Forecasts:
    """By market and block. Where FCR has just cleared cheaply, batteries are plentiful, and aFRR clears lower too."""
    forecasts = dict(zip(known.afrr_forecast.index, known.afrr_forecast.to_numpy(), strict=True))
    if known.stacked_method == "plain" or np.datetime64(known.day) not in known.fcr_prices.index.to_numpy()[1:]:
        return forecasts
    fcr = np.log1p(newest_days(known.fcr_prices, 30, range(1, BLOCKS + 1)))
    shifts = FCR_FALL_SHARE * np.fmin(fcr[-1] - recent_mean(fcr[:-1], 2), 0)
    return {key: np.expm1(np.log1p(quantiles) + shifts[key[1] - 1]) for key, quantiles in forecasts.items()}


def _afrr_values_eur_per_mw(known: Known, trading: Trading, forecasts: Forecasts) -> Floats:
    """What a sure sale would have to pay to equal a bid, whose MW go back to trading if it loses."""
    alone_eur = max(trading.profit_eur(np.zeros((3, BLOCKS), int)), 0)
    usual_cost = alone_eur / (48 * trading.site.battery.power_mw)  # Half of what each MW earns in an hour
    usual_cost *= 1 if known.stacked_method == "plain" else LOST_MW_SHARE
    values = np.full((2, BLOCKS), -1.0)  # Without a forecast, nothing is offered
    for (market, block), quantiles in forecasts.items():
        if (gain := best_bid(quantiles, usual_cost)[1]) > 0:
            values[AFRR_MARKETS.index(market), block - 1] = (gain + usual_cost) * block_hours(known.day)[block - 1]
    return values


def plan(
    trading: Trading, values_eur_per_mw: Floats, least_fcr_mw: Sequence[int], most_fcr_mw: Sequence[int]
) -> Integers:
    wear_eur_per_mw = np.array([[trading.site.fcr_wear_eur_per_mw], [0], [0]])
    return best_allocation(trading, values_eur_per_mw - wear_eur_per_mw, np.array([least_fcr_mw, most_fcr_mw]))


def most_fcr_mw(known: Known, trading: Trading) -> list[int]:
    return [min(known.levels_mw[-1], mw) for mw in trading.site.most_fcr_mw.tolist()]


def _rungs(top_mw: int, count: int = MOST_STEPS) -> list[int]:
    return sorted({round(top_mw * number / count) for number in range(count + 1)})


@cache
def _usual_splits(left_mw: int, most_mw: int) -> frozenset[tuple[int, int]]:
    """Return a few ways to share some MW between aFRR up and down."""
    splits = {pair for pair in product(_rungs(left_mw), repeat=2) if sum(pair) <= left_mw}
    splits |= {(up_mw, left_mw - up_mw) for up_mw in _rungs(left_mw)}
    return frozenset((min(up_mw, most_mw), min(down_mw, most_mw)) for up_mw, down_mw in splits)


def _best_beside_eur(
    trading: Trading, values: Floats, planned: Integers, block: int, rungs_mw: list[int]
) -> dict[int, float]:
    """Return what aFRR and trading can earn if one block sells each of these MW of FCR, and the others keep to plan."""
    both_ways_mw, (_, up_mw, down_mw) = trading.site.connection_mw[:, block].min(), planned[:, block].tolist()
    choices = []
    for fcr_mw in rungs_mw:
        left_mw = int(both_ways_mw - restoring_mw(fcr_mw, 0, 0) + SLACK)
        splits = _usual_splits(left_mw, trading.site.battery.most_afrr_mw)
        splits |= {(up_mw, down_mw)} if up_mw + down_mw <= left_mw else set()
        choices += [(fcr_mw, *split) for split in sorted(splits)]
    trials = np.tile(planned, (len(choices), 1, 1))
    trials[:, :, block] = choices
    eur = trading.profits_eur(trials) + trials[:, 1:, block] @ values[1:, block]
    return {fcr_mw: float(eur[trials[:, 0, block] == fcr_mw].max()) for fcr_mw in rungs_mw}


def offer(known: Known) -> Offer:
    """FCR is pay as cleared, so each MW is offered at its cost, whether or not the plan expects it to win."""
    trading = expected_trading(known)
    values, top_mw = (
        np.vstack([expected_fcr_prices(known), _afrr_values_eur_per_mw(known, trading, _forecasts(known))]),
        most_fcr_mw(known, trading),
    )
    planned, steps = plan(trading, values, [0] * BLOCKS, top_mw), []
    for block in range(BLOCKS):
        eur = _best_beside_eur(trading, values, planned, block, _rungs(top_mw[block]))
        rungs = [mw for mw in eur if np.isfinite(eur[mw])]
        costs = [Step(block + 1, high - low, (eur[low] - eur[high]) / (high - low)) for low, high in pairwise(rungs)]
        steps += [step._replace(price_eur_per_mw=max(step.price_eur_per_mw, 0)) for step in rising(costs)]
    return steps


def offer_afrr(known: Known, fcr_mw: Sequence[int]) -> list[AfrrStep]:
    """The plan is made again around the FCR that was won. A later MW costs trading more, and so asks for more."""
    trading, forecasts = expected_trading(known), _forecasts(known)
    values = np.vstack([np.zeros(BLOCKS), _afrr_values_eur_per_mw(known, trading, forecasts)])
    planned, steps = plan(trading, values, fcr_mw, fcr_mw), []
    for row, block in np.argwhere(planned[1:]).tolist():
        market, rungs = AFRR_MARKETS[row], _rungs(planned[1 + row, block])
        trials = np.tile(planned, (len(rungs), 1, 1))
        trials[:, 1 + row, block] = rungs
        eur = dict(zip(rungs, trading.profits_eur(trials).tolist(), strict=True))
        quantiles = forecasts[market, block + 1]
        for low, high in pairwise(eur):
            cost_eur = max(eur[low] - eur[high], 0) if isfinite(eur[low] - eur[high]) else 0
            cost = cost_eur / (high - low) / block_hours(known.day)[block]
            price = best_bid(quantiles, COST_SHARE * cost, is_soft=known.stacked_method == "refined")[0]
            steps.append(AfrrStep(market, block + 1, high - low, max(cost, price)))
    return steps
