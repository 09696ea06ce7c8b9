/* The settings that the other models were planned with. One row. A backtest in memory learns from it what the prepared
tables stand for. */
MODEL (
  name intermediate.run_settings,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain settings,
  audits (
    not_null(columns := (
      settings
    ))
  )
);

SELECT
  @settings_of_run()::TEXT AS settings /* A JSON object of all that a backtest can depend on */
