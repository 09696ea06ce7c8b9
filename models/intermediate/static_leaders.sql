/* The candidate that has earned most since the study began. One row per day; the last is the policy SB. */
MODEL (
  name intermediate.static_leaders,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain delivery_date,
  audits (unique_values(columns := (delivery_date)))
);
WITH totals AS (
  SELECT
    delivery_date,
    strategy_id,
    SUM(total_profit_eur::DECIMAL(18, 6)) OVER (PARTITION BY strategy_id ORDER BY delivery_date) AS so_far_eur
  FROM intermediate.strategy_profits
  WHERE is_candidate
)
SELECT
  delivery_date::DATE AS delivery_date, /* Last day that is counted */
  strategy_id::TEXT AS strategy_id /* The leader up to and including that day */
FROM totals
QUALIFY ROW_NUMBER() OVER (PARTITION BY delivery_date ORDER BY so_far_eur DESC, strategy_id) = 1
