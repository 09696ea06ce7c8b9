/* What each FCR strategy earns from FCR and energy trading together. One row per benchmark or candidate, and day that
has all its inputs. */
MODEL (
  name intermediate.strategy_profits,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, strategy_id),
  audits (
    not_null(columns := (
      total_profit_eur
    ))
  )
);

SELECT DISTINCT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  strategy_id::TEXT AS strategy_id, /* The strategy, as the MW of FCR offered in each of the day's six blocks, such as 8-8-8-8-0-5 */
  (
    NOT ARRAY_CONTAINS(@benchmarks_only(), strategy_id)
  )::BOOLEAN AS is_candidate, /* Whether policies may choose this strategy. If not, it is only a benchmark */
  fcr_revenue_eur::DOUBLE AS fcr_revenue_eur, /* Revenue from FCR: the MW sold in each block times that block's clearing price */
  intraday_profit_eur::DOUBLE AS intraday_profit_eur, /* Profit of all energy trading, auctions included: sales less purchases, fees and wear, plus the settlement of the final SoC and of undelivered energy, and any market premium. With a solar park it is the whole site's */
  (
    fcr_revenue_eur + intraday_profit_eur
  )::DOUBLE AS total_profit_eur /* Profit from reserves and energy trading together, after fees and wear. With a solar park it is the whole site's */
FROM @rows_of(@tables_of_strategies(), delivery_date, strategy_id, fcr_revenue_eur, intraday_profit_eur) AS traded
WHERE
  delivery_date >= @first_day::DATE AND NOT fcr_revenue_eur + intraday_profit_eur IS NULL
