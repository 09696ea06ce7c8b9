"""The 95 % interval of a sum over days, from a circular block bootstrap. docs/policies.md explains it."""

from collections.abc import Sequence

import pandas as pd

_INTERVALS = """
WITH daily AS (
  SELECT policy, baseline, eur::DECIMAL(18, 6) AS eur,
    ROW_NUMBER() OVER (PARTITION BY policy, baseline ORDER BY delivery_date) - 1 AS day_index
  FROM {table}
), sizes AS (
  SELECT
    COUNT(DISTINCT day_index) AS days,
    ROUND(SQRT(days))::BIGINT AS block_days,
    CEIL(days / block_days)::BIGINT AS blocks,
    1.5 * (days / block_days - 1) AS freedom,
    /* Blocks from one sample vary too little, and a few of them call for Student's t in place of the normal 1.96. */
    SQRT(blocks * block_days / (days - block_days)) * (1 + 1.21 / freedom + 1.44 / POWER(freedom, 2)) AS widening
  FROM daily
  HAVING COUNT(DISTINCT day_index) >= 4
), block_sums AS (
  SELECT
    daily.policy,
    daily.baseline,
    (daily.day_index + shifts.shift) % sizes.days AS block_end,
    SUM(daily.eur) AS eur
  FROM daily
  CROSS JOIN sizes
  CROSS JOIN (SELECT UNNEST(RANGE(lengths.block_days)) AS shift FROM sizes AS lengths) AS shifts
  GROUP BY daily.policy, daily.baseline, block_end
), draws AS (
  /* The same blocks for every policy and in every run. RANDOM() would depend on threads. */
  SELECT numbers.draw, MD5_NUMBER_LOWER(numbers.draw || '-' || places.place) % sizes.days AS block_end
  FROM UNNEST(RANGE(2000)) AS numbers(draw)
  CROSS JOIN sizes
  CROSS JOIN (SELECT UNNEST(RANGE(counts.blocks)) AS place FROM sizes AS counts) AS places
), resampled AS (
  SELECT
    block_sums.policy,
    block_sums.baseline,
    SUM(block_sums.eur) * sizes.days / (sizes.blocks * sizes.block_days) AS eur
  FROM draws
  JOIN block_sums ON draws.block_end = block_sums.block_end
  CROSS JOIN sizes
  GROUP BY block_sums.policy, block_sums.baseline, draws.draw, sizes.days, sizes.blocks, sizes.block_days
), percentiles AS (
  SELECT policy, baseline, QUANTILE_CONT(eur, 0.025) AS low_eur, QUANTILE_CONT(eur, 0.975) AS high_eur
  FROM resampled
  GROUP BY policy, baseline
), leads AS (
  SELECT policy, baseline, SUM(eur)::DOUBLE AS eur, BOOL_AND(eur = 0) AS is_same
  FROM daily
  GROUP BY policy, baseline
), intervals AS (
  SELECT
    leads.policy, leads.baseline, leads.eur, leads.is_same,
    sizes.block_days,
    ROUND(leads.eur + sizes.widening * (percentiles.low_eur - leads.eur), 6) AS low_eur,
    ROUND(leads.eur + sizes.widening * (percentiles.high_eur - leads.eur), 6) AS high_eur
  FROM leads
  LEFT JOIN percentiles ON leads.policy = percentiles.policy AND leads.baseline = percentiles.baseline
  LEFT JOIN sizes ON TRUE
)
SELECT policy, baseline, eur, is_same, block_days, low_eur, high_eur FROM intervals
"""


def intervals_sql(table: str) -> str:
    """Build the query that gives the sum of `eur` and its 95 % interval for each policy and baseline.

    `table` has the columns policy, baseline, delivery_date and eur. Every pair of policy and baseline must have the
    same days.
    """
    return _INTERVALS.format(table=table)


def intervals_eur(series: Sequence["pd.Series[float]"]) -> list[tuple[float, float]]:
    """Compute the 95 % interval of the sum of each daily series. One of fewer than four days gets NaN.

    Series of one length share their random draws, which are most of the work.
    """
    import duckdb

    found = [(float("nan"), float("nan"))] * len(series)
    with duckdb.connect() as database:
        for length in {len(each) for each in series} - {0}:
            own = {place: each for place, each in enumerate(series) if len(each) == length}
            rows = pd.concat(own, names=["policy", "delivery_date"]).rename("eur").reset_index().assign(baseline="")
            database.register("given", rows)
            for row in database.execute(intervals_sql("given")).df().itertuples():
                found[row.policy] = float(row.low_eur), float(row.high_eur)
    return found


def interval_eur(eur_by_day: "pd.Series[float]") -> tuple[float, float]:
    """Compute the 95 % interval of the sum of one daily series, or NaN if it has fewer than four days."""
    return intervals_eur([eur_by_day])[0]
