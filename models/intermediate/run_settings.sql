/* The settings that the other models were planned with. One row. A backtest in memory reads it to learn which settings
the stored tables are valid for. */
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
  @settings_of_run()::TEXT AS settings /* All settings that a backtest can depend on, as a JSON object */
