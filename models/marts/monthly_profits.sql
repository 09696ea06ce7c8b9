/* What each policy earned by the month. One row per calendar month and policy. Policies are alternatives, so sum EUR
and days only within one policy. */
MODEL (
  name marts.monthly_profits,
  kind FULL,
  start @first_day,
  end @last_day,
  grain (month, policy),
  audits (
    unique_combination_of_columns(columns := (month, policy)),
    forall(
      criteria := (
        ABS(fcr_revenue_eur + afrr_revenue_eur + intraday_profit_eur - total_profit_eur) < 0.01
      )
    )
  )
);

SELECT
  DATE_TRUNC('MONTH', delivery_date)::DATE AS month, /* First day of the calendar month */
  policy_order::INT AS policy_order, /* Number by which to sort the policies: 1 to 7 for the paper's, in the order of its Table 3, and then the others */
  policy::TEXT AS policy, /* Name of the policy, which is the rule that decides each day's offer, such as LCS or Only FCR. The mart policies says what each does */
  COUNT(*)::INT AS days, /* Number of scored days in the month, which may be fewer than its calendar days */
  SUM(fcr_revenue_eur::DECIMAL(18, 6))::DOUBLE AS fcr_revenue_eur, /* Revenue from FCR: the MW sold in each block times that block's clearing price */
  SUM(intraday_profit_eur::DECIMAL(18, 6))::DOUBLE AS intraday_profit_eur, /* Profit of all energy trading, auctions included: sales less purchases, fees and wear, plus the settlement of the final SoC and of undelivered energy, and any market premium. With a solar park it is the whole site's */
  SUM(total_profit_eur::DECIMAL(18, 6))::DOUBLE AS total_profit_eur, /* Profit from reserves and energy trading together, after fees and wear. With a solar park it is the whole site's */
  (
    SUM(battery_adds_eur::DECIMAL(18, 6)) / @power_mw::DOUBLE
  )::DOUBLE AS total_eur_per_mw, /* Profit that the battery adds in the month, for each MW of rated power. It leaves out what a solar park would have earned alone */
  BOOL_OR(looks_ahead::BOOLEAN)::BOOLEAN AS looks_ahead, /* Whether the row uses information that was not yet known when its decisions were due. If so, it is a benchmark that nobody could have bid */
  @simulated_inputs()::TEXT AS simulated_inputs, /* The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no evidence about the real market */
  @traded_prices()::TEXT AS rests_on, /* The auctions, index or order books at whose prices the study trades energy, in words. It also names anything that stands in for a solar park's own data */
  SUM(afrr_revenue_eur::DECIMAL(18, 6))::DOUBLE AS afrr_revenue_eur, /* Revenue from aFRR capacity, up and down together. The backtest assumes that aFRR's energy is never called */
  SUM(park_alone_eur::DECIMAL(18, 6))::DOUBLE AS park_alone_eur, /* What the solar park would have earned on the same grid connection without the battery; 0 if there is no park */
  SUM(battery_adds_eur::DECIMAL(18, 6))::DOUBLE AS battery_adds_eur /* Profit that the battery adds to the site: total_profit_eur less park_alone_eur. Without a solar park it is the whole profit */
FROM marts.policy_profits
GROUP BY
  DATE_TRUNC('MONTH', delivery_date),
  policy_order,
  policy
