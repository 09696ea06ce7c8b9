/* Trades and SoC paths as lists, which the marts unfold. One row per strategy and day that a policy chose, or that
trace_strategies asks for. Where several policies chose it, the row is the first one's. python_models/declaring.py describes the lists. */
MODEL (
  name intermediate.traces,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, strategy_id),
  audits (
    unique_combination_of_columns(columns := (delivery_date, strategy_id))
  )
);

WITH wanted AS (
  SELECT
    delivery_date,
    strategy_id
  FROM intermediate.policy_choices
  UNION ALL
  SELECT
    delivery_date,
    UNNEST(@requested_traces())
  FROM policies.only_idm
  WHERE
    NOT solves IS NULL
), firsts AS (
  SELECT
    delivery_date,
    strategy_id,
    MIN(place) AS place
  FROM @rows_of(@tables_with_traces(), delivery_date, strategy_id) AS traced
  SEMI JOIN wanted
    ON traced.delivery_date = wanted.delivery_date AND traced.strategy_id = wanted.strategy_id
  GROUP BY
    delivery_date,
    strategy_id
)
SELECT
  delivery_date,
  strategy_id,
  trade_seconds,
  trade_markets,
  trade_start_seconds,
  trade_length_seconds,
  trade_order_ids,
  trade_prices_eur_per_mwh,
  trade_quantities_mw,
  positions_mw,
  corridor_min_mwh,
  corridor_max_mwh,
  soc_mwh
FROM @rows_of(
  @tables_with_traces(),
  delivery_date,
  strategy_id,
  trade_seconds,
  trade_markets,
  trade_start_seconds,
  trade_length_seconds,
  trade_order_ids,
  trade_prices_eur_per_mwh,
  trade_quantities_mw,
  positions_mw,
  corridor_min_mwh,
  corridor_max_mwh,
  soc_mwh
) AS traced
SEMI JOIN firsts
  ON traced.delivery_date = firsts.delivery_date
  AND traced.strategy_id = firsts.strategy_id
  AND traced.place = firsts.place
