/* How one MW of FCR moves the SoC (the paper's equation 3). One row per tick of fcr_activation. Charging and
discharging were summed apart, so each bears its own loss even where they cancel out. */
MODEL (
  name intermediate.fcr_drift,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain start_utc,
  audits (
    not_null(columns := (
      drift_mwh_per_mw
    ))
  )
);

SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  start_utc::TIMESTAMP AS start_utc, /* Start of the tick, which is a minute or less */
  (
    charge_mwh_per_mw * @charge_efficiency::DOUBLE - discharge_mwh_per_mw / @discharge_efficiency::DOUBLE
  )::DOUBLE AS drift_mwh_per_mw, /* Change in SoC over the tick for each MW of FCR, after losses. Positive means that it charged the battery */
  (
    charge_mwh_per_mw + discharge_mwh_per_mw
  )::DOUBLE AS activated_mwh_per_mw /* Energy that one MW of FCR exchanged with the grid during the tick, both directions added together */
FROM intermediate.fcr_activation
