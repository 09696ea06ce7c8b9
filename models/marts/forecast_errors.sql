/* How good each price forecast was, in prices and in money. One row per backtested day and market. Sum EUR over the
days of one market, and average the errors. */
MODEL (
  name marts.forecast_errors,
  kind FULL,
  start @first_day,
  end @last_day,
  grain (delivery_date, market),
  audits (
    unique_combination_of_columns(columns := (delivery_date, market)),
    forall(
      criteria := (ABS(bias_eur_per_mwh) <= mae_eur_per_mwh + 1e-6, mae_eur_per_mwh <= rmse_eur_per_mwh + 1e-6)
    )
  )
);

WITH errors AS (
  SELECT
    delivery_date,
    market,
    looks_ahead,
    (
      forecast_eur_per_mwh - price_eur_per_mwh
    )::DECIMAL(18, 6) AS error
  FROM marts.market_prices
)
SELECT
  days.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  days.market::TEXT AS market, /* day_ahead, ida1, or continuous for the index */
  CASE WHEN errors.looks_ahead THEN 'foresight' ELSE @price_forecast END::TEXT AS method, /* The setting price_forecast, or foresight */
  AVG(ABS(errors.error))::DOUBLE AS mae_eur_per_mwh, /* Mean absolute error */
  SQRT(AVG(errors.error::DECIMAL(38, 6) * errors.error))::DOUBLE AS rmse_eur_per_mwh, /* Root mean square error */
  AVG(errors.error)::DOUBLE AS bias_eur_per_mwh, /* Mean of the forecast less the price */
  days.planned_eur::DOUBLE AS planned_eur, /* Profit in this market alone, without FCR, on the forecast */
  days.hindsight_eur::DOUBLE AS hindsight_eur, /* The same when planned on the real prices */
  errors.looks_ahead::BOOLEAN AS looks_ahead, /* Whether the forecast is the real price */
  @traded_prices()::TEXT AS rests_on, /* The prices that energy is traded at */
  @simulated_inputs()::TEXT AS simulated_inputs /* The inputs that are simulated, or none. Such figures are no evidence of the market */
FROM @rows_if(@trades_at_published_prices(), intermediate.forecast_days, delivery_date, market, planned_eur, hindsight_eur) AS days
JOIN errors
  ON days.delivery_date = errors.delivery_date AND days.market = errors.market
GROUP BY
  days.delivery_date,
  days.market,
  days.planned_eur,
  days.hindsight_eur,
  errors.looks_ahead
