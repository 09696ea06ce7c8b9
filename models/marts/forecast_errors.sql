/* How good jointbid's forecast of each market's energy prices was, in price errors and in profit. One row per
backtested day and market. Sum EUR over the days of one market, and average the errors. */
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
  days.market::TEXT AS market, /* The market for energy: day_ahead, ida1, or continuous for trading at the intraday index */
  CASE WHEN errors.looks_ahead THEN 'foresight' ELSE @price_forecast END::TEXT AS method, /* How the prices were forecast: the value of the setting price_forecast, or `foresight` if the real prices were used */
  AVG(ABS(errors.error))::DOUBLE AS mae_eur_per_mwh, /* Mean absolute error of the price forecast */
  SQRT(AVG(errors.error::DECIMAL(38, 6) * errors.error))::DOUBLE AS rmse_eur_per_mwh, /* Root mean square error of the price forecast */
  AVG(errors.error)::DOUBLE AS bias_eur_per_mwh, /* Mean of the forecast less the real price, so it is positive if the forecast was too high */
  days.planned_eur::DOUBLE AS planned_eur, /* Profit from trading in this market alone, without reserves, when planned on the forecast and settled at the real prices */
  days.hindsight_eur::DOUBLE AS hindsight_eur, /* Profit from trading in this market alone, without reserves, when planned on the real prices. It is the benchmark for planned_eur */
  errors.looks_ahead::BOOLEAN AS looks_ahead, /* Whether the real price was used in place of a forecast, which nobody could have done */
  @traded_prices()::TEXT AS rests_on, /* The auctions, index or order books at whose prices the study trades energy, in words. It also names anything that stands in for a solar park's own data */
  @simulated_inputs()::TEXT AS simulated_inputs /* The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no evidence about the real market */
FROM @rows_if(@trades_at_published_prices(), intermediate.forecast_days, delivery_date, market, planned_eur, hindsight_eur) AS days
JOIN errors
  ON days.delivery_date = errors.delivery_date AND days.market = errors.market
GROUP BY
  days.delivery_date,
  days.market,
  days.planned_eur,
  days.hindsight_eur,
  errors.looks_ahead
