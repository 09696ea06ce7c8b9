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
  CASE WHEN series LIKE 'afrr_up%' THEN 'afrr_up' ELSE 'afrr_down' END::TEXT AS market, /* afrr_up or afrr_down */
  @fcr_block(start_utc)::INT AS block_number, /* Block, 1 to 6 */
  (
    minutes / 60
  )::INT AS hours, /* Its length, which is 3 or 5 at a clock change */
  MAX(CASE WHEN series LIKE '%marginal%' THEN value ELSE NULL END)::DOUBLE AS marginal_eur_per_mw_h, /* The dearest bid that won */
  MAX(CASE WHEN series LIKE '%mean%' THEN value ELSE NULL END)::DOUBLE AS mean_eur_per_mw_h /* The mean of those that won */
FROM raw.afrr_prices
GROUP BY
  delivery_date,
  market,
  start_utc,
  minutes
