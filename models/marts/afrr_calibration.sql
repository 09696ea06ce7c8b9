/* How well the forecast quantiles of aFRR's marginal price, which is the dearest bid that won, matched the real prices.
One row per gate, direction and quantile. Nothing here may be summed. */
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
  gate::TEXT AS gate, /* The gate at which the forecast was made: fcr, at 08:00 on the day before delivery, or afrr, at 09:00, when the day's FCR prices are known */
  market::TEXT AS market, /* The direction of aFRR: afrr_up, which gives power to the grid, or afrr_down, which takes it */
  quantile::DOUBLE AS quantile, /* Level of the forecast quantile, from 0 to 1: the share of marginal prices that should lie below the forecast */
  (
    COUNT_IF(above < 0) / COUNT(*)
  )::DOUBLE AS observed_share, /* Share of the marginal prices that did lie below the forecast quantile, from 0 to 1. A bid at the forecast would have lost this often. Ideally it equals the column quantile */
  AVG(GREATEST(quantile * above, (
    quantile - 1
  ) * above)::DECIMAL(18, 6))::DOUBLE AS pinball_eur_per_mw_h, /* Mean pinball loss of the forecast quantile, in EUR per MW and hour. Lower is better */
  COUNT(*)::INT AS blocks, /* Number of four-hour blocks that have both a forecast and a published price */
  @simulated_inputs()::TEXT AS simulated_inputs /* The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no evidence about the real market */
FROM misses
GROUP BY
  gate,
  market,
  quantile
