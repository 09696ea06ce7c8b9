/* German aFRR capacity prices. One row per delivery day, direction and block. */
MODEL (
  name staging.afrr_prices,
  enabled @afrr,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, market, block_number),
  audits (
    forall(criteria := (
      hours BETWEEN 3 AND 5
    ))
  )
);

SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  CASE WHEN series LIKE 'afrr_up%' THEN 'afrr_up' ELSE 'afrr_down' END::TEXT AS market, /* The direction of aFRR: afrr_up, which gives power to the grid, or afrr_down, which takes it */
  @fcr_block(start_utc)::INT AS block_number, /* Number of the four-hour block in which reserves are sold, from 1 (00:00 to 04:00 local time) to 6 (20:00 to 24:00) */
  (
    minutes / 60
  )::INT AS hours, /* Length of the block in hours: 4, or 3 or 5 when the clocks change */
  MAX(CASE WHEN series LIKE '%marginal%' THEN value ELSE NULL END)::DOUBLE AS marginal_eur_per_mw_h, /* Price of the dearest bid that won the auction, in EUR per MW and hour */
  MAX(CASE WHEN series LIKE '%mean%' THEN value ELSE NULL END)::DOUBLE AS mean_eur_per_mw_h /* Mean price of the bids that won the auction, in EUR per MW and hour */
FROM raw.afrr_prices
GROUP BY
  delivery_date,
  market,
  start_utc,
  minutes
