/* How well the forecast of aFRR's marginal price knew its own uncertainty. One row per gate, direction and quantile.
Nothing here may be summed. */
MODEL (
  name marts.afrr_calibration,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (gate, market, quantile),
  audits (
    forall(criteria := (
      observed_share BETWEEN 0 AND 1
    ))
  )
);

WITH forecasts AS (
  SELECT
    delivery_date,
    gate,
    market,
    block_number,
    UNNEST(@afrr_quantiles()) AS quantile,
    UNNEST(quantiles_eur_per_mw_h) AS price
  FROM @rows_if(
    @forecasts_afrr(),
    intermediate.afrr_forecasts,
    delivery_date,
    gate,
    market,
    block_number,
    quantiles_eur_per_mw_h
  ) AS stored
  WHERE
    delivery_date <= @last_day::DATE
), misses AS (
  SELECT
    forecasts.gate,
    forecasts.market,
    forecasts.quantile,
    prices.marginal_eur_per_mw_h - forecasts.price AS above
  FROM forecasts
  JOIN @rows_if(@afrr, staging.afrr_prices, delivery_date, market, block_number, marginal_eur_per_mw_h) AS prices
    ON forecasts.delivery_date = prices.delivery_date
    AND forecasts.market = prices.market
    AND forecasts.block_number = prices.block_number
  WHERE
    NOT prices.marginal_eur_per_mw_h IS NULL
)
SELECT
  gate::TEXT AS gate, /* fcr, or afrr, by which the day's FCR prices are known */
  market::TEXT AS market, /* afrr_up or afrr_down */
  quantile::DOUBLE AS quantile, /* The share of marginal prices that should lie below this forecast */
  (
    COUNT_IF(above < 0) / COUNT(*)
  )::DOUBLE AS observed_share, /* The share that did. A bid at that forecast lost as often */
  AVG(GREATEST(quantile * above, (
    quantile - 1
  ) * above)::DECIMAL(18, 6))::DOUBLE AS pinball_eur_per_mw_h, /* Mean quantile loss */
  COUNT(*)::INT AS blocks, /* How many were forecast */
  @simulated_inputs()::TEXT AS simulated_inputs /* The inputs that are simulated, or none. Such figures are no evidence of the market */
FROM misses
GROUP BY
  gate,
  market,
  quantile
