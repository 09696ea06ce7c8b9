/* Each price step and order of the issued bids, and each recorded result that no bid covers, beside the published
prices. One row per step, order or further result. A result that the user has stated takes precedence over the published
one. */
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
  lines.bid_id::TEXT AS bid_id, /* The bid's name, as in marts.bids. A result without a bid is named by its day and its market */
  lines.line_id::TEXT AS line_id, /* Name of the line within its bid: its product and step, or for a further result its source, market and start */
  lines.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  lines.market::TEXT AS market, /* The market: fcr, afrr, day_ahead, ida1, ida2, ida3 or continuous */
  lines.sold::TEXT AS sold, /* The market, with aFRR split into afrr_up and afrr_down */
  lines.source::TEXT AS source, /* Where the result comes from: `published` prices, a result `stated` by the user, or `live` trading */
  lines.block_number::INT AS block_number, /* Number of the four-hour block in which reserves are sold, from 1 (00:00 to 04:00 local time) to 6 (20:00 to 24:00) */
  (
    lines.minutes / 60
  )::DOUBLE AS hours, /* Length of the line's delivery period, in hours */
  lines.offered_mw_h::DOUBLE AS offered_mw_h, /* Volume of the bid, in MW times hours: the reserve offered, or the energy to buy and to sell added together; 0 without a bid */
  lines.offer_mw::INT AS offer_mw, /* Reserve power offered in this price step; NULL if the line is no step of an offer */
  lines.own_price::DOUBLE AS own_price, /* Price that the step asked, or the order's limit price: in EUR per MW for a block of FCR or an hour of aFRR, and in EUR/MWh for energy; NULL if there is none */
  COALESCE(fcr.price_eur_per_mw, afrr.marginal_eur_per_mw_h, auction.mean)::DOUBLE AS published_price, /* Price of the dearest bid that won a reserve's auction, in EUR per MW for a block of FCR or an hour of aFRR, or an energy auction's price in EUR/MWh; NULL if it is not known */
  lines.mw::DOUBLE AS mw, /* Reserve power won, or power bought, which is negative for a sale. An order's quantity counts only if the published price meets its limit. NULL for a step that the published price has yet to decide */
  lines.traded_mw_h::DOUBLE AS traded_mw_h, /* Volume of a recorded result in MW times hours, with purchases and sales both positive. It is used for the markets after IDA1, and is NULL for a line of a bid */
  lines.cash_eur::DOUBLE AS cash_eur, /* Sales less purchases in a market after IDA1; NULL in other markets, or if a fill lacks its price */
  lines.stated_price::DOUBLE AS stated_price, /* Price that the user stated for an award, in EUR per MW for a block of FCR or an hour of aFRR. It takes precedence over own_price and published_price. NULL if none was stated */
  lines.is_counted::BOOLEAN AS is_counted /* Whether the row counts in the day's record. Of several bids for one day and market, only the newest before the gate counts, or else the newest of all. Add up only rows that count */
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
