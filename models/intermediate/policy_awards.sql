/* What the auctions gave each offer. One row per policy and day with all six FCR prices. */
MODEL (
  name intermediate.policy_awards,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, policy),
  audits (unique_combination_of_columns(columns := (delivery_date, policy)))
);
WITH names AS (
  SELECT
    delivery_date,
    policy,
    CONCAT(
      STRING_AGG(IF(market = 'fcr', mw::TEXT, NULL), '-' ORDER BY block_number),
      ' up ' || STRING_AGG(IF(market = 'afrr_up', mw::TEXT, NULL), '-' ORDER BY block_number),
      ' down ' || STRING_AGG(IF(market = 'afrr_down', mw::TEXT, NULL), '-' ORDER BY block_number)
    ) AS strategy_id
  FROM intermediate.awarded_blocks
  GROUP BY delivery_date, policy
)
SELECT
  offers.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  offers.policy::TEXT AS policy, /* The policy's NAME */
  offers.policy_number::INT AS policy_number, /* From 1: jointbid's policies, then the project's own */
  offers.has_hindsight::BOOLEAN AS has_hindsight, /* Whether it is a benchmark that knows the day's reserve prices */
  names.strategy_id::TEXT AS strategy_id, /* MW awarded in each block, which need not be a candidate. Any aFRR follows
    after `up` and `down` */
  SUM(IF(offers.market = 'fcr', offers.revenue_eur, 0)::DECIMAL(18, 6))::DOUBLE AS fcr_revenue_eur, /* Awarded MW times
    clearing price */
  SUM(IF(offers.market = 'afrr_up', offers.revenue_eur, 0)::DECIMAL(18, 6))::DOUBLE AS afrr_up_eur, /* Awarded MW times
    their own prices and their hours */
  SUM(IF(offers.market = 'afrr_down', offers.revenue_eur, 0)::DECIMAL(18, 6))::DOUBLE AS afrr_down_eur /* The same */
FROM intermediate.cleared_offers AS offers
JOIN names ON offers.delivery_date = names.delivery_date AND offers.policy = names.policy
GROUP BY offers.delivery_date, offers.policy, offers.policy_number, offers.has_hindsight, names.strategy_id
HAVING COUNT(DISTINCT offers.block_number) = @blocks_per_day()
