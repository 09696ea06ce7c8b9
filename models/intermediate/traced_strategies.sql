/* The strategy-days whose trades are stored: what a policy chose, and trace_strategies. One row for each. */
MODEL (
  name intermediate.traced_strategies,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, strategy_id),
  audits (not_null(columns := (strategy_id)))
);
WITH wanted AS (
  SELECT delivery_date, strategy_id FROM intermediate.policy_choices
  UNION
  SELECT
    delivery_date,
    (SELECT ARG_MAX(leaders.strategy_id, leaders.delivery_date) FROM intermediate.static_leaders AS leaders)
  FROM intermediate.policy_choices
  UNION
  SELECT delivery_date, strategy_id
  FROM intermediate.strategy_profits
  WHERE LIST_CONTAINS(@requested_traces(), strategy_id)
)
SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  strategy_id::TEXT AS strategy_id /* MW of FCR in each of the six blocks, such as 8-8-8-8-0-5 */
FROM wanted
