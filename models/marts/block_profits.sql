/* Where in the day each policy's money came from. One row per out-of-sample day, policy and FCR block. Energy is
bought in one block and sold in another, so a block's intraday cash is no profit of that block. Policies are
alternatives, so sum EUR only within one policy. */
MODEL (
  name marts.block_profits,
  kind FULL,
  start @first_day,
  end @last_day,
  grain (delivery_date, policy, block_number),
  audits (
    unique_combination_of_columns(columns := (delivery_date, policy, block_number)),
    blocks_add_up_to_the_day
  )
);

WITH blocks AS (
  SELECT
    choices.delivery_date,
    choices.policy,
    choices.looks_ahead,
    steps.block_number,
    SUM(steps.awarded_mw) AS fcr_mw,
    ANY_VALUE(steps.clearing_price_eur_per_mw) AS price_eur_per_mw,
    SUM(steps.revenue_eur::DECIMAL(18, 6)) AS fcr_eur,
    @block_hours() * steps.block_number AS end_hour
  FROM marts.policy_profits AS choices
  JOIN intermediate.cleared_offers AS steps
    ON choices.delivery_date = steps.delivery_date AND choices.policy = steps.policy AND steps.market = 'fcr'
  GROUP BY
    choices.delivery_date,
    choices.policy,
    choices.looks_ahead,
    steps.block_number
), hours AS (
  /* Converting every trade's time to local time would take seconds. */
  SELECT
    delivery_date,
    policy,
    DATE_TRUNC('HOUR', delivery_start_utc) AS hour_utc,
    SUM(cash_eur::DECIMAL(18, 6)) AS cash_eur
  FROM marts.policy_trades
  GROUP BY
    delivery_date,
    policy,
    hour_utc
), cash AS (
  SELECT
    delivery_date,
    policy,
    @fcr_block(hour_utc) AS block_number,
    SUM(cash_eur) AS cash_eur
  FROM hours
  GROUP BY
    delivery_date,
    policy,
    block_number
)
SELECT
  blocks.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  blocks.policy::TEXT AS policy, /* Name of the policy, which is the rule that decides each day's offer, such as LCS or Only FCR. The mart policies says what each does */
  blocks.block_number::INT AS block_number, /* Number of the four-hour block in which reserves are sold, from 1 (00:00 to 04:00 local time) to 6 (20:00 to 24:00) */
  PRINTF('NEGPOS_%02d_%02d', blocks.end_hour - @block_hours(), blocks.end_hour)::TEXT AS product, /* The block's name at regelleistung.net, which gives its local hours, such as NEGPOS_00_04 */
  blocks.fcr_mw::INT AS fcr_mw, /* FCR sold in the block */
  blocks.price_eur_per_mw::DOUBLE AS fcr_price_eur_per_mw, /* FCR's clearing price, per MW for the whole block */
  blocks.fcr_eur::DOUBLE AS fcr_revenue_eur, /* Revenue from FCR: the MW sold in each block times that block's clearing price */
  CASE WHEN traces.policy IS NULL THEN NULL ELSE COALESCE(cash.cash_eur, 0) END::DOUBLE AS intraday_cash_eur, /* Sales less purchases of energy for delivery in the block, before fees, wear and settlement. With a solar park it is the whole site's. NULL if the trades are not stored */
  blocks.looks_ahead::BOOLEAN AS looks_ahead, /* Whether the row uses information that was not yet known when its decisions were due. If so, it is a benchmark that nobody could have bid */
  @simulated_inputs(blocks.delivery_date)::TEXT AS simulated_inputs, /* The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no evidence about the real market */
  @traded_prices()::TEXT AS rests_on /* The auctions, index or order books at whose prices the study trades energy, in words. It also names anything that stands in for a solar park's own data */
FROM blocks
LEFT JOIN intermediate.policy_traces AS traces
  ON blocks.delivery_date = traces.delivery_date AND blocks.policy = traces.policy
LEFT JOIN cash
  ON blocks.delivery_date = cash.delivery_date
  AND blocks.policy = cash.policy
  AND blocks.block_number = cash.block_number;

AUDIT (
  name blocks_add_up_to_the_day
);

SELECT
  days.delivery_date,
  days.policy
FROM marts.policy_profits AS days
LEFT JOIN @this_model AS blocks
  ON days.delivery_date = blocks.delivery_date AND days.policy = blocks.policy
GROUP BY
  days.delivery_date,
  days.policy,
  days.fcr_revenue_eur
HAVING
  COUNT(blocks.block_number) <> @blocks_per_day()
  OR ABS(SUM(blocks.fcr_revenue_eur) - days.fcr_revenue_eur) > 0.001
