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
  DATE_TRUNC('MONTH', delivery_date)::DATE AS month, /* First day of the month */
  policy_order::INT AS policy_order, /* For sorting, as in policy_summary */
  policy::TEXT AS policy, /* As in policy_summary */
  COUNT(*)::INT AS days, /* Out-of-sample days in the month, which may be fewer than it has */
  SUM(fcr_revenue_eur::DECIMAL(18, 6))::DOUBLE AS fcr_revenue_eur, /* FCR revenue on those days */
  SUM(intraday_profit_eur::DECIMAL(18, 6))::DOUBLE AS intraday_profit_eur, /* Intraday profit on those days */
  SUM(total_profit_eur::DECIMAL(18, 6))::DOUBLE AS total_profit_eur, /* All markets together. With a solar park it is the whole site's */
  (
    SUM(battery_adds_eur::DECIMAL(18, 6)) / @power_mw::DOUBLE
  )::DOUBLE AS total_eur_per_mw, /* What the battery adds, for each MW of rated power */
  BOOL_OR(looks_ahead::BOOLEAN)::BOOLEAN AS looks_ahead, /* Whether it uses anything that was unknown at its time */
  @simulated_inputs()::TEXT AS simulated_inputs, /* The inputs that are simulated, or none. Such figures are no evidence of the market */
  @traded_prices()::TEXT AS rests_on, /* The prices that energy is traded at */
  SUM(afrr_revenue_eur::DECIMAL(18, 6))::DOUBLE AS afrr_revenue_eur, /* From aFRR capacity */
  SUM(park_alone_eur::DECIMAL(18, 6))::DOUBLE AS park_alone_eur, /* What a solar park would have earned on the same connection without the battery; 0 if there is none */
  SUM(battery_adds_eur::DECIMAL(18, 6))::DOUBLE AS battery_adds_eur /* What the battery adds: total_profit_eur less park_alone_eur */
FROM marts.policy_profits
GROUP BY
  DATE_TRUNC('MONTH', delivery_date),
  policy_order,
  policy
