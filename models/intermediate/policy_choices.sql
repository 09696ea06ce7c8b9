/* The strategy of each policy whose choice is final once the day is over, which is all but SB. One row per
policy and day that has both a retrain and profits. */
MODEL (
  name intermediate.policy_choices,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, policy),
  audits (unique_combination_of_columns(columns := (delivery_date, policy)))
);
WITH days AS (
  SELECT
    retrains.delivery_date,
    retrains.strategy_id AS classified,
    retrains.window_best_strategy_id AS best_in_window,
    LEN(retrains.pool) AS pool_size,
    COUNT(*) AS candidates,
    FIRST(profits.strategy_id ORDER BY profits.total_profit_eur DESC, profits.strategy_id) AS best,
    FIRST(profits.strategy_id ORDER BY profits.total_profit_eur DESC, profits.strategy_id)
      FILTER (WHERE LIST_CONTAINS(retrains.pool, profits.strategy_id)) AS best_in_pool
  FROM intermediate.retrains AS retrains
  JOIN intermediate.strategy_profits AS profits ON retrains.delivery_date = profits.delivery_date
  WHERE profits.is_candidate
  GROUP BY ALL
), choices AS (
  SELECT delivery_date, 1 AS policy_order, 'CV-' || candidates AS policy, best AS strategy_id, TRUE AS hindsight
  FROM days
  UNION ALL
  SELECT delivery_date, 2, 'CV-' || pool_size, best_in_pool, TRUE FROM days
  UNION ALL
  SELECT delivery_date, 3, 'LCS', classified, @information = 'delivery_day' FROM days
  UNION ALL
  SELECT delivery_date, 4, 'DB', best_in_window, @information = 'delivery_day' FROM days
  UNION ALL
  SELECT
    days.delivery_date, IF(fixed.benchmark_policy = 'Only FCR', 6, 7), fixed.benchmark_policy, fixed.strategy_id, FALSE
  FROM days
  CROSS JOIN staging.strategies AS fixed
  WHERE fixed.benchmark_policy IS NOT NULL
  UNION ALL
  SELECT
    days.delivery_date, 7 + awards.policy_number, awards.policy, awards.strategy_id,
    awards.has_hindsight OR @information = 'delivery_day'
  FROM days
  JOIN intermediate.policy_awards AS awards ON days.delivery_date = awards.delivery_date
  WHERE awards.policy NOT IN (SELECT faults.policy FROM marts.policy_faults AS faults)
)
SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  policy::TEXT AS policy, /* The rule that chooses a strategy */
  policy_order::INT AS policy_order, /* 1 to 7 as in the paper's Table 3, then the others */
  strategy_id::TEXT AS strategy_id, /* Its choice */
  (hindsight OR @auction_foresight)::BOOLEAN AS looks_ahead /* Whether it uses anything that was unknown at its time */
FROM choices
