/* What each policy chose and earned. One row per policy and out-of-sample day. It is empty until the period is longer
than the warm-up. Policies are alternatives, so sum EUR only within one policy. */
MODEL (
  name marts.policy_profits,
  kind FULL,
  start @first_day,
  end @last_day,
  grain (delivery_date, policy),
  audits (
    unique_combination_of_columns(columns := (delivery_date, policy)),
    not_null(columns := (
      total_profit_eur
    ))
  )
);

SELECT
  choices.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  choices.policy::TEXT AS policy, /* CV-n: best of n in hindsight. LCS: the classifier. DB: best of the window. SB: best of all days. Only FCR, Only IDM, Recent best, Value, Priced, and the project's own */
  choices.strategy_id::TEXT AS strategy_id, /* MW of FCR that it sold in each of the six blocks. After priced offers this may be absent from daily_profits */
  choices.fcr_revenue_eur::DOUBLE AS fcr_revenue_eur, /* Those MW times clearing price */
  profits.intraday_profit_eur::DOUBLE AS intraday_profit_eur, /* Sales less purchases, fees and degradation, plus settlement and any premium */
  (
    choices.fcr_revenue_eur + profits.intraday_profit_eur + (
      choices.afrr_up_eur + choices.afrr_down_eur
    )::DOUBLE
  )::DOUBLE AS total_profit_eur, /* All markets together. With a solar park it is the whole site's */
  choices.looks_ahead::BOOLEAN AS looks_ahead, /* Whether it uses anything that was unknown at its time */
  choices.policy_order::INT AS policy_order, /* For sorting: 1 to 7 as in the paper's Table 3, then the others */
  @source_of_books()::TEXT AS order_book_source, /* simulated or files, or none if an index is traded at */
  @simulated_inputs(choices.delivery_date)::TEXT AS simulated_inputs, /* The inputs that are simulated, or none. Such figures are no evidence of the market */
  @traded_prices()::TEXT AS rests_on, /* The prices that energy is traded at */
  (
    choices.afrr_up_eur + choices.afrr_down_eur
  )::DOUBLE AS afrr_revenue_eur, /* From aFRR capacity. Its energy is taken never to be called */
  profits.park_alone_eur::DOUBLE AS park_alone_eur, /* What a solar park would have earned on the same connection without the battery; 0 if there is none */
  (
    total_profit_eur - profits.park_alone_eur
  )::DOUBLE AS battery_adds_eur /* What the battery adds: total_profit_eur less park_alone_eur */
FROM intermediate.policy_choices AS choices
/* A left join, so that a choice without a backtest fails the audit instead of disappearing. */
LEFT JOIN intermediate.traded_days AS profits
  ON choices.delivery_date = profits.delivery_date AND choices.policy = profits.policy
WHERE
  choices.delivery_date <= @last_day::DATE
