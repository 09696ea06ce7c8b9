/* The settings that the solvers read: every field of Battery, TradingRules and Park, by its name. One row. A limit that
is not set is NULL. */
MODEL (
  name staging.trading_settings,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain power_mw,
  audits (
    not_null(columns := (power_mw, capacity_mwh, solver))
  )
);

SELECT
  @solver_settings()
