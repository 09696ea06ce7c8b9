/* Each step and order of the issued bids, and what the record has beyond them, beside the published prices. A stated
result counts before the published one. One row per step, order or further result. */
MODEL (
  name intermediate.bid_lines,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (bid_id, line_id),
  audits (
    unique_combination_of_columns(columns := (bid_id, line_id))
  )
);

WITH offers AS (
  SELECT
    bids.*,
    CASE
      WHEN bids.market <> 'afrr'
      THEN bids.market
      WHEN STARTS_WITH(bids.product, 'POS')
      THEN 'afrr_up'
      ELSE 'afrr_down'
    END AS sold,
    SUM(bids.offer_mw) OVER (PARTITION BY bids.bid_id, bids.product ORDER BY bids.step_number) - bids.offer_mw AS cheaper_mw
  FROM marts.bids AS bids
), bid_lines AS (
  /* A stated award goes to the cheapest steps first. A stated fill takes the place of an auction's orders. */
  SELECT
    offers.bid_id,
    offers.product || ' ' || offers.step_number AS line_id,
    offers.delivery_date,
    offers.market,
    offers.sold,
    offers.start_utc,
    offers.minutes,
    offers.block_number,
    COALESCE(offers.offer_mw, ABS(offers.quantity_mw)) * offers.minutes / 60 AS offered_mw_h,
    CASE
      WHEN offers.offer_mw IS NULL
      THEN CASE WHEN stated.mw IS NULL THEN offers.quantity_mw ELSE 0 END
      WHEN stated.mw IS NULL
      THEN NULL
      ELSE GREATEST(LEAST(stated.mw - offers.cheaper_mw, offers.offer_mw), 0)
    END AS mw,
    offers.offer_mw,
    COALESCE(offers.price_eur_per_mw, offers.limit_eur_per_mwh) AS own_price,
    COALESCE(stated.source, 'published') AS source,
    stated.price_eur_per_mw AS stated_price,
    offers.is_counted
  FROM offers
  LEFT JOIN intermediate.recorded_results AS stated
    ON offers.is_counted AND offers.sold = stated.market AND offers.start_utc = stated.start_utc
), counted AS (
  SELECT DISTINCT
    delivery_date,
    market,
    bid_id
  FROM offers
  WHERE
    is_counted
), offered AS (
  SELECT
    sold,
    start_utc,
    SUM(offer_mw) AS mw
  FROM offers
  WHERE
    is_counted
  GROUP BY
    sold,
    start_utc
), results AS (
  SELECT
    recorded.*,
    CASE WHEN STARTS_WITH(recorded.market, 'afrr') THEN 'afrr' ELSE recorded.market END AS gate
  FROM intermediate.recorded_results AS recorded
), further_lines AS (
  SELECT
    COALESCE(counted.bid_id, results.delivery_date || '_' || results.gate) AS bid_id,
    CONCAT_WS(' ', results.source, results.market, results.start_utc) AS line_id,
    results.delivery_date,
    results.gate AS market,
    results.market AS sold,
    results.start_utc,
    results.minutes,
    results.block_number,
    0 AS offered_mw_h,
    CASE
      WHEN results.block_number IS NULL
      THEN results.mw
      ELSE GREATEST(results.mw - COALESCE(offered.mw, 0), 0)
    END AS mw,
    results.source,
    results.mw_h AS traded_mw_h,
    results.cash_eur,
    results.price_eur_per_mw AS stated_price
  FROM results
  LEFT JOIN counted
    ON results.delivery_date = counted.delivery_date AND results.gate = counted.market
  LEFT JOIN offered
    ON results.market = offered.sold AND results.start_utc = offered.start_utc
), lines AS (
  SELECT
    bid_id,
    line_id,
    delivery_date,
    market,
    sold,
    start_utc,
    minutes,
    block_number,
    offered_mw_h,
    mw,
    source,
    offer_mw,
    own_price,
    NULL AS traded_mw_h,
    NULL AS cash_eur,
    stated_price,
    is_counted
  FROM bid_lines
  UNION ALL
  SELECT
    bid_id,
    line_id,
    delivery_date,
    market,
    sold,
    start_utc,
    minutes,
    block_number,
    offered_mw_h,
    mw,
    source,
    NULL,
    NULL,
    traded_mw_h,
    cash_eur,
    stated_price,
    TRUE
  FROM further_lines
), auction_prices AS (
  SELECT
    lines.bid_id,
    lines.line_id,
    AVG(prices.price_eur_per_mwh::DECIMAL(18, 6)) AS mean
  FROM lines
  JOIN @rows_if(@trades_at_published_prices(), staging.energy_prices, delivery_date, market, start_utc, price_eur_per_mwh) AS prices
    ON lines.delivery_date = prices.delivery_date
    AND lines.market = prices.market
    AND prices.start_utc >= lines.start_utc
    AND prices.start_utc < lines.start_utc + TO_MINUTES(lines.minutes)
  WHERE
    lines.market IN ('day_ahead', 'ida1')
  GROUP BY
    lines.bid_id,
    lines.line_id,
    lines.minutes
  HAVING
    15 * COUNT(*) = lines.minutes
)
SELECT
  lines.bid_id::TEXT AS bid_id, /* As in bids; for a result without a bid, its day and its market */
  lines.line_id::TEXT AS line_id, /* Its product and step, or its source, market and start */
  lines.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  lines.market::TEXT AS market, /* fcr, afrr, day_ahead, ida1, ida2, ida3 or continuous */
  lines.sold::TEXT AS sold, /* The same, with aFRR as afrr_up or afrr_down */
  lines.source::TEXT AS source, /* published, stated or live */
  lines.block_number::INT AS block_number, /* Block, 1 to 6 */
  (
    lines.minutes / 60
  )::DOUBLE AS hours, /* Its length */
  lines.offered_mw_h::DOUBLE AS offered_mw_h, /* MW times hours that were bid */
  lines.offer_mw::INT AS offer_mw, /* Of a step for a reserve */
  lines.own_price::DOUBLE AS own_price, /* What such a step asked, or an order's limit */
  COALESCE(fcr.price_eur_per_mw, afrr.marginal_eur_per_mw_h, auction.mean)::DOUBLE AS published_price, /* The dearest bid that won, or the auction's price */
  lines.mw::DOUBLE AS mw, /* Won or bought, unless an order's limit is missed; NULL for a step that the published price has to decide */
  lines.traded_mw_h::DOUBLE AS traded_mw_h, /* In a market after IDA1: what was bought and sold */
  lines.cash_eur::DOUBLE AS cash_eur, /* In such a market: sales less purchases, if every fill has its price */
  lines.stated_price::DOUBLE AS stated_price, /* What an award was stated to be paid, which counts before both other prices */
  lines.is_counted::BOOLEAN AS is_counted /* Whether the day's record holds it */
FROM lines
LEFT JOIN staging.fcr_prices AS fcr
  ON lines.sold = 'fcr'
  AND lines.delivery_date = fcr.delivery_date
  AND lines.block_number = fcr.block_number
LEFT JOIN @rows_if(@afrr, staging.afrr_prices, delivery_date, market, block_number, marginal_eur_per_mw_h) AS afrr
  ON lines.delivery_date = afrr.delivery_date
  AND lines.block_number = afrr.block_number
  AND lines.sold = afrr.market
LEFT JOIN auction_prices AS auction
  ON lines.bid_id = auction.bid_id AND lines.line_id = auction.line_id
