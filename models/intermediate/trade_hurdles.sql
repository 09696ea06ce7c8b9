/* The size of hurdle that earned most in the last 90 days. One row per day with such days. Trading starts on
the eve, so the newest finished day is the one before that. */
MODEL (
  name intermediate.trade_hurdles,
  enabled @hurdle_is_learnt(),
  kind VIEW,
  start @first_day,
  end @last_day,
  grain delivery_date,
  audits (
    unique_values(columns := (
      delivery_date
    ))
  )
);

WITH totals AS (
  SELECT
    days.delivery_date,
    trials.hurdle_spreads,
    SUM(trials.intraday_profit_eur::DECIMAL(18, 6)) AS profit_eur
  FROM staging.delivery_days AS days
  JOIN intermediate.hurdle_trials AS trials
    ON trials.delivery_date BETWEEN days.delivery_date - 91 AND days.delivery_date - 2
  GROUP BY
    days.delivery_date,
    trials.hurdle_spreads
)
SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  FIRST(hurdle_spreads ORDER BY profit_eur DESC, hurdle_spreads)::DOUBLE AS hurdle_spreads /* The hurdle far from the gate, as a multiple of the product's spread */
FROM totals
GROUP BY
  delivery_date
