/* Whether each auction can be traded. One row per day and auction of the study. Some files repeat an hourly mean for
each quarter hour, so day-ahead prices by the quarter hour that are flat in every hour count as such means, and are not
traded. */
MODEL (
  name intermediate.auction_days,
  enabled @trades_at_published_prices(),
  kind INCREMENTAL_BY_TIME_RANGE (
    time_column delivery_date
  ),
  start @first_day,
  end @last_day,
  grain (delivery_date, market),
  audits (
    unique_combination_of_columns(columns := (delivery_date, market))
  )
);

WITH hours AS (
  SELECT
    prices.delivery_date,
    prices.market,
    COUNT(*) AS prices,
    COUNT(forecasts.forecast_eur_per_mwh) AS forecasts,
    MAX(prices.published_minutes) AS longest_minutes,
    MIN(prices.price_eur_per_mwh) = MAX(prices.price_eur_per_mwh) AS is_flat
  FROM staging.energy_prices AS prices
  LEFT JOIN intermediate.price_forecasts AS forecasts
    ON prices.market = forecasts.market AND prices.start_utc = forecasts.start_utc
  WHERE
    prices.delivery_date BETWEEN @start_date AND @end_date
  GROUP BY
    prices.delivery_date,
    prices.market,
    DATE_TRUNC('HOUR', prices.start_utc)
), days AS (
  SELECT
    calendar.delivery_date,
    auctions.market,
    CASE
      WHEN auctions.market = 'day_ahead' AND calendar.delivery_date < @quarter_hours_since()
      THEN 60
      ELSE 15
    END AS minutes,
    4 * calendar.hours AS quarters
  FROM staging.delivery_days AS calendar
  CROSS JOIN UNNEST(@traded_auctions()) AS auctions(market)
  WHERE
    calendar.delivery_date BETWEEN @start_date AND @end_date
)
SELECT
  days.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  days.market::TEXT AS market, /* The auction: day_ahead or ida1 */
  days.minutes::INT AS minutes, /* Length of the auction's products, in minutes */
  days.quarters::INT AS quarters, /* Number of quarter hours in the day */
  CASE
    WHEN SUM(hours.prices) IS NULL
    THEN 'it has no prices'
    WHEN SUM(hours.prices) < days.quarters
    THEN 'some of its prices are missing'
    WHEN MAX(hours.longest_minutes) > days.minutes
    OR (
      days.market = 'day_ahead' AND days.minutes = 15 AND BOOL_AND(hours.is_flat::BOOLEAN)
    )
    THEN 'its prices are means of quarter hours, at which nobody traded'
    WHEN SUM(hours.forecasts) < days.quarters AND NOT @auction_foresight
    THEN 'no earlier prices give a forecast'
  END::TEXT AS fault /* Why the auction is skipped; NULL if it is traded */
FROM days
LEFT JOIN hours
  ON days.delivery_date = hours.delivery_date AND days.market = hours.market
GROUP BY
  days.delivery_date,
  days.market,
  days.minutes,
  days.quarters
