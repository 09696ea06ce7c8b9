/* The size of trading hurdle that earned most in the last 90 finished days. One row per day that has any such days.
Trading starts on the day before delivery, so the newest finished day lies two days before delivery. */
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
  hurdle_spreads::DOUBLE AS hurdle_spreads /* The hurdle, which is what each MWh of a continuous trade must gain before the trade is made, as a multiple of the product's spread. It applies in full until four hours before the product closes */
FROM @best_hurdles(staging.delivery_days, intermediate.hurdle_trials) AS best
