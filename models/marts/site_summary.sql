/* The rows of site_days over all out-of-sample days. One row per policy, and none without a solar park. Policies are
alternatives, so nothing here may be summed. */
MODEL (
  name marts.site_summary,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain policy,
  audits (
    unique_values(columns := (
      policy
    )),
    forall(
      criteria := (
        ABS(park_alone_eur + battery_adds_eur - total_profit_eur) < 0.01,
        ABS(solar_sold_mwh + solar_stored_mwh + solar_clipped_mwh + solar_curtailed_mwh - solar_available_mwh) < 0.01
      )
    )
  )
);

SELECT
  policy::TEXT AS policy, /* As in policy_summary */
  COUNT(*)::INT AS days, /* Out-of-sample days */
  SUM(total_profit_eur::DECIMAL(18, 6))::DOUBLE AS total_profit_eur, /* What the whole site earned */
  SUM(park_alone_eur::DECIMAL(18, 6))::DOUBLE AS park_alone_eur, /* What a solar park would have earned on the same connection without the battery; 0 if there is none */
  SUM(battery_adds_eur::DECIMAL(18, 6))::DOUBLE AS battery_adds_eur, /* What the battery adds: total_profit_eur less park_alone_eur */
  SUM(premium_eur::DECIMAL(18, 6))::DOUBLE AS premium_eur, /* The market premium, which is a part of the site's profit */
  SUM(solar_miss_eur::DECIMAL(18, 6))::DOUBLE AS solar_miss_eur, /* The cost of the forecast's misses: how much more the park alone would have earned with a perfect forecast */
  SUM(solar_available_mwh::DECIMAL(18, 6))::DOUBLE AS solar_available_mwh, /* What the park could have produced: the sum of the next four */
  SUM(solar_sold_mwh::DECIMAL(18, 6))::DOUBLE AS solar_sold_mwh, /* The part that went straight to the grid */
  SUM(solar_stored_mwh::DECIMAL(18, 6))::DOUBLE AS solar_stored_mwh, /* The part that charged the battery */
  SUM(solar_clipped_mwh::DECIMAL(18, 6))::DOUBLE AS solar_clipped_mwh, /* The part that was lost because the connection was full */
  SUM(solar_curtailed_mwh::DECIMAL(18, 6))::DOUBLE AS solar_curtailed_mwh, /* The part that was given up although there was room, as at negative prices */
  BOOL_OR(looks_ahead::BOOLEAN)::BOOLEAN AS looks_ahead, /* Whether it uses anything that was unknown at its time */
  @simulated_inputs()::TEXT AS simulated_inputs, /* The inputs that are simulated, or none. Such figures are no evidence of the market */
  @traded_prices()::TEXT AS rests_on /* The prices that energy is traded at */
FROM marts.site_days
GROUP BY
  policy
