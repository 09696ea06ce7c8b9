"""Forecasting what trading earns beside any allocation of reserves, by means of a path of half-hourly prices."""

from dataclasses import replace

import numpy as np
import pandas as pd

from jointbid.experiments.policies.interface import Known
from jointbid.gates.known import same_at_both_gates, same_for_every_battery
from jointbid.markets.delivery import BLOCKS
from jointbid.markets.strategies import benchmarks
from jointbid.optimizers.compiled import Floats
from jointbid.optimizers.stacking import PERIODS, Trading
from jointbid.site.position import Position
from jointbid.site.site_day import NO_LIMIT

SHAPE_HALF_LIFE_DAYS, PROFIT_HALF_LIFE_DAYS = 5, 14
SPIKE_QUANTILES = np.array([0.05, 0.95])  # A day's profit beyond these does not repeat, and is cut to them
STRETCHES = (0.5, 0.75, 1, 1.25, 1.5, 1.75, 2)
# For `refined`. A like day is a weekday for a weekday, and else a day of the weekend.
LIKE_HALF_LIFE_DAYS, LIKE_DAY_WEIGHT = 3, 5
FINER_STRETCHES = (0.5, 0.7, 0.85, 1, 1.15, 1.3, 1.5, 1.75, 2)


def recent_mean(days: Floats, half_life_days: float, emphasis: Floats | float = 1) -> Floats:
    """Compute each column's mean over the rows of `days`, in which later rows count more.

    `emphasis` multiplies the rows' weights. NaN is skipped, and a column without any value gets 0.
    """
    weights = emphasis * 0.5 ** (np.arange(len(days))[::-1] / half_life_days)
    is_missing = np.isnan(days)
    return np.asarray(weights @ np.where(is_missing, 0, days) / np.maximum(weights @ ~is_missing, 1e-300))


def newest_days(table: pd.DataFrame, days: int, columns: range) -> Floats:
    """Return a table's last rows as an array, with NaN for a column that it lacks."""
    is_whole = table.columns.tolist() == list(columns)
    return (table if is_whole else table.reindex(columns=columns)).to_numpy(float)[-days:]


def _usual_prices(known: Known) -> Floats:
    """Return the recent mean price of each half hour."""
    if known.stacked_method == "plain":
        return np.repeat(recent_mean(newest_days(known.day_ahead_prices, 60, range(24)), SHAPE_HALF_LIFE_DAYS), 2)
    table, columns = (known.auction_prices, PERIODS) if len(known.auction_prices) else (known.day_ahead_prices, 24)
    days = np.asfortranarray(newest_days(table, 28, range(columns)).repeat(PERIODS // columns, axis=1))
    is_like = np.is_busday(table.index.to_numpy("datetime64[D]")[-28:]) == np.is_busday(known.day)
    return recent_mean(days, LIKE_HALF_LIFE_DAYS, np.where(is_like, LIKE_DAY_WEIGHT, 1.0))


def _stretches(known: Known) -> tuple[float, ...]:
    return STRETCHES if known.stacked_method == "plain" else FINER_STRETCHES


@same_for_every_battery
def _stretched_prices(known: Known) -> Floats:
    """Return the recent mean prices with their spread scaled by each factor of `_stretches`, as [factor, half hour]."""
    usual, stretches = _usual_prices(known), _stretches(known)
    return usual.mean() + np.array(stretches)[:, None] * (usual - usual.mean())


def _earned_lately_eur(known: Known, strategy_ids: list[str]) -> Floats:
    """Compute each strategy's recent mean intraday profit a day, with spikes cut and later days counting more."""
    table = known.intraday_eur
    past = np.ascontiguousarray(table.to_numpy()[-90:, [*map(table.columns.tolist().index, strategy_ids)]])
    places, ordered = np.arange(len(past)), np.sort(past, axis=0).T
    least_eur, most_eur = np.transpose([np.interp(places[-1] * SPIKE_QUANTILES, places, own) for own in ordered])
    return recent_mean(np.minimum(np.maximum(past, least_eur), most_eur), PROFIT_HALF_LIFE_DAYS)


@same_at_both_gates
def _calibrated(known: Known) -> tuple[float, Trading]:
    """Choose the stretch of prices at which Only FCR and Only IDM come nearest to their recent intraday profits.

    Return that factor, and the `Trading` at those prices.
    """
    assert known.site, "Only a study with aFRR has one"
    paths, fixed = _stretched_prices(known), [Position(each) for each in benchmarks(known.levels_mw).values()]
    if known.site.park:  # Only FCR holds what the sun leaves it, which differs from day to day
        fixed = [each for each in fixed if not any(each.fcr_mw)]
    earned_eur = _earned_lately_eur(known, [each.strategy_id for each in fixed])
    has_limits = (known.site.limits_mw < NO_LIMIT).any()
    unlimited = replace(known.site, limits_mw=np.full((2, BLOCKS), NO_LIMIT)) if has_limits else known.site
    profits_eur = Trading(unlimited, paths[0]).profits_on_eur(paths, np.array([each.reserves_mw for each in fixed]))
    best = np.square(np.maximum(profits_eur, 0) - earned_eur).sum(axis=1).argmin()
    return _stretches(known)[best], Trading(known.site, paths[best])


def expected_trading(known: Known) -> Trading:
    """Build the `Trading` that estimates the delivery day's trading profit beside any allocation of reserves.

    Its prices are the recent mean prices, stretched to fit recent profits, and moved by the user's forecasts.
    """
    stretch, usual = _calibrated(known)
    if known.morning_prices.empty:
        return usual
    informed, without = known.morning_prices.to_numpy().repeat(PERIODS // 24, axis=0).T
    return Trading(usual.site, usual.prices_eur_per_mwh + stretch * (informed - without))
