/* The published prices of the markets for energy. One row per market and quarter hour that has a price. */
MODEL (
  name staging.energy_prices,
  enabled @trades_at_published_prices(),
  kind INCREMENTAL_BY_TIME_RANGE (
    time_column delivery_date
  ),
  start @day_before(@first_day),
  end @last_day,
  grain (market, start_utc),
  audits (
    unique_combination_of_columns(columns := (market, start_utc))
  )
);

WITH published AS (
  SELECT
    *,
    CASE
      WHEN series LIKE 'day_ahead%'
      THEN 'day_ahead'
      WHEN series LIKE 'ida1%'
      THEN 'ida1'
      ELSE 'continuous'
    END AS market
  FROM @rows_of(@tables_of_energy_prices(), delivery_date, series, start_utc, minutes, value) AS prices
  WHERE
    delivery_date BETWEEN @start_date AND @end_date
), quarters AS (
  SELECT
    *,
    UNNEST(RANGE(start_utc, start_utc + TO_MINUTES(minutes::INT), INTERVAL '15' MINUTE)) AS quarter_utc
  FROM published
)
SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  market::TEXT AS market, /* The market for energy: day_ahead, ida1, or continuous for trading at the intraday index */
  quarter_utc::TIMESTAMP AS start_utc, /* Start of the quarter hour */
  minutes::INT AS published_minutes, /* Length of the interval for which the price was published, such as 60 for an hourly product */
  value::DOUBLE AS price_eur_per_mwh /* Published price of the interval in which the quarter hour lies */
FROM quarters
