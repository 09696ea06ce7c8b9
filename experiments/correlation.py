"""The filter that drops one feature of each strongly correlated pair."""

import numpy as np

from jointbid.optimizers.compiled import Floats


def _pearson(features: Floats) -> Floats:
    """Compute the correlation of each pair of columns over the days on which both are known.

    It is NaN if either column is constant on those days.
    """
    known = (~np.isnan(features)).astype(float)
    centre = np.nansum(features, axis=0) / np.maximum(known.sum(axis=0), 1)
    values = np.nan_to_num(features - centre)
    days, sums = known.T @ known, values.T @ known
    with np.errstate(divide="ignore", invalid="ignore"):
        spread = (values**2).T @ known - sums**2 / days
        return np.asarray((values.T @ values - sums * sums.T / days) / np.sqrt(spread * spread.T))


def uncorrelated_columns(features: Floats, limit: float) -> list[int]:
    """List the columns of a [day, feature] table that pass the filter.

    A column is kept if it varies, unless its correlation with one that was kept before it is beyond ±`limit`.
    """
    varies = np.fmax.reduce(features, axis=0) > np.fmin.reduce(features, axis=0)
    too_close = np.abs(_pearson(features)) > limit + 1e-12
    kept: list[int] = []
    for column in np.flatnonzero(varies):
        if not too_close[column, kept].any():
            kept.append(int(column))
    return kept
