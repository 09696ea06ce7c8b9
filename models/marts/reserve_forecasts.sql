/* Each reserve's price as jointbid expected it at that reserve's own gate, and as it cleared. One row per out-of-sample
day, market and block that has either. Prices are in EUR/MW for a block of FCR, or for an hour of aFRR. Nothing here may
be summed. */
MODEL (
  name marts.reserve_forecasts,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, market, block_number),
  audits (
    unique_combination_of_columns(columns := (delivery_date, market, block_number)),
    forall(criteria := (low_eur_per_mw <= middle_eur_per_mw, middle_eur_per_mw <= high_eur_per_mw))
  )
);

WITH afrr_quantiles AS (
  SELECT
    delivery_date,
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
    gate = 'afrr'
), forecasts AS (
  SELECT
    delivery_date::DATE AS delivery_date,
    'fcr' AS market,
    block_number::INT AS block_number,
    low_eur_per_mw AS low,
    price_eur_per_mw AS middle,
    high_eur_per_mw AS high
  FROM @rows_if(
    @forecasts_fcr(),
    intermediate.fcr_forecasts,
    delivery_date,
    block_number,
    price_eur_per_mw,
    low_eur_per_mw,
    high_eur_per_mw
  ) AS stored
  UNION ALL
  SELECT
    delivery_date,
    market,
    block_number,
    MIN(price) AS low,
    MAX(CASE WHEN quantile = 0.5 THEN price ELSE NULL END) AS middle,
    MAX(price) AS high
  FROM afrr_quantiles
  GROUP BY
    delivery_date,
    market,
    block_number
), prices AS (
  SELECT
    delivery_date,
    'fcr' AS market,
    block_number,
    price_eur_per_mw AS clearing
  FROM staging.fcr_prices
  UNION ALL
  SELECT
    delivery_date,
    market,
    block_number,
    marginal_eur_per_mw_h AS clearing
  FROM @rows_if(@afrr, staging.afrr_prices, delivery_date, market, block_number, marginal_eur_per_mw_h) AS stored
), blocks AS (
  SELECT
    delivery_date,
    market,
    block_number,
    forecasts.low,
    forecasts.middle,
    forecasts.high,
    prices.clearing
  FROM forecasts
  FULL JOIN prices
    USING (delivery_date, market, block_number)
)
SELECT
  blocks.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  blocks.market::TEXT AS market, /* The reserve: fcr, afrr_up or afrr_down */
  blocks.block_number::INT AS block_number, /* Number of the four-hour block in which reserves are sold, from 1 (00:00 to 04:00 local time) to 6 (20:00 to 24:00) */
  blocks.low::DOUBLE AS low_eur_per_mw, /* The 5 % quantile of the forecast clearing price: for FCR per block, and for aFRR per hour. NULL without a forecast, and for FCR until 19 earlier forecast errors are known */
  blocks.middle::DOUBLE AS middle_eur_per_mw, /* Forecast of the clearing price: for FCR the expected price per block, and for aFRR the median per hour; NULL if the study makes no such forecast */
  blocks.high::DOUBLE AS high_eur_per_mw, /* The 95 % quantile of the forecast clearing price: for FCR per block, and for aFRR per hour. NULL without a forecast, and for FCR until 19 earlier forecast errors are known */
  blocks.clearing::DOUBLE AS clearing_price_eur_per_mw, /* Price of the dearest bid that won the auction: for FCR per block, and for aFRR per hour; NULL if the files lack it */
  @study_looks_ahead()::BOOLEAN AS looks_ahead, /* Whether the study lets its policies use information that was not yet known when their decisions were due */
  @simulated_inputs(blocks.delivery_date)::TEXT AS simulated_inputs, /* The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no evidence about the real market */
  @traded_prices()::TEXT AS rests_on /* The auctions, index or order books at whose prices the study trades energy, in words. It also names anything that stands in for a solar park's own data */
FROM blocks
WHERE
  blocks.delivery_date BETWEEN @first_day_scored()::DATE AND @last_day::DATE
