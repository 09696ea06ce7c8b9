/* Both markets together. One row per benchmark or candidate, and day that has all its inputs. */
MODEL (
  name intermediate.strategy_profits,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, strategy_id),
  audits (
    not_null(columns := (
      total_profit_eur
    ))
  )
);

WITH blocks AS (
  /* Not fcr_mw[block_number]: SQLMesh's parser shifts an index by one once it knows that it is an integer. */
  SELECT DISTINCT
    delivery_date,
    strategy_id,
    intraday_profit_eur,
    UNNEST(RANGE(1, LENGTH(fcr_mw) + 1)) AS number,
    UNNEST(fcr_mw) AS mw
  FROM @rows_of(@tables_of_strategies(), delivery_date, strategy_id, intraday_profit_eur, fcr_mw) AS traded
  WHERE
    delivery_date >= @first_day::DATE
), days AS (
  SELECT
    blocks.delivery_date,
    blocks.strategy_id,
    blocks.intraday_profit_eur,
    SUM(blocks.mw * prices.price_eur_per_mw::DECIMAL(18, 6))::DOUBLE AS fcr_eur
  FROM blocks
  JOIN staging.fcr_prices AS prices
    ON blocks.delivery_date = prices.delivery_date AND blocks.number = prices.block_number
  GROUP BY
    blocks.delivery_date,
    blocks.strategy_id,
    blocks.intraday_profit_eur
  HAVING
    COUNT(*) = @blocks_per_day()
)
SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  strategy_id::TEXT AS strategy_id, /* MW of FCR in each of the six blocks, such as 8-8-8-8-0-5 */
  (
    NOT ARRAY_CONTAINS(@benchmarks_only(), strategy_id)
  )::BOOLEAN AS is_candidate, /* Whether policies may choose it */
  fcr_eur::DOUBLE AS fcr_revenue_eur, /* MW held times clearing price */
  intraday_profit_eur::DOUBLE AS intraday_profit_eur, /* Profit of all energy trading */
  (
    fcr_eur + intraday_profit_eur
  )::DOUBLE AS total_profit_eur /* Their sum */
FROM days
