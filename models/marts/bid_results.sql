/* The scorecard: what the day's record says came of each bid, beside its policy's backtest of that day and market. One
row per bid, and one per day and market that was traded without a bid, as the continuous market is. So have aFRR's
energy and each item in the folder accounts. A row is settled once the backtest has reached its day. Sum EUR and MW hours only over the rows that are counted. */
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
  settled.bid_id::TEXT AS bid_id, /* As in bids; without a bid, the day and the market */
  settled.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  settled.market::TEXT AS market, /* fcr, afrr, day_ahead, ida1, ida2, ida3 or continuous; or else afrr_energy, imbalance, fees, penalties or other */
  settled.policy::TEXT AS policy, /* The policy that made it, or that a fallback stood in for. Without a bid it is that of the day's last bid, or else the project's */
  settled.is_counted::BOOLEAN AS is_counted, /* Whether the day's record holds it. Add up only these */
  settled.is_before_gate::BOOLEAN AS is_before_gate, /* Whether it was in time */
  settled.fallback::TEXT AS fallback, /* As in bids */
  settled.offered_mw_h::DOUBLE AS offered_mw_h, /* MW times hours: offered as a reserve, or bought and sold */
  CASE WHEN settled.is_settled THEN settled.won_mw_h ELSE NULL END::DOUBLE AS won_mw_h, /* What was awarded or traded: as stated or traded live, or else as the published prices let the bid win; NULL until it is settled */
  CASE WHEN settled.is_settled THEN settled.eur ELSE NULL END::DOUBLE AS revenue_eur, /* What that is paid, without the time in which a reserve could not be delivered. For energy it is sales less purchases, before fees and wear; NULL until it is settled, or if a stated result has no known price */
  backtest.eur::DOUBLE AS backtest_eur, /* The same for the policy's backtest; NULL on a day that is not scored */
  CASE WHEN settled.is_settled THEN settled.eur - backtest.eur ELSE NULL END::DOUBLE AS difference_eur, /* The first less the second */
  settled.looks_ahead::BOOLEAN AS looks_ahead, /* Whether the bid used anything that was unknown at its time */
  @simulated_inputs(settled.delivery_date)::TEXT AS simulated_inputs, /* The inputs that are simulated, or none. Such figures are no evidence of the market */
  @traded_prices()::TEXT AS rests_on, /* The prices that energy is traded at */
  settled.source::TEXT AS settled_from, /* published, stated or live, or two of them */
  settled.is_bid::BOOLEAN AS is_bid, /* Whether a bid stands behind the row */
  settled.undelivered_mw_h::DOUBLE AS undelivered_mw_h, /* The part of an award that grid limits or failed racks kept from being delivered */
  settled.unpaid_eur::DOUBLE AS unpaid_eur, /* What that part would have been paid. The TSO's penalty for it is not known, and counts only if the folder accounts has it */
  settled.unpriced_mw_h::DOUBLE AS unpriced_mw_h, /* What was awarded, traded or called at a price that is not known */
  settled.eur::DOUBLE AS known_eur, /* What all the rest is paid, as far as that is known by now */
  settled.doubt::TEXT AS doubt /* Why a day's calls of aFRR may not be what was delivered; else NULL */
FROM settled
LEFT JOIN backtest
  ON settled.delivery_date = backtest.delivery_date
  AND settled.policy = backtest.policy
  AND settled.market = backtest.market
