/* The products that are traded at one published price: in an auction, or at the index. One row per market and product.
A quarter hour with too few trades has no index, and a day on which over a tenth of the quarter hours lack it is not
traded at the index. */
MODEL (
  name intermediate.market_products,
  enabled @trades_at_published_prices(),
  kind INCREMENTAL_BY_TIME_RANGE (
    time_column delivery_date
  ),
  start @first_day,
  end @last_day,
  grain (market, start_utc),
  audits (
    unique_combination_of_columns(columns := (market, start_utc)),
    forall(criteria := (gate_utc < start_utc, market = 'continuous' OR NOT forecast_eur_per_mwh IS NULL))
  )
);

WITH planned AS (
  SELECT
    delivery_date,
    market,
    start_utc,
    forecast_eur_per_mwh
  FROM intermediate.price_forecasts
  WHERE
    NOT @auction_foresight
  UNION ALL
  SELECT
    delivery_date,
    market,
    start_utc,
    price_eur_per_mwh
  FROM staging.energy_prices
  WHERE
    @auction_foresight
), auction_quarters AS (
  SELECT
    forecasts.*,
    days.minutes,
    CASE WHEN days.fault IS NULL THEN prices.price_eur_per_mwh END AS price_eur_per_mwh
  FROM planned AS forecasts
  JOIN intermediate.auction_days AS days
    ON forecasts.delivery_date = days.delivery_date AND forecasts.market = days.market
  LEFT JOIN staging.energy_prices AS prices
    ON forecasts.market = prices.market AND forecasts.start_utc = prices.start_utc
  WHERE
    days.delivery_date BETWEEN @start_date AND @end_date
  QUALIFY
    COUNT(*) OVER (PARTITION BY days.delivery_date, days.market) = days.quarters
), auctions AS (
  SELECT
    delivery_date,
    market,
    MIN(start_utc) AS start_utc,
    minutes,
    @local_to_utc(delivery_date - 1, @auction_gate_hour(market)) AS gate_utc,
    AVG(price_eur_per_mwh::DECIMAL(18, 6)) AS price,
    AVG(forecast_eur_per_mwh::DECIMAL(18, 6)) AS forecast
  FROM auction_quarters
  GROUP BY
    delivery_date,
    market,
    minutes,
    EPOCH(start_utc)::BIGINT // (
      60 * minutes
    )
), indexed AS (
  SELECT
    forecasts.delivery_date,
    forecasts.start_utc,
    prices.price_eur_per_mwh AS price,
    forecasts.forecast_eur_per_mwh AS forecast
  FROM intermediate.price_forecasts AS forecasts
  LEFT JOIN staging.energy_prices AS prices
    ON forecasts.market = prices.market
    AND forecasts.start_utc = prices.start_utc
    AND prices.published_minutes = 15
  WHERE
    forecasts.market = 'continuous' AND forecasts.delivery_date BETWEEN @start_date AND @end_date
  WINDOW that_day AS (PARTITION BY forecasts.delivery_date)
  QUALIFY
    COUNT(prices.price_eur_per_mwh) OVER that_day >= 0.9 * COUNT(*) OVER that_day
), closes AS (
  SELECT
    delivery_date,
    start_utc,
    price,
    forecast
  FROM indexed
  UNION ALL
  SELECT
    delivery_date,
    start_utc,
    ARG_MAX(price_eur_per_mwh, @auction_gate_hour(market)),
    NULL
  FROM auction_quarters
  WHERE
    @continuous_market = 'index'
    AND (
      @intraday_index = 'none' OR @missing_index = 'corrections'
    )
    AND NOT price_eur_per_mwh IS NULL
    AND NOT delivery_date IN (
      SELECT
        indexed.delivery_date
      FROM indexed
    )
  GROUP BY
    delivery_date,
    start_utc
), products AS (
  SELECT
    delivery_date,
    market,
    start_utc,
    minutes,
    gate_utc,
    price,
    forecast
  FROM auctions
  UNION ALL
  SELECT
    delivery_date,
    'continuous',
    start_utc,
    15,
    start_utc - TO_MINUTES(@index_close_minutes()),
    price,
    forecast
  FROM closes
)
SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  market::TEXT AS market, /* The market for energy: day_ahead, ida1, or continuous for trading at the intraday index */
  start_utc::TIMESTAMP AS start_utc, /* Start of the product's delivery period */
  minutes::INT AS minutes, /* Length of the product's delivery period, in minutes */
  gate_utc::TIMESTAMP AS gate_utc, /* When trading of the product closes, in its auction or at the index */
  price::DOUBLE AS price_eur_per_mwh, /* Published price at which the product is settled, before the spread that is paid at the index; NULL if the product cannot be traded, as before its price is published */
  forecast::DOUBLE AS forecast_eur_per_mwh, /* Forecast of the price on which trading was planned, as of the auction's gate, or for the index as of the close of the day's first product; NULL if only forced corrections are traded */
  CASE WHEN market = 'continuous' THEN @index_spread_eur_per_mwh ELSE 0 END::DOUBLE AS spread_eur_per_mwh /* Cost on each MWh that is bought or sold at the index; 0 in an auction */
FROM products
