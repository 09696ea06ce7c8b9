/* What is traded at one published price: in an auction, or at the index. One row per market and product. */
MODEL (
  name intermediate.market_products,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (market, start_utc),
  audits (
    unique_combination_of_columns(columns := (market, start_utc)),
    forall(criteria := (gate_utc < start_utc, market = 'continuous' OR price_eur_per_mwh IS NOT NULL))
  )
);
WITH auction_quarters AS (
  SELECT prices.*, days.minutes, forecasts.forecast_eur_per_mwh
  FROM staging.energy_prices AS prices
  JOIN intermediate.auction_days AS days ON prices.delivery_date = days.delivery_date AND prices.market = days.market
  LEFT JOIN intermediate.price_forecasts AS forecasts
    ON prices.market = forecasts.market AND prices.start_utc = forecasts.start_utc
  WHERE days.fault IS NULL
), auctions AS (
  SELECT
    delivery_date,
    market,
    MIN(start_utc) AS start_utc,
    minutes,
    @local_to_utc(delivery_date - 1, @auction_gate_hour(market)) AS gate_utc,
    AVG(price_eur_per_mwh::DECIMAL(18, 6)) AS price,
    AVG(IF(@auction_foresight, price_eur_per_mwh, forecast_eur_per_mwh)::DECIMAL(18, 6)) AS forecast
  FROM auction_quarters
  GROUP BY delivery_date, market, minutes, EPOCH(start_utc)::BIGINT // (60 * minutes)
), closes AS (
  SELECT
    forecasts.delivery_date,
    forecasts.start_utc,
    prices.price_eur_per_mwh AS price,
    forecasts.forecast_eur_per_mwh AS forecast
  FROM intermediate.price_forecasts AS forecasts
  LEFT JOIN staging.energy_prices AS prices
    ON forecasts.market = prices.market AND forecasts.start_utc = prices.start_utc AND prices.published_minutes = 15
  WHERE forecasts.market = 'continuous'
  /* A quarter hour with too few trades has no index. A day that lacks a tenth of them is cut off. */
  QUALIFY AVG((prices.price_eur_per_mwh IS NOT NULL)::INT) OVER (PARTITION BY forecasts.delivery_date) >= 0.9
  UNION ALL
  SELECT delivery_date, start_utc, ARG_MAX(price_eur_per_mwh, @auction_gate_hour(market)), NULL
  FROM auction_quarters
  WHERE @continuous_market = 'index' AND @intraday_index = 'none'
  GROUP BY delivery_date, start_utc
), products AS (
  SELECT delivery_date, market, start_utc, minutes, gate_utc, price, forecast FROM auctions
  UNION ALL
  SELECT delivery_date, 'continuous', start_utc, 15, start_utc - TO_MINUTES(@index_close_minutes()), price, forecast
  FROM closes
)
SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  market::TEXT AS market, /* day_ahead, ida1 or continuous */
  start_utc::TIMESTAMP AS start_utc, /* Start of delivery */
  minutes::INT AS minutes, /* Length of delivery */
  gate_utc::TIMESTAMP AS gate_utc, /* The auction's gate, or the product's close */
  price::DOUBLE AS price_eur_per_mwh, /* What it is settled at, before the spread; NULL if it has no index */
  forecast::DOUBLE AS forecast_eur_per_mwh, /* What it is planned on; NULL if only forced corrections are traded */
  IF(market = 'continuous', @index_spread_eur_per_mwh, 0)::DOUBLE AS spread_eur_per_mwh /* Paid on each MWh */
FROM products
