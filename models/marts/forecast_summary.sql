/* How good jointbid's forecast of each market's energy prices was over all backtested days. One row per market. Nothing
here may be summed. */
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
  market::TEXT AS market, /* The market for energy: day_ahead, ida1, or continuous for trading at the intraday index */
  method::TEXT AS method, /* How the prices were forecast: the value of the setting price_forecast, or `foresight` if the real prices were used */
  COUNT(*)::INT AS days, /* Number of days on which the market was traded */
  AVG(mae_eur_per_mwh::DECIMAL(18, 6))::DOUBLE AS mae_eur_per_mwh, /* Mean absolute error of the price forecast */
  SUM(planned_eur::DECIMAL(18, 6))::DOUBLE AS planned_eur, /* Profit from trading in this market alone, without reserves, when planned on the forecast and settled at the real prices */
  SUM(hindsight_eur::DECIMAL(18, 6))::DOUBLE AS hindsight_eur, /* Profit from trading in this market alone, without reserves, when planned on the real prices. It is the benchmark for planned_eur */
  (
    100 * SUM(planned_eur::DECIMAL(18, 6)) / NULLIF(SUM(hindsight_eur::DECIMAL(18, 6)), 0)
  )::DOUBLE AS caught_pct, /* Profit when planned on the forecast, as a percentage of the profit when planned on the real prices; NULL if the latter is 0 */
  looks_ahead::BOOLEAN AS looks_ahead, /* Whether the real price was used in place of a forecast, which nobody could have done */
  @traded_prices()::TEXT AS rests_on, /* The auctions, index or order books at whose prices the study trades energy, in words. It also names anything that stands in for a solar park's own data */
  @simulated_inputs()::TEXT AS simulated_inputs /* The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no evidence about the real market */
FROM marts.forecast_errors
GROUP BY
  market,
  method,
  looks_ahead
