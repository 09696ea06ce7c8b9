/* The battery's state of charge (SoC) under each strategy that a policy chose, and under those in the setting
trace_strategies. One row per strategy and minute. The values are levels, which may not be summed. */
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
  strategy_id::TEXT AS strategy_id, /* The reserves held, as the MW in each of the day's six blocks. FCR comes first, such as 8-8-8-8-0-5. Any aFRR follows, as in 4-4-0-0-4-4 up 0-0-2-2-0-0 down 2-2-0-0-0-0 */
  (
    start_utc + TO_MINUTES(minute_number)
  )::TIMESTAMP AS time_utc, /* End of the minute */
  soc_mwh::DOUBLE AS soc_mwh, /* State of charge at the end of the minute */
  position_mw::DOUBLE AS position_mw, /* The battery's scheduled power during the minute: positive for charging, and negative for discharging */
  corridor_min_mwh::DOUBLE AS corridor_min_mwh, /* Lowest state of charge allowed during the minute, so that the battery can deliver the reserves that it has sold */
  corridor_max_mwh::DOUBLE AS corridor_max_mwh, /* Highest state of charge allowed during the minute, so that the battery can deliver the reserves that it has sold */
  simulated_inputs::TEXT AS simulated_inputs, /* The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no evidence about the real market */
  @trading_looks_ahead()::BOOLEAN AS looks_ahead, /* Whether the auctions were planned on information from after their gates: their real prices, or the TSOs' later forecasts of the weather */
  @traded_prices()::TEXT AS rests_on /* The auctions, index or order books at whose prices the study trades energy, in words. It also names anything that stands in for a solar park's own data */
FROM path
