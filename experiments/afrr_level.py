"""How far the user's forecasts move the expected level of aFRR's marginal price. Prices are in logarithms.

Trees follow a straight line only in steps. So a ridge regression first moves the level, and the trees learn the rest.
"""

from collections.abc import Mapping

import numpy as np

from jointbid.experiments.issued_forecasts import (
    Extra,
    Issued,
    Table,
    coarser,
    departure,
    over_day,
    weather_and_drivers,
)
from jointbid.markets.delivery import BLOCKS
from jointbid.markets.forecast_series import LOAD, PRICE_FORECASTS, SOLAR, WIND_OFFSHORE, WIND_ONSHORE
from jointbid.markets.reserves import AFRR_UP, FCR, RESERVE_MARKETS
from jointbid.utils.arrays import Flags, Floats, Integers

# Chosen on 2024, by the quantiles' loss and by what the bids earned.
HALF_LIFE_DAYS, SLOW_HALF_LIFE_DAYS, BIAS_HALF_LIFE_DAYS = 2, 10, 30
RESIDUAL_KNEES_MW = (10_000, 25_000, 45_000)
PENALTY_ROWS, LARGEST_SCORE = 100, 4
FOLDS, LEAST_GAIN_SHARE = 4, 0.02  # Forecasts count only if they take this share off the squared error of unseen days


def _by_direction(up: Table, down: Table, source: Table) -> Extra:
    """Stack a feature's values for aFRR up and down as [day, direction, block]. It is given whenever `source` is."""
    extras = [Extra.of(values, source) for values in (up, down)]
    return Extra(np.stack([each.values for each in extras], axis=1), extras[0].is_given)


def _in_both_directions(values: Table, source: Table) -> Extra:
    return _by_direction(values, values, source)


def _of_residual_load(blocks: Issued) -> list[Extra]:
    """Build the features of the residual load, which is the load less sun and wind, if the forecasts give these.

    The residual load decides which plants run, and so who else offers aFRR.
    """
    if not {LOAD, SOLAR, WIND_ONSHORE} <= blocks.keys():
        return []
    residual_mw = blocks[LOAD] - blocks[SOLAR] - blocks[WIND_ONSHORE] - blocks.get(WIND_OFFSHORE, 0)
    change = departure(residual_mw, HALF_LIFE_DAYS)
    features = [change, over_day(change), residual_mw.diff(), departure(residual_mw, SLOW_HALF_LIFE_DAYS)]
    features += [departure(residual_mw.clip(lower=mw), HALF_LIFE_DAYS) for mw in RESIDUAL_KNEES_MW]
    return [_in_both_directions(each, residual_mw) for each in features]


def _of_afrr_price(market: str, prices: Table, level: Floats) -> list[Extra]:
    """Build the features of the user's forecast of one direction's aFRR price.

    That direction sees the forecast's gap to the recent `level`. The other sees only how the forecast has changed.
    """
    gap, change = prices - level, departure(prices, HALF_LIFE_DAYS)
    features = [
        (gap, 0 * gap),
        (over_day(gap), 0 * gap),
        (departure(gap, BIAS_HALF_LIFE_DAYS), 0 * gap),
        (0 * gap, change),
    ]
    return [_by_direction(*(pair if market == AFRR_UP else pair[::-1]), prices) for pair in features]


def issued_features(issued: Issued, levels: Mapping[str, Floats]) -> list[Extra]:
    """Build the features for aFRR from the user's forecasts, each as [day, direction, block].

    `levels` has each direction's recent level of the logarithm of its price.
    """
    blocks = {name: coarser(table, BLOCKS) for name, table in issued.items()}
    prices = {market: blocks[name] for market, name in PRICE_FORECASTS.items() if name in blocks}
    logs: dict[str, Table] = {
        market: np.log1p(prices[market].clip(lower=0)) for market in RESERVE_MARKETS if market in prices
    }
    extras = _of_residual_load(blocks)
    for table in (*weather_and_drivers(blocks).values(), *(prices[market] for market in prices if market not in logs)):
        change = departure(table, HALF_LIFE_DAYS)
        extras += [_in_both_directions(change, table), _in_both_directions(over_day(change), table)]
    for market, table in logs.items():
        if market == FCR:
            extras.append(_in_both_directions(departure(table, HALF_LIFE_DAYS), table))
        else:
            extras += _of_afrr_price(market, table, levels[market])
    return extras


def _slopes(scores: Floats, departures: Floats) -> Floats:
    gram = scores.T @ scores + PENALTY_ROWS * np.eye(scores.shape[1])
    return np.asarray(np.linalg.solve(gram, scores.T @ departures), float)


def _unseen_error(scores: Floats, departures: Floats, folds: Integers) -> float:
    """Cross-validate the ridge regression: add up its squared error on each fold when it has learnt from the others."""
    held_out = (folds == fold for fold in range(FOLDS))
    return sum(
        np.square(departures[own] - scores[own] @ _slopes(scores[~own], departures[~own])).sum() for own in held_out
    )


def level_shifts(usual: Floats, extra: Floats, departures: Floats, taught: Flags) -> Floats | None:
    """Predict by ridge regression how far the price departs from its recent level, as [day, direction, block].

    `usual` holds the ordinary features and `extra` those from the user's forecasts, each in a last dimension. Only the
    blocks that `taught` flags are learnt from. Return None if `extra` does too little to lower the error on unseen
    days.
    """
    features = np.nan_to_num(np.concatenate([usual, extra], axis=-1))
    shifts, error_without, error_with = np.zeros(departures.shape), 0.0, 0.0
    for direction in np.flatnonzero(taught.any(axis=(0, 2))):
        own, is_past = features[:, direction], taught[:, direction]
        spreads, targets = own[is_past].std(axis=0), departures[:, direction][is_past]
        scores = (own - own[is_past].mean(axis=0)) / np.where(spreads > 1e-9, spreads, np.inf)
        scores, targets = scores.clip(-LARGEST_SCORE, LARGEST_SCORE), targets - targets.mean()
        shifts[:, direction] = (scores * _slopes(scores[is_past], targets)).sum(axis=-1)
        folds = is_past.nonzero()[0] // 3 % FOLDS  # Neighbouring days are alike, so they share a fold
        error_without += _unseen_error(scores[is_past][:, : usual.shape[-1]], targets, folds)
        error_with += _unseen_error(scores[is_past], targets, folds)
    return shifts if error_with < (1 - LEAST_GAIN_SHARE) * error_without else None
