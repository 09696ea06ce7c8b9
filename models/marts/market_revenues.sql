/* Where each policy's money came from. One row per out-of-sample day, policy and item, which is a market or a cost. A
later market only changes what an earlier one has traded, so a market's amount is its cash, and no profit of its own.
Policies are alternatives, so sum EUR only within one policy. */
MODEL (
  name marts.market_revenues,
  kind FULL,
  start @first_day,
  end @last_day,
  grain (delivery_date, policy, item),
  audits (unique_combination_of_columns(columns := (delivery_date, policy, item)), items_add_up_to_the_day)
);

WITH items AS (
  SELECT
    choices.delivery_date,
    choices.policy,
    choices.looks_ahead,
    UNNEST(
      [
        'fcr',
        'afrr_up',
        'afrr_down',
        'day_ahead',
        'ida1',
        'continuous',
        'fees',
        'wear',
        'settlement',
        'premium'
      ]
    ) AS item,
    UNNEST(
      [
        awards.fcr_revenue_eur,
        awards.afrr_up_eur,
        awards.afrr_down_eur,
        days.day_ahead_cash_eur,
        days.ida1_cash_eur,
        days.continuous_cash_eur,
        0 - days.fees_eur,
        0 - days.degradation_cost_eur,
        days.settlement_eur,
        days.premium_eur
      ]
    ) AS eur
  FROM marts.policy_profits AS choices
  JOIN intermediate.traded_days AS days
    ON choices.delivery_date = days.delivery_date AND choices.policy = days.policy
  JOIN intermediate.policy_choices AS awards
    ON choices.delivery_date = awards.delivery_date AND choices.policy = awards.policy
)
SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  policy::TEXT AS policy, /* Name of the policy, which is the rule that decides each day's offer, such as LCS or Only FCR. The mart policies says what each does */
  item::TEXT AS item, /* The market or cost that the amount is for: fcr, afrr_up, afrr_down, day_ahead, ida1, continuous, fees, wear or settlement, and with a solar park also premium */
  eur::DOUBLE AS eur, /* The item's amount: a reserve's revenue, an energy market's sales less purchases, or a cost, which is negative. A day's items add up to the policy's total profit */
  looks_ahead::BOOLEAN AS looks_ahead, /* Whether the row uses information that was not yet known when its decisions were due. If so, it is a benchmark that nobody could have bid */
  @traded_prices()::TEXT AS rests_on, /* The auctions, index or order books at whose prices the study trades energy, in words. It also names anything that stands in for a solar park's own data */
  @simulated_inputs(delivery_date)::TEXT AS simulated_inputs /* The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no evidence about the real market */
FROM items
WHERE
  item <> 'premium' OR @has_park();

AUDIT (
  name items_add_up_to_the_day
);

SELECT
  days.delivery_date,
  days.policy
FROM marts.policy_profits AS days
LEFT JOIN @this_model AS items
  ON days.delivery_date = items.delivery_date AND days.policy = items.policy
GROUP BY
  days.delivery_date,
  days.policy,
  days.total_profit_eur
HAVING
  NOT COALESCE(ABS(SUM(items.eur) - days.total_profit_eur) < 0.001, FALSE)
