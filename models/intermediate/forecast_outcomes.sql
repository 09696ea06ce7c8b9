/* What the user's forecasts are measured against: the published prices, and the TSOs' forecasts of sun, wind and load.
One row per series and quarter hour, on the days that have any forecast of the user's. */
MODEL (
  name intermediate.forecast_outcomes,
  enabled @takes_forecasts(),
  kind INCREMENTAL_BY_TIME_RANGE (
    time_column delivery_date
  ),
  start @first_day,
  end @last_day,
  grain (delivery_date, series, quarter_number),
  audits (
    not_null(columns := (
      value
    ))
  )
);

WITH numbered AS (
  SELECT
    days.delivery_date,
    days.start_utc AS midnight_utc,
    UNNEST(RANGE(0, 4 * days.hours)) AS quarter_index
  FROM staging.delivery_days AS days
  WHERE
    days.delivery_date BETWEEN @start_date AND @end_date
    AND days.delivery_date IN (
      SELECT
        given.delivery_date
      FROM staging.gate_forecasts AS given
    )
), quarters AS (
  SELECT
    delivery_date,
    quarter_index + 1 AS quarter_number,
    midnight_utc + TO_MINUTES(15 * quarter_index) AS start_utc,
    @fcr_block(midnight_utc + TO_MINUTES(15 * quarter_index)) AS block_number
  FROM numbered
), by_block AS (
  SELECT
    delivery_date,
    'fcr' AS market,
    block_number,
    price_eur_per_mw AS value
  FROM staging.fcr_prices
  UNION ALL
  SELECT
    delivery_date,
    market,
    block_number,
    marginal_eur_per_mw_h
  FROM @rows_if(@afrr, staging.afrr_prices, delivery_date, market, block_number, marginal_eur_per_mw_h) AS afrr
), by_hour AS (
  SELECT
    quarters.*,
    hours.series,
    hours.value
  FROM quarters
  JOIN staging.hourly_series AS hours
    ON DATE_TRUNC('HOUR', quarters.start_utc) = hours.start_utc
), prices AS (
  SELECT
    quarters.*,
    by_block.market,
    by_block.value
  FROM quarters
  JOIN by_block
    ON quarters.delivery_date = by_block.delivery_date AND quarters.block_number = by_block.block_number
  UNION ALL
  SELECT
    quarters.*,
    energy.market,
    energy.price_eur_per_mwh
  FROM quarters
  JOIN @rows_if(@trades_at_published_prices(), staging.energy_prices, market, start_utc, price_eur_per_mwh) AS energy
    ON quarters.start_utc = energy.start_utc
  UNION ALL
  SELECT
    delivery_date,
    quarter_number,
    start_utc,
    block_number,
    'day_ahead',
    value
  FROM by_hour
  WHERE
    series = 'day_ahead_price:DE-LU' AND NOT @trades_at_published_prices()
), outcomes AS (
  SELECT
    prices.delivery_date,
    markets.series,
    prices.quarter_number,
    prices.block_number,
    prices.value
  FROM prices
  JOIN @forecast_markets() AS markets
    ON prices.market = markets.market
  UNION ALL
  SELECT
    delivery_date,
    series || ':DE',
    quarter_number,
    block_number,
    value
  FROM by_hour
  WHERE
    ARRAY_CONTAINS(@weather_series(), series || ':DE')
)
SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  series::TEXT AS series, /* Name of the forecast series that is measured against this outcome, such as fcr_price_forecast:DE */
  quarter_number::INT AS quarter_number, /* Number of the quarter hour within its delivery day, from 1 */
  block_number::INT AS block_number, /* Number of the four-hour block in which reserves are sold, from 1 (00:00 to 04:00 local time) to 6 (20:00 to 24:00) */
  value::DOUBLE AS value /* The published price, or the TSOs' forecast of sun, wind or load, in the unit of the series */
FROM outcomes
WHERE
  NOT value IS NULL
