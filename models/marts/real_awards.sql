/* The reserves that the days' records say were sold, whatever the backtest did. One row per day, reserve and block that
has a bid or a stated award. Sum MW only within one block; EUR may be summed. */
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
  lines.sold::TEXT AS market, /* fcr, afrr_up or afrr_down */
  lines.block_number::INT AS block_number, /* Block, 1 to 6 */
  CASE WHEN COUNT(lines.won_mw) = COUNT(*) THEN SUM(lines.won_mw) ELSE NULL END::INT AS won_mw, /* As stated, or else as the published price lets the bid win; NULL until a run has that price */
  SUM(lines.undelivered_mw_h::DECIMAL(18, 6))::DOUBLE AS undelivered_mw_h, /* As in bid_results */
  CASE WHEN COUNT(lines.revenue_eur) = COUNT(*) THEN SUM(lines.revenue_eur::DECIMAL(18, 6)) ELSE NULL END::DOUBLE AS revenue_eur, /* What the delivered part is paid; NULL if its price is not known */
  MAX(lines.source)::TEXT AS settled_from, /* published or stated */
  @simulated_inputs(lines.delivery_date)::TEXT AS simulated_inputs, /* The inputs that are simulated, or none. Such figures are no evidence of the market */
  MAX(lines.record_digest)::TEXT AS record_digest /* Of the record's files when a run or bid last read them, by which the report sees a change */
FROM intermediate.settled_lines AS lines
WHERE
  lines.is_counted AND lines.sold IN ('fcr', 'afrr_up', 'afrr_down')
GROUP BY
  lines.delivery_date,
  lines.sold,
  lines.block_number
