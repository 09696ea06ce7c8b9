"""How `trade_hurdle_eur_per_mwh: auto` chooses a size from the trials of earlier days."""

# The size that earned most in the last 90 days. Trading starts on the eve, so the newest finished day is D-2.
_BEST_SIZES = """
SELECT delivery_date, FIRST(hurdle_spreads ORDER BY profit_eur DESC, hurdle_spreads) AS hurdle_spreads
FROM (
  SELECT days.delivery_date, trials.hurdle_spreads, SUM(trials.intraday_profit_eur::DECIMAL(18, 6)) AS profit_eur
  FROM {days} AS days
  JOIN {trials} AS trials ON trials.delivery_date BETWEEN days.delivery_date - 91 AND days.delivery_date - 2
  GROUP BY days.delivery_date, trials.hurdle_spreads
) AS totals
GROUP BY delivery_date
"""


def best_sizes_sql(days: str, trials: str) -> str:
    """Build the query that picks for each day the size of hurdle which earned most in the 90 days up to D-2.

    `days` names a table of delivery days, and `trials` the table of what each size earned on each day.
    """
    return _BEST_SIZES.format(days=days, trials=trials)
