/* The reserves that were really sold, according to the record of bids and awards and whatever the backtest did. One row
per day, reserve and block that has a bid or a stated award. Sum MW only within one block; EUR may be summed. */
MODEL (
  name marts.real_awards,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, market, block_number),
  audits (
    forall(criteria := (
      undelivered_mw_h >= 0
    ))
  )
);

SELECT
  lines.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  lines.sold::TEXT AS market, /* The reserve: fcr, afrr_up or afrr_down */
  lines.block_number::INT AS block_number, /* Number of the four-hour block in which reserves are sold, from 1 (00:00 to 04:00 local time) to 6 (20:00 to 24:00) */
  CASE WHEN COUNT(lines.won_mw) = COUNT(*) THEN SUM(lines.won_mw) ELSE NULL END::INT AS won_mw, /* Reserve power awarded in the block: as the user stated it, or else what the bid wins at the published price; NULL until a run has read that price */
  SUM(lines.undelivered_mw_h::DECIMAL(18, 6))::DOUBLE AS undelivered_mw_h, /* Awarded reserve that could not be delivered because of grid limits or failed racks, in MW times hours */
  CASE WHEN COUNT(lines.revenue_eur) = COUNT(*) THEN SUM(lines.revenue_eur::DECIMAL(18, 6)) ELSE NULL END::DOUBLE AS revenue_eur, /* Payment for the part of the award that could be delivered; NULL if its price is not known */
  MAX(lines.source)::TEXT AS settled_from, /* Where the award comes from: `published` if it follows from the bid and the published price, or `stated` if the user gave it */
  @simulated_inputs(lines.delivery_date)::TEXT AS simulated_inputs, /* The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no evidence about the real market */
  MAX(lines.record_digest)::TEXT AS record_digest /* Digest of the files of bids, awards and trades when a run or a bid last read them. jointbid uses it to notice that they have changed */
FROM intermediate.settled_lines AS lines
WHERE
  lines.is_counted AND lines.sold IN ('fcr', 'afrr_up', 'afrr_down')
GROUP BY
  lines.delivery_date,
  lines.sold,
  lines.block_number
