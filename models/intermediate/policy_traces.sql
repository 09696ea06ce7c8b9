/* Each policy's trades and SoC path as lists, which the marts unfold. One row per policy and day that it traded.
python_models/declaring.py describes the lists. */
MODEL (
  name intermediate.policy_traces,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, policy),
  audits (
    unique_combination_of_columns(columns := (delivery_date, policy))
  )
);

SELECT
  *
FROM @rows_by_policy(
  @policies_that_trade(),
  @policies_that_borrow(),
  @tables_with_traces(),
  trade_seconds,
  trade_markets,
  trade_start_seconds,
  trade_length_seconds,
  trade_order_ids,
  trade_prices_eur_per_mwh,
  trade_quantities_mw,
  positions_mw,
  soc_mwh,
  solar_available_mw,
  solar_used_mw
) AS traced
