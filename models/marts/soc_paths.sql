/* The SoC of the strategies that a policy chose, and of trace_strategies. One row per strategy and minute. */
MODEL (
  name marts.soc_paths,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (strategy_id, time_utc),
  audits (
    forall(criteria := (
      soc_mwh BETWEEN @min_soc_share::DOUBLE * @capacity_mwh::DOUBLE - 1e-9
        AND @max_soc_share::DOUBLE * @capacity_mwh::DOUBLE + 1e-9,
      ABS(position_mw) <= @power_mw::DOUBLE + 1e-9
    ))
  )
);
WITH traces AS (
  SELECT * FROM intermediate.traces WHERE delivery_date BETWEEN @first_day::DATE AND @last_day::DATE
), schedule AS (
  SELECT
    delivery_date,
    strategy_id,
    UNNEST(RANGE(LEN(positions_mw))) AS product_index,
    UNNEST(positions_mw) AS position_mw,
    UNNEST(corridor_min_mwh) AS corridor_min_mwh,
    UNNEST(corridor_max_mwh) AS corridor_max_mwh
  FROM traces
), path AS (
  SELECT delivery_date, strategy_id, UNNEST(RANGE(LEN(soc_mwh))) AS minute_index, UNNEST(soc_mwh) AS soc_mwh FROM traces
)
SELECT
  path.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  path.strategy_id::TEXT AS strategy_id, /* MW of FCR in each of the six blocks, such as 8-8-8-8-0-5 */
  (days.start_utc + TO_MINUTES(path.minute_index + 1))::TIMESTAMP AS time_utc, /* End of the minute */
  path.soc_mwh::DOUBLE AS soc_mwh, /* SoC at that time */
  schedule.position_mw::DOUBLE AS position_mw, /* Scheduled power during the minute, positive for charging */
  schedule.corridor_min_mwh::DOUBLE AS corridor_min_mwh, /* Lowest SoC allowed during the minute */
  schedule.corridor_max_mwh::DOUBLE AS corridor_max_mwh, /* Highest SoC allowed during the minute */
  @simulated_inputs(path.delivery_date)::TEXT AS simulated_inputs, /* The inputs that are simulated, or
    none. Such figures are no evidence of the market */
  @auction_foresight::BOOLEAN AS looks_ahead, /* Whether the auctions are planned on their real prices */
  @rests_on::TEXT AS rests_on /* The prices that energy is traded at */
FROM path
JOIN schedule
  ON path.delivery_date = schedule.delivery_date
  AND path.strategy_id = schedule.strategy_id
  AND path.minute_index // @product_minutes::INT = schedule.product_index
JOIN staging.delivery_days AS days ON path.delivery_date = days.delivery_date
