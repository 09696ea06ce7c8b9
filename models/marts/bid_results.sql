/* The scorecard of the real days: what each bid won and earned, beside its policy's backtest of the same day and
market. One row per bid, and one per day and market that was traded without a bid, as the continuous market is. A day's
aFRR energy and each item in the folder accounts have a row too. A row is settled once the backtest has reached its day
and its prices are known. Sum EUR and MW hours only over the rows where is_counted is true. */
MODEL (
  name marts.bid_results,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain bid_id,
  audits (
    unique_values(columns := (
      bid_id
    ))
  )
);

WITH issued AS (
  SELECT DISTINCT
    bid_id,
    delivery_date,
    policy,
    is_counted,
    is_before_gate,
    fallback,
    looks_ahead,
    issued_utc
  FROM marts.bids
), day_policies AS (
  SELECT
    delivery_date,
    ARG_MAX(policy, issued_utc) AS policy
  FROM issued
  WHERE
    is_counted
  GROUP BY
    delivery_date
), totals AS (
  SELECT
    bid_id,
    delivery_date,
    market,
    COUNT(revenue_eur) = COUNT(*) AND delivery_date BETWEEN @first_day::DATE AND @last_day::DATE AS is_settled,
    LISTAGG(DISTINCT source, ', '
    ORDER BY
      source) AS source,
    SUM(offered_mw_h::DECIMAL(18, 6)) AS offered_mw_h,
    SUM(won_mw_h::DECIMAL(18, 6)) AS won_mw_h,
    SUM(revenue_eur::DECIMAL(18, 6)) AS eur,
    SUM(undelivered_mw_h::DECIMAL(18, 6)) AS undelivered_mw_h,
    SUM(unpaid_eur::DECIMAL(18, 6)) AS unpaid_eur,
    SUM(unpriced_mw_h::DECIMAL(18, 6)) AS unpriced_mw_h,
    MAX(doubt) AS doubt
  FROM intermediate.settled_lines
  GROUP BY
    bid_id,
    delivery_date,
    market
), settled AS (
  SELECT
    totals.*,
    COALESCE(issued.policy, day_policies.policy, @policy_of_project()) AS policy,
    COALESCE(issued.is_counted, TRUE) AS is_counted,
    COALESCE(issued.is_before_gate, TRUE) AS is_before_gate,
    issued.fallback,
    COALESCE(issued.looks_ahead, FALSE) AS looks_ahead,
    NOT issued.bid_id IS NULL AS is_bid
  FROM totals
  LEFT JOIN issued
    ON totals.bid_id = issued.bid_id
  LEFT JOIN day_policies
    ON totals.delivery_date = day_policies.delivery_date
), backtest AS (
  SELECT
    choices.delivery_date,
    choices.policy,
    UNNEST(
      [
        'fcr',
        'afrr',
        'day_ahead',
        'ida1',
        'ida2',
        'ida3',
        'continuous',
        'afrr_energy',
        'imbalance',
        'fees',
        'penalties',
        'other'
      ]
    ) AS market,
    UNNEST(
      [
        choices.fcr_revenue_eur,
        choices.afrr_up_eur + choices.afrr_down_eur,
        days.day_ahead_cash_eur,
        days.ida1_cash_eur,
        0,
        0,
        days.continuous_cash_eur,
        0,
        0,
        -days.fees_eur,
        0,
        0
      ]
    )::DECIMAL(18, 6) AS eur
  FROM intermediate.policy_choices AS choices
  JOIN intermediate.traded_days AS days
    ON choices.delivery_date = days.delivery_date AND choices.policy = days.policy
  WHERE
    choices.delivery_date <= @last_day::DATE
)
SELECT
  settled.bid_id::TEXT AS bid_id, /* The bid's name, as in the mart bids. A row without a bid is named by its day and its market */
  settled.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  settled.market::TEXT AS market, /* The market: fcr, afrr, day_ahead, ida1, ida2, ida3 or continuous. A row for other money has its item instead: afrr_energy, imbalance, fees, penalties or other */
  settled.policy::TEXT AS policy, /* The policy that made the bid, or that a fallback stood in for. A row without a bid has the policy of the day's last bid, or else the project's */
  settled.is_counted::BOOLEAN AS is_counted, /* Whether the row counts in the day's record. Of several bids for one day and market, only the newest before the gate counts, or else the newest of all. Add up only rows that count */
  settled.is_before_gate::BOOLEAN AS is_before_gate, /* Whether the bid was issued before its auction closed; true for a row without a bid */
  settled.fallback::TEXT AS fallback, /* Why `jointbid morning` issued a fallback in place of the bid that it was asked for; NULL if the row is no fallback */
  settled.offered_mw_h::DOUBLE AS offered_mw_h, /* Volume of the bid, in MW times hours: the reserve offered, or the energy to buy and to sell added together; 0 without a bid */
  CASE WHEN settled.is_settled THEN settled.won_mw_h ELSE NULL END::DOUBLE AS won_mw_h, /* Volume awarded or traded, in MW times hours, with purchases and sales both positive. It is what was stated or traded live, or else what the bid wins at the published prices; NULL until the row is settled */
  CASE WHEN settled.is_settled THEN settled.eur ELSE NULL END::DOUBLE AS revenue_eur, /* Money really earned, and negative if paid. A reserve earns nothing while it cannot be delivered. For energy it is sales less purchases, before fees and wear. NULL until the row is settled, or if a stated result has no known price */
  backtest.eur::DOUBLE AS backtest_eur, /* Money that the policy's backtest earned on the same day in the same market, and negative if paid. It is 0 for what the backtest does not model, and NULL on a day that is not scored */
  CASE WHEN settled.is_settled THEN settled.eur - backtest.eur ELSE NULL END::DOUBLE AS difference_eur, /* revenue_eur less backtest_eur, so it is positive if the real day earned more than its backtest; NULL if either is NULL */
  settled.looks_ahead::BOOLEAN AS looks_ahead, /* Whether the bid used information that was not yet known at its gate; false for a row without a bid */
  @simulated_inputs(settled.delivery_date)::TEXT AS simulated_inputs, /* The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no evidence about the real market */
  @traded_prices()::TEXT AS rests_on, /* The auctions, index or order books at whose prices the study trades energy, in words. It also names anything that stands in for a solar park's own data */
  settled.source::TEXT AS settled_from, /* Where the result comes from: `published` prices, a result `stated` by the user, or `live` trading. Several are joined by commas */
  settled.is_bid::BOOLEAN AS is_bid, /* Whether the row is for a bid. If not, it is for trading without a bid, for aFRR's energy, or for an item in the folder accounts */
  settled.undelivered_mw_h::DOUBLE AS undelivered_mw_h, /* Awarded reserve that could not be delivered because of grid limits or failed racks, in MW times hours */
  settled.unpaid_eur::DOUBLE AS unpaid_eur, /* Payment lost for awarded reserve that could not be delivered. It leaves out the TSO's penalty, which counts only if it is stated in the folder accounts */
  settled.unpriced_mw_h::DOUBLE AS unpriced_mw_h, /* Volume that was awarded, traded or called at a price that is not known, in MW times hours */
  settled.eur::DOUBLE AS known_eur, /* Money earned so far by those parts of the row whose prices are known, and negative if paid. It equals revenue_eur once the row is settled, and is NULL if nothing is known */
  settled.doubt::TEXT AS doubt /* Why the day's recorded calls of aFRR may differ from what was delivered; NULL if there is no such doubt, and in the rows of other markets */
FROM settled
LEFT JOIN backtest
  ON settled.delivery_date = backtest.delivery_date
  AND settled.policy = backtest.policy
  AND settled.market = backtest.market
