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
  choices.policy::TEXT AS policy, /* Name of the policy, which is the rule that decides each day's offer, such as LCS or Only FCR. The mart policies says what each does */
  choices.strategy_id::TEXT AS strategy_id, /* The reserves that the policy sold, as the MW in each of the day's six blocks. FCR comes first, such as 8-8-8-8-0-5. Any aFRR follows, as in 4-4-0-0-4-4 up 0-0-2-2-0-0 down 2-2-0-0-0-0. After offers with prices, daily_profits may have no such strategy */
  choices.fcr_revenue_eur::DOUBLE AS fcr_revenue_eur, /* Revenue from FCR: the MW sold in each block times that block's clearing price */
  profits.intraday_profit_eur::DOUBLE AS intraday_profit_eur, /* Profit of all energy trading, auctions included: sales less purchases, fees and wear, plus the settlement of the final SoC and of undelivered energy, and any market premium. With a solar park it is the whole site's */
  (
    choices.fcr_revenue_eur + profits.intraday_profit_eur + (
      choices.afrr_up_eur + choices.afrr_down_eur
    )::DOUBLE
  )::DOUBLE AS total_profit_eur, /* Profit from reserves and energy trading together, after fees and wear. With a solar park it is the whole site's */
  choices.looks_ahead::BOOLEAN AS looks_ahead, /* Whether the row uses information that was not yet known when its decisions were due. If so, it is a benchmark that nobody could have bid */
  choices.policy_order::INT AS policy_order, /* Number by which to sort the policies: 1 to 7 for the paper's, in the order of its Table 3, and then the others */
  @source_of_books()::TEXT AS order_book_source, /* Where the order books come from: `simulated` or `files`, or `none` if the continuous market is traded at an index */
  @simulated_inputs(choices.delivery_date)::TEXT AS simulated_inputs, /* The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no evidence about the real market */
  @traded_prices()::TEXT AS rests_on, /* The auctions, index or order books at whose prices the study trades energy, in words. It also names anything that stands in for a solar park's own data */
  (
    choices.afrr_up_eur + choices.afrr_down_eur
  )::DOUBLE AS afrr_revenue_eur, /* Revenue from aFRR capacity, up and down together. The backtest assumes that aFRR's energy is never called */
  profits.park_alone_eur::DOUBLE AS park_alone_eur, /* What the solar park would have earned on the same grid connection without the battery; 0 if there is no park */
  (
    total_profit_eur - profits.park_alone_eur
  )::DOUBLE AS battery_adds_eur /* Profit that the battery adds to the site: total_profit_eur less park_alone_eur. Without a solar park it is the whole profit */
FROM intermediate.policy_choices AS choices
/* A left join, so that a choice without a backtest fails the audit instead of disappearing. */
LEFT JOIN intermediate.traded_days AS profits
  ON choices.delivery_date = profits.delivery_date AND choices.policy = profits.policy
WHERE
  choices.delivery_date <= @last_day::DATE
