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

SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  hurdle_spreads::DOUBLE AS hurdle_spreads /* The hurdle far from the gate, as a multiple of the product's spread */
FROM @best_hurdles(staging.delivery_days, intermediate.hurdle_trials) AS best
