AUDIT (
  name money_reconciles
);

/* Profit equals trades less costs, and wear matches the energy moved. The trading loop counts its cash separately from
the totals that are checked here, so the two can disagree. */
SELECT
  *
FROM @this_model
WHERE
  NOT solves IS NULL
  AND NOT COALESCE(
    ABS(
      sales_eur - purchases_eur - fees_eur - degradation_cost_eur + settlement_eur + premium_eur - intraday_profit_eur
    ) < 0.001
    AND ABS(
      @degradation_eur_per_mwh::DOUBLE * (
        charged_mwh + discharged_mwh + worn_by_fcr_mwh
      ) - degradation_cost_eur
    ) < 0.001,
    FALSE
  );

AUDIT (
  name energy_reconciles
);

/* The final SoC, which was tracked tick by tick, equals the initial SoC plus all flows. A solar park's available
energy is all sold, stored, clipped or curtailed. */
SELECT
  *
FROM @this_model
WHERE
  NOT solves IS NULL
  AND NOT COALESCE(
    ABS(
      initial_soc_mwh + charged_mwh * @charge_efficiency::DOUBLE - discharged_mwh / @discharge_efficiency::DOUBLE + drift_mwh - undelivered_charge_mwh + undelivered_discharge_mwh - final_soc_mwh
    ) < 0.000001
    AND ABS(solar_sold_mwh + solar_stored_mwh + solar_clipped_mwh + solar_curtailed_mwh - solar_available_mwh) < 0.000001
    AND LEAST(solar_sold_mwh, solar_stored_mwh, solar_clipped_mwh, solar_curtailed_mwh, charged_mwh - solar_stored_mwh) > -0.000001,
    FALSE
  );

AUDIT (
  name traces_reconcile
);

/* The trades give the day's cash and its schedule, and the SoC and the schedule stay within the battery's limits. */
WITH trades AS (
  SELECT
    delivery_date,
    strategy_id,
    UNNEST(trade_quantities_mw) * UNNEST(trade_length_seconds) / 3600 AS mwh,
    UNNEST(trade_prices_eur_per_mwh) AS price,
    UNNEST(trade_markets) AS market
  FROM @this_model
), totals AS (
  SELECT
    delivery_date,
    strategy_id,
    SUM(mwh) AS mwh,
    -SUM(mwh * price) AS eur,
    -SUM(CASE WHEN market = 'day_ahead' THEN mwh * price ELSE 0 END) AS day_ahead_eur,
    -SUM(CASE WHEN market = 'ida1' THEN mwh * price ELSE 0 END) AS ida1_eur
  FROM trades
  GROUP BY
    delivery_date,
    strategy_id
)
SELECT
  days.delivery_date,
  days.strategy_id
FROM @this_model AS days
LEFT JOIN totals
  ON days.delivery_date = totals.delivery_date AND days.strategy_id = totals.strategy_id
WHERE
  ABS(COALESCE(totals.eur, 0) - days.sales_eur + days.purchases_eur) > 0.001
  OR ABS(totals.day_ahead_eur - days.day_ahead_cash_eur) + ABS(totals.ida1_eur - days.ida1_cash_eur) > 0.001
  OR ABS(
    COALESCE(totals.mwh, 0) - LIST_SUM(days.positions_mw) * @product_minutes::INT / 60 + days.solar_sold_mwh + days.solar_stored_mwh - days.solar_imbalance_mwh
  ) > 0.000001
  OR LIST_MIN(days.soc_mwh) < @min_soc_share::DOUBLE * @capacity_mwh::DOUBLE - 1e-9
  OR LIST_MAX(days.soc_mwh) > @max_soc_share::DOUBLE * @capacity_mwh::DOUBLE + 1e-9
  OR GREATEST(LIST_MAX(days.positions_mw), -LIST_MIN(days.positions_mw)) > @power_mw::DOUBLE + 1e-9;

AUDIT (
  name park_reconciles
);

/* A park gives no more than it has, its quarter hours add up to the day's figures, and the premium is paid on what was
fed in while the day-ahead price was not negative. The audit awards_are_held checks the connection. */
WITH quarters AS (
  SELECT
    days.delivery_date,
    UNNEST(days.positions_mw) AS battery_mw,
    UNNEST(days.solar_used_mw) AS used_mw,
    UNNEST(days.solar_available_mw) AS available_mw,
    UNNEST(solar.output_mw_per_mwp) * @solar_mwp::DOUBLE AS given_mw,
    UNNEST(solar.day_ahead_prices_eur_per_mwh) AS price
  FROM @this_model AS days
  JOIN intermediate.solar_days AS solar
    ON days.delivery_date = solar.delivery_date
  WHERE
    NOT days.solves IS NULL
), totals AS (
  SELECT
    quarters.delivery_date,
    MAX(GREATEST(-used_mw, used_mw - available_mw, ABS(available_mw - given_mw))) AS beyond_mw,
    SUM(used_mw) / 4 AS used_mwh,
    SUM(available_mw) / 4 AS available_mwh,
    SUM(
      CASE
        WHEN price >= 0 AND battery.max_import_mw = 0
        THEN used_mw - battery_mw
        WHEN price >= 0
        THEN GREATEST(used_mw - GREATEST(battery_mw, 0), 0)
        ELSE 0
      END * battery.solar_premium_eur_per_mwh
    ) / 4 AS premium_eur
  FROM quarters
  CROSS JOIN staging.trading_settings AS battery
  GROUP BY
    quarters.delivery_date
)
SELECT
  totals.*
FROM totals
JOIN @this_model AS days
  ON totals.delivery_date = days.delivery_date
WHERE
  totals.beyond_mw > 0.000001
  OR ABS(totals.used_mwh - days.solar_sold_mwh - days.solar_stored_mwh) > 0.000001
  OR ABS(totals.available_mwh - days.solar_available_mwh) > 0.000001
  OR ABS(totals.premium_eur - days.premium_eur) > 0.001;

AUDIT (
  name awards_are_held
);

/* The schedule always leaves the power that the awarded reserves need, and the site stays within its connection. The
SoC holds the energy that they need in every minute, apart from the corridor violation that the day reports. */
WITH steps AS (
  SELECT
    delivery_date,
    UNNEST(step_markets) AS market,
    UNNEST(step_blocks) AS block_number,
    UNNEST(step_awarded_mw) AS mw
  FROM @this_model
), held AS (
  SELECT
    delivery_date,
    block_number,
    SUM(CASE WHEN market = 'fcr' THEN mw ELSE 0 END) AS fcr_mw,
    SUM(CASE WHEN market = 'afrr_up' THEN mw ELSE 0 END) AS up_mw,
    SUM(CASE WHEN market = 'afrr_down' THEN mw ELSE 0 END) AS down_mw
  FROM steps
  GROUP BY
    delivery_date,
    block_number
), minutes AS (
  SELECT
    delivery_date,
    UNNEST(RANGE(0, LENGTH(soc_mwh))) // @product_minutes::INT + 1 AS number,
    UNNEST(soc_mwh) AS mwh
  FROM @this_model
), levels AS (
  SELECT
    delivery_date,
    number,
    MIN(mwh) AS lowest_mwh,
    MAX(mwh) AS highest_mwh
  FROM minutes
  GROUP BY
    delivery_date,
    number
), schedule AS (
  SELECT
    delivery_date,
    corridor_violation_mwh,
    UNNEST(RANGE(1, LENGTH(positions_mw) + 1)) AS number,
    UNNEST(positions_mw) AS mw,
    COALESCE(UNNEST(solar_used_mw), 0) AS solar_mw
  FROM @this_model
)
SELECT
  held.*,
  products.delivery_start_utc
FROM held
JOIN staging.products AS products
  ON held.delivery_date = products.delivery_date AND held.block_number = products.block_number
JOIN schedule
  ON held.delivery_date = schedule.delivery_date AND products.product_number = schedule.number
JOIN levels
  ON held.delivery_date = levels.delivery_date AND schedule.number = levels.number
CROSS JOIN staging.trading_settings AS battery
LEFT JOIN staging.grid_limits AS limits
  ON products.delivery_start_utc = limits.delivery_start_utc
WHERE
  1.25 * held.fcr_mw + held.up_mw + held.down_mw > LEAST(battery.power_mw, battery.max_import_mw, battery.max_export_mw, limits.import_mw, limits.export_mw) + 1e-6
  OR held.fcr_mw + held.down_mw + schedule.mw > LEAST(battery.power_mw, LEAST(battery.max_import_mw, limits.import_mw) + schedule.solar_mw) + 1e-6
  OR schedule.solar_mw - schedule.mw + CASE WHEN battery.solar_yields_to_reserves THEN 0 ELSE held.fcr_mw + held.up_mw END > LEAST(battery.max_export_mw, limits.export_mw) + 1e-6
  OR held.fcr_mw + held.up_mw - schedule.mw > LEAST(battery.power_mw, battery.max_export_mw, limits.export_mw) + 1e-6
  OR (
    held.fcr_mw * battery.fcr_reserve_minutes + held.up_mw * battery.afrr_reserve_minutes
  ) / 60 > levels.lowest_mwh + schedule.corridor_violation_mwh + 1e-5
  OR (
    held.fcr_mw * battery.fcr_reserve_minutes + held.down_mw * battery.afrr_reserve_minutes
  ) / 60 * CASE WHEN battery.reserve_counts_losses THEN battery.charge_efficiency ELSE 1 END > battery.capacity_mwh - levels.highest_mwh + schedule.corridor_violation_mwh + 1e-5
