/* The SoC of the strategies that a policy chose, and of trace_strategies. One row per strategy and minute. These are
levels, which may not be summed. */
MODEL (
  name marts.soc_paths,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (strategy_id, time_utc),
  tags (
    in_order
  ),
  audits (
    not_null(columns := (
      simulated_inputs
    ))
  )
);

WITH traces AS (
  SELECT
    traces.delivery_date,
    strategy_id,
    start_utc,
    soc_mwh,
    positions_mw,
    corridor_min_mwh,
    corridor_max_mwh,
    @simulated_inputs(traces.delivery_date) AS simulated_inputs
  FROM intermediate.traces AS traces
  JOIN staging.delivery_days AS days
    ON traces.delivery_date = days.delivery_date
  WHERE
    traces.delivery_date BETWEEN @first_day::DATE AND @last_day::DATE
  ORDER BY
    traces.delivery_date,
    strategy_id
), schedule AS (
  SELECT
    delivery_date,
    strategy_id,
    start_utc,
    simulated_inputs,
    soc_mwh,
    UNNEST(RANGE(1, LENGTH(soc_mwh), @product_minutes::INT)) AS first_minute,
    UNNEST(positions_mw) AS position_mw,
    UNNEST(corridor_min_mwh) AS corridor_min_mwh,
    UNNEST(corridor_max_mwh) AS corridor_max_mwh
  FROM traces
), path AS (
  SELECT
    delivery_date,
    strategy_id,
    start_utc,
    simulated_inputs,
    position_mw,
    corridor_min_mwh,
    corridor_max_mwh,
    UNNEST(RANGE(first_minute, first_minute + @product_minutes::INT)) AS minute_number,
    UNNEST(LIST_SLICE(soc_mwh, first_minute, first_minute + @product_minutes::INT - 1)) AS soc_mwh
  FROM schedule
)
SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  strategy_id::TEXT AS strategy_id, /* MW of FCR in each of the six blocks, such as 8-8-8-8-0-5 */
  (
    start_utc + TO_MINUTES(minute_number)
  )::TIMESTAMP AS time_utc, /* End of the minute */
  soc_mwh::DOUBLE AS soc_mwh, /* SoC at that time */
  position_mw::DOUBLE AS position_mw, /* The battery's scheduled power during the minute, positive for charging */
  corridor_min_mwh::DOUBLE AS corridor_min_mwh, /* Lowest SoC allowed during the minute */
  corridor_max_mwh::DOUBLE AS corridor_max_mwh, /* Highest SoC allowed during the minute */
  simulated_inputs::TEXT AS simulated_inputs, /* The inputs that are simulated, or none. Such figures are no evidence of the market */
  @trading_looks_ahead()::BOOLEAN AS looks_ahead, /* Whether the auctions are planned on their real prices, or on the stand-in for the weather */
  @traded_prices()::TEXT AS rests_on /* The prices that energy is traded at */
FROM path
