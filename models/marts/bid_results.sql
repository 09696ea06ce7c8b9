/* The scorecard: each issued bid at the published prices, beside its policy's backtest of that day and market. One
row per bid. It is settled once the backtest has reached its day. Sum EUR and MW hours only over the rows that are
counted. */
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

WITH auction_prices AS (
  SELECT
    bids.bid_id,
    bids.product,
    AVG(prices.price_eur_per_mwh::DECIMAL(18, 6)) AS mean,
    COUNT(*) AS quarters
  FROM marts.bids AS bids
  JOIN @rows_if(@trades_at_published_prices(), staging.energy_prices, delivery_date, market, start_utc, price_eur_per_mwh) AS prices
    ON bids.delivery_date = prices.delivery_date
    AND bids.market = prices.market
    AND prices.start_utc >= bids.start_utc
    AND prices.start_utc < bids.start_utc + TO_MINUTES(bids.minutes)
  GROUP BY
    bids.bid_id,
    bids.product
), lines AS (
  SELECT
    bids.*,
    COALESCE(bids.offer_mw, ABS(bids.quantity_mw)) * bids.minutes / 60 AS mw_h,
    CASE bids.market
      WHEN 'fcr'
      THEN fcr.price_eur_per_mw
      WHEN 'afrr'
      THEN afrr.marginal_eur_per_mw_h
      ELSE CASE WHEN 15 * auction.quarters = bids.minutes THEN auction.mean ELSE NULL END
    END AS price,
    bids.offer_mw IS NULL OR cleared.awarded_mw > 0 AS wins,
    CASE bids.market
      WHEN 'fcr'
      THEN bids.offer_mw * price
      WHEN 'afrr'
      THEN mw_h * bids.price_eur_per_mw
      ELSE -bids.quantity_mw * bids.minutes / 60 * price
    END AS eur /* FCR is pay as cleared, by the block. aFRR is pay as bid, by the hour. */
  FROM marts.bids AS bids
  LEFT JOIN intermediate.cleared_bids AS cleared
    ON bids.bid_id = cleared.bid_id
    AND bids.product = cleared.product
    AND bids.step_number = cleared.step_number
  LEFT JOIN staging.fcr_prices AS fcr
    ON bids.delivery_date = fcr.delivery_date AND bids.block_number = fcr.block_number
  LEFT JOIN @rows_if(@afrr, staging.afrr_prices, delivery_date, market, block_number, marginal_eur_per_mw_h) AS afrr
    ON bids.delivery_date = afrr.delivery_date
    AND bids.block_number = afrr.block_number
    AND afrr.market = CASE WHEN STARTS_WITH(bids.product, 'POS') THEN 'afrr_up' ELSE 'afrr_down' END
  LEFT JOIN auction_prices AS auction
    ON bids.bid_id = auction.bid_id AND bids.product = auction.product
), settled AS (
  SELECT
    bid_id,
    delivery_date,
    market,
    policy,
    is_counted,
    is_before_gate,
    fallback,
    looks_ahead,
    BOOL_AND(CAST(NOT price IS NULL OR mw_h = 0 AS BOOLEAN))
    AND delivery_date BETWEEN @first_day::DATE AND @last_day::DATE AS is_settled,
    SUM(mw_h::DECIMAL(18, 6)) AS offered_mw_h,
    SUM(CASE WHEN wins THEN mw_h ELSE 0 END::DECIMAL(18, 6)) AS won_mw_h,
    SUM(CASE WHEN wins AND mw_h > 0 THEN eur ELSE 0 END::DECIMAL(18, 6)) AS eur
  FROM lines
  GROUP BY
    bid_id,
    delivery_date,
    market,
    policy,
    is_counted,
    is_before_gate,
    fallback,
    looks_ahead
), backtest AS (
  SELECT
    choices.delivery_date,
    choices.policy,
    UNNEST(['fcr', 'afrr', 'day_ahead', 'ida1']) AS market,
    UNNEST(
      [
        choices.fcr_revenue_eur,
        choices.afrr_up_eur + choices.afrr_down_eur,
        days.day_ahead_cash_eur,
        days.ida1_cash_eur
      ]
    )::DECIMAL(18, 6) AS eur
  FROM intermediate.policy_choices AS choices
  JOIN intermediate.traded_days AS days
    ON choices.delivery_date = days.delivery_date AND choices.strategy_id = days.strategy_id
  WHERE
    choices.delivery_date <= @last_day::DATE
)
SELECT
  settled.bid_id::TEXT AS bid_id, /* As in bids */
  settled.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  settled.market::TEXT AS market, /* fcr, afrr, day_ahead or ida1 */
  settled.policy::TEXT AS policy, /* The policy that made it, or that a fallback stood in for */
  settled.is_counted::BOOLEAN AS is_counted, /* Whether the day's record holds it. Add up only these */
  settled.is_before_gate::BOOLEAN AS is_before_gate, /* Whether it was in time */
  settled.fallback::TEXT AS fallback, /* As in bids */
  settled.offered_mw_h::DOUBLE AS offered_mw_h, /* MW times hours: offered as a reserve, or bought and sold */
  CASE WHEN settled.is_settled THEN settled.won_mw_h ELSE NULL END::DOUBLE AS won_mw_h, /* The part that the published prices let win, whatever was stated; NULL until it is settled */
  CASE WHEN settled.is_settled THEN settled.eur ELSE NULL END::DOUBLE AS revenue_eur, /* What that is paid. In an auction it is sales less purchases, before fees and wear; NULL until it is settled */
  backtest.eur::DOUBLE AS backtest_eur, /* The same for the policy's backtest; NULL on a day that is not scored */
  CASE WHEN settled.is_settled THEN settled.eur - backtest.eur ELSE NULL END::DOUBLE AS difference_eur, /* The first less the second */
  settled.looks_ahead::BOOLEAN AS looks_ahead, /* Whether the bid used anything that was unknown at its time */
  @simulated_inputs(settled.delivery_date)::TEXT AS simulated_inputs, /* The inputs that are simulated, or none. Such figures are no evidence of the market */
  @traded_prices()::TEXT AS rests_on /* The prices that energy is traded at */
FROM settled
LEFT JOIN backtest
  ON settled.delivery_date = backtest.delivery_date
  AND settled.policy = backtest.policy
  AND settled.market = backtest.market
