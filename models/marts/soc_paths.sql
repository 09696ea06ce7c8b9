/* The SoC of the strategies that a policy chose, and of trace_strategies. One row per strategy and tick, which
is a minute, or less if solves are closer. */
MODEL (
  name marts.soc_paths,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (strategy_id, time_utc),
  audits (
    forall(criteria := (
      soc_mwh BETWEEN @min_soc_share::DOUBLE * @capacity_mwh::DOUBLE - 1e-9 AND @max_soc_share::DOUBLE * @capacity_mwh::DOUBLE + 1e-9,
      ABS(position_mw) <= @power_mw::DOUBLE + 1e-9
    ))
  )
);
WITH products AS (
  SELECT
    traces.delivery_date,
    traces.strategy_id,
    traces.tick_seconds,
    products.delivery_start_utc,
    traces.positions_mw[products.product_number] AS position_mw,
    traces.corridor_min_mwh[products.product_number] AS corridor_min_mwh,
    traces.corridor_max_mwh[products.product_number] AS corridor_max_mwh,
    LIST_SLICE(
      traces.soc_mwh,
      (products.product_number - 1) * 60 * @product_minutes::INT // traces.tick_seconds + 1,
      products.product_number * 60 * @product_minutes::INT // traces.tick_seconds
    ) AS path_mwh
  FROM intermediate.traces AS traces
  JOIN staging.products AS products ON traces.delivery_date = products.delivery_date
  WHERE traces.delivery_date BETWEEN @first_day::DATE AND @last_day::DATE
), ticks AS (
  SELECT * EXCLUDE (path_mwh), UNNEST(RANGE(1, LEN(path_mwh) + 1)) AS tick, UNNEST(path_mwh) AS soc_mwh FROM products
)
SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  strategy_id::TEXT AS strategy_id, /* MW of FCR in each of the six blocks, such as 8-8-8-8-0-5 */
  (delivery_start_utc + TO_SECONDS(tick * tick_seconds))::TIMESTAMP AS time_utc, /* End of the tick */
  soc_mwh::DOUBLE AS soc_mwh, /* SoC at that time */
  position_mw::DOUBLE AS position_mw, /* Scheduled power during the tick, positive for charging */
  corridor_min_mwh::DOUBLE AS corridor_min_mwh, /* Lowest SoC allowed during the tick */
  corridor_max_mwh::DOUBLE AS corridor_max_mwh, /* Highest SoC allowed during the tick */
  @simulated_inputs()::TEXT AS simulated_inputs /* The inputs that are simulated, or none. Such figures are no evidence of the market */
FROM ticks
