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
from jointbid.markets.energy import DAY_AHEAD, IDA1
from jointbid.markets.forecast_series import LOAD, PRICE_FORECASTS, SOLAR, WIND_ONSHORE
from jointbid.markets.reserves import AFRR_MARKETS, FCR
from jointbid.utils.arrays import Flags, Floats, Integers

# Chosen on 2024, by the quantiles' loss and by what the bids earned.
HALF_LIFE_DAYS, BIAS_HALF_LIFE_DAYS, PENALTY_ROWS, LARGEST_SCORE = 2, 30, 100, 4
FOLDS, LEAST_GAIN_SHARE = 4, 0.02  # Forecasts count only if they take this share off the squared error of unseen days


def _in_both_directions(values: Table, source: Table) -> Extra:
    extra = Extra.of(values, source)
    return extra._replace(values=np.stack([extra.values] * len(AFRR_MARKETS), axis=1))


def _of_one_direction(by_direction: list[Table | None], source: Table) -> Extra:
    """Return a feature that is 0 for a direction without a table."""
    extras = [Extra.of(0 * source if values is None else values, source) for values in by_direction]
    return extras[0]._replace(values=np.stack([each.values for each in extras], axis=1))


def issued_features(issued: Issued, levels: Mapping[str, Floats]) -> list[Extra]:
    """Return the features that the user's forecasts give, each [day, direction, block]. `levels` are the recent ones."""
    blocks = {name: coarser(table, BLOCKS) for name, table in issued.items()}
    tables, extras = list(weather_and_drivers(blocks).values()), []
    if {LOAD, SOLAR, WIND_ONSHORE} <= blocks.keys():
        tables.append(blocks[LOAD] - blocks[SOLAR] - blocks[WIND_ONSHORE])
    tables += [blocks[name] for name in map(PRICE_FORECASTS.get, (DAY_AHEAD, IDA1)) if name in blocks]
    for table in tables:
        change = departure(table, HALF_LIFE_DAYS)
        extras += [_in_both_directions(change, table), _in_both_directions(over_day(change), table)]
    for market in (FCR, *AFRR_MARKETS):
        if PRICE_FORECASTS[market] in blocks:
            prices: Table = np.log1p(blocks[PRICE_FORECASTS[market]].clip(lower=0))
            if market == FCR:
                extras.append(_in_both_directions(departure(prices, HALF_LIFE_DAYS), prices))
                continue
            gap, change = prices - levels[market], departure(prices, HALF_LIFE_DAYS)
            for own in (gap, over_day(gap), departure(gap, BIAS_HALF_LIFE_DAYS)):
                extras.append(_of_one_direction([own if name == market else None for name in AFRR_MARKETS], prices))
            extras.append(_of_one_direction([None if name == market else change for name in AFRR_MARKETS], prices))
    return extras


def _slopes(scores: Floats, departures: Floats) -> Floats:
    return np.linalg.solve(scores.T @ scores + PENALTY_ROWS * np.eye(scores.shape[1]), scores.T @ departures)


def _unseen_error(scores: Floats, departures: Floats, folds: Integers) -> float:
    """Return the squared error on each fold of a regression that has learnt from the others."""
    held_out = (folds == fold for fold in range(FOLDS))
    return sum(np.square(departures[own] - scores[own] @ _slopes(scores[~own], departures[~own])).sum() for own in held_out)


def level_shifts(usual: Floats, extra: Floats, departures: Floats, taught: Flags) -> Floats | None:
    """Return by how much the level moves, as [day, direction, block]. It is None if `extra` tells nothing new.

    `usual` and `extra` are the features without and from the user's forecasts, in a last dimension. Only the blocks
    that are `taught` are learnt from.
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
