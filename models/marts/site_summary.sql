/* What a battery adds to a solar park, and where the park's energy went, over all out-of-sample days. One row per
policy, and none without a solar park. Policies are alternatives, so nothing here may be summed. */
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
  policy::TEXT AS policy, /* Name of the policy, which is the rule that decides each day's offer, such as LCS or Only FCR. The mart policies says what each does */
  COUNT(*)::INT AS days, /* Number of scored days behind the figures. These are the backtested days after the warm-up, also called out-of-sample days */
  SUM(total_profit_eur::DECIMAL(18, 6))::DOUBLE AS total_profit_eur, /* Profit from reserves and energy trading together, after fees and wear. With a solar park it is the whole site's */
  SUM(park_alone_eur::DECIMAL(18, 6))::DOUBLE AS park_alone_eur, /* What the solar park would have earned on the same grid connection without the battery; 0 if there is no park */
  SUM(battery_adds_eur::DECIMAL(18, 6))::DOUBLE AS battery_adds_eur, /* Profit that the battery adds to the site: total_profit_eur less park_alone_eur. Without a solar park it is the whole profit */
  SUM(premium_eur::DECIMAL(18, 6))::DOUBLE AS premium_eur, /* Market premium paid on the solar energy that was fed in. It is included in the site's profit, and is 0 without a solar park */
  SUM(solar_miss_eur::DECIMAL(18, 6))::DOUBLE AS solar_miss_eur, /* Cost of the errors in the solar forecast: how much more the park alone would have earned with a perfect forecast. A lucky error makes it negative */
  SUM(solar_available_mwh::DECIMAL(18, 6))::DOUBLE AS solar_available_mwh, /* Energy that the solar park could have produced: the sum of what was sold, stored, clipped and curtailed */
  SUM(solar_sold_mwh::DECIMAL(18, 6))::DOUBLE AS solar_sold_mwh, /* Solar energy that went straight to the grid */
  SUM(solar_stored_mwh::DECIMAL(18, 6))::DOUBLE AS solar_stored_mwh, /* Solar energy that charged the battery */
  SUM(solar_clipped_mwh::DECIMAL(18, 6))::DOUBLE AS solar_clipped_mwh, /* Solar energy that was lost because the grid connection was full */
  SUM(solar_curtailed_mwh::DECIMAL(18, 6))::DOUBLE AS solar_curtailed_mwh, /* Solar energy that was given up although the grid connection had room, as at negative prices */
  BOOL_OR(looks_ahead::BOOLEAN)::BOOLEAN AS looks_ahead, /* Whether the row uses information that was not yet known when its decisions were due. If so, it is a benchmark that nobody could have bid */
  @simulated_inputs()::TEXT AS simulated_inputs, /* The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no evidence about the real market */
  @traded_prices()::TEXT AS rests_on /* The auctions, index or order books at whose prices the study trades energy, in words. It also names anything that stands in for a solar park's own data */
FROM marts.site_days
GROUP BY
  policy
