/* Each price forecast over all backtested days. One row per market. Nothing here may be summed. */
MODEL (
  name marts.forecast_summary,
  kind FULL,
  start @first_day,
  end @last_day,
  grain market,
  audits (
    unique_values(columns := (
      market
    ))
  )
);

SELECT
  market::TEXT AS market, /* day_ahead, ida1, or continuous for the index */
  method::TEXT AS method, /* The setting price_forecast, or foresight */
  COUNT(*)::INT AS days, /* Days on which the market was traded */
  AVG(mae_eur_per_mwh::DECIMAL(18, 6))::DOUBLE AS mae_eur_per_mwh, /* Mean absolute error */
  SUM(planned_eur::DECIMAL(18, 6))::DOUBLE AS planned_eur, /* Profit in this market alone, on the forecast */
  SUM(hindsight_eur::DECIMAL(18, 6))::DOUBLE AS hindsight_eur, /* The same when planned on the real prices */
  (
    100 * SUM(planned_eur::DECIMAL(18, 6)) / NULLIF(SUM(hindsight_eur::DECIMAL(18, 6)), 0)
  )::DOUBLE AS caught_pct, /* The first as a share of the second */
  looks_ahead::BOOLEAN AS looks_ahead, /* Whether the forecast is the real price */
  @traded_prices()::TEXT AS rests_on, /* The prices that energy is traded at */
  @simulated_inputs()::TEXT AS simulated_inputs /* The inputs that are simulated, or none. Such figures are no evidence of the market */
FROM marts.forecast_errors
GROUP BY
  market,
  method,
  looks_ahead
