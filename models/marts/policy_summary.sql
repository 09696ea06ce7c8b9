/* What each policy earned over all out-of-sample days, as in the paper's Table 3. One row per policy. Policies are
alternatives, so nothing here may be summed. */
MODEL (
  name marts.policy_summary,
  kind FULL,
  start @first_day,
  end @last_day,
  grain policy,
  audits (
    unique_values(columns := (
      policy
    )),
    forall(
      criteria := (
        ABS(fcr_revenue_eur + afrr_revenue_eur + intraday_profit_eur - total_profit_eur) < 0.01
      )
    )
  )
);

/* NULL if the study lacks the policy that is compared with. */
@DEF(share_pct, is_so -> (
  100 * AVG(CASE WHEN is_so THEN 1 WHEN NOT is_so THEN 0 END)
));

WITH compared AS (
  SELECT
    *,
    MAX(CASE WHEN policy_order = 1 THEN battery_adds_eur ELSE NULL END) OVER that_day AS cv_all_eur,
    MAX(CASE WHEN policy_order = 1 THEN strategy_id ELSE NULL END) OVER that_day = strategy_id AS equals_cv_all,
    MAX(CASE WHEN policy_order = 2 THEN strategy_id ELSE NULL END) OVER that_day = strategy_id AS equals_cv_pool,
    MAX(CASE WHEN policy = 'LCS' THEN total_profit_eur ELSE NULL END) OVER that_day < total_profit_eur AS beats_lcs
  FROM marts.policy_profits
  WINDOW that_day AS (PARTITION BY delivery_date)
), leads AS (
  SELECT
    policy AS leader,
    baseline,
    lead_eur,
    low_eur,
    high_eur
  FROM marts.policy_leads
)
SELECT
  policy_order::INT AS policy_order, /* Number by which to sort the policies: 1 to 7 for the paper's, in the order of its Table 3, and then the others */
  policy::TEXT AS policy, /* Name of the policy, which is the rule that decides each day's offer. CV-n takes each day's best of n strategies in hindsight, LCS the classifier's choice, DB the best strategy of the training window, and SB the best of all days. The mart policies explains the others, such as Only FCR, Only IDM, Recent best, Value, Priced and Stacked */
  COUNT(*)::INT AS days, /* Number of scored days behind the figures. These are the backtested days after the warm-up, also called out-of-sample days */
  MIN(delivery_date)::DATE AS first_date, /* The first delivery day that is scored */
  MAX(delivery_date)::DATE AS last_date, /* The last delivery day that is scored */
  SUM(fcr_revenue_eur::DECIMAL(18, 6))::DOUBLE AS fcr_revenue_eur, /* Revenue from FCR: the MW sold in each block times that block's clearing price */
  SUM(intraday_profit_eur::DECIMAL(18, 6))::DOUBLE AS intraday_profit_eur, /* Profit of all energy trading, auctions included: sales less purchases, fees and wear, plus the settlement of the final SoC and of undelivered energy, and any market premium. With a solar park it is the whole site's */
  SUM(total_profit_eur::DECIMAL(18, 6))::DOUBLE AS total_profit_eur, /* Profit from reserves and energy trading together, after fees and wear. With a solar park it is the whole site's */
  (
    100 * SUM((
      battery_adds_eur - cv_all_eur
    )::DECIMAL(18, 6)) / NULLIF(ABS(SUM(cv_all_eur::DECIMAL(18, 6))), 0)
  )::DOUBLE AS gap_to_cv_all_pct, /* Percentage by which the policy's profit is above, or if negative below, that of choosing each day's best candidate strategy in hindsight (CV-28 by default). Both leave out what a solar park earns alone. NULL if the study lacks that benchmark */
  @share_pct(equals_cv_pool)::DOUBLE AS equals_cv_pool_pct, /* Percentage of days on which the policy held the strategy that was best in hindsight within the classifier's pool (CV-3 by default); NULL if the study lacks that benchmark */
  @share_pct(equals_cv_all)::DOUBLE AS equals_cv_all_pct, /* Percentage of days on which the policy held the strategy that was best in hindsight among all candidates (CV-28 by default); NULL if the study lacks that benchmark */
  @share_pct(beats_lcs)::DOUBLE AS beats_lcs_pct, /* Percentage of days on which the policy earned more than the classifier's policy, LCS; NULL if the study lacks LCS */
  BOOL_OR(looks_ahead::BOOLEAN)::BOOLEAN AS looks_ahead, /* Whether the row uses information that was not yet known when its decisions were due. If so, it is a benchmark that nobody could have bid */
  @source_of_books()::TEXT AS order_book_source, /* Where the order books come from: `simulated` or `files`, or `none` if the continuous market is traded at an index */
  @simulated_inputs()::TEXT AS simulated_inputs, /* The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no evidence about the real market */
  (
    365 * SUM(battery_adds_eur::DECIMAL(18, 6)) / COUNT(*) / @power_mw::DOUBLE
  )::DOUBLE AS total_eur_per_mw_year, /* Profit that the battery adds in a year, for each MW of rated power: the mean scored day times 365. It leaves out what a solar park would have earned alone */
  ANY_VALUE(fcr.lead_eur)::DOUBLE AS lead_over_only_fcr_eur, /* The policy's profit less that of the policy Only FCR, over all scored days */
  ANY_VALUE(fcr.low_eur)::DOUBLE AS lead_over_only_fcr_low_eur, /* Lower end of the 95 % interval of the policy's lead over Only FCR; NULL with fewer than four scored days */
  ANY_VALUE(fcr.high_eur)::DOUBLE AS lead_over_only_fcr_high_eur, /* Upper end of the 95 % interval of the policy's lead over Only FCR; NULL with fewer than four scored days */
  ANY_VALUE(lcs.lead_eur)::DOUBLE AS lead_over_lcs_eur, /* The policy's profit less that of the classifier's policy, LCS, over all scored days; NULL if the study lacks LCS */
  ANY_VALUE(lcs.low_eur)::DOUBLE AS lead_over_lcs_low_eur, /* Lower end of the 95 % interval of the policy's lead over LCS; NULL without LCS, or with fewer than four scored days */
  ANY_VALUE(lcs.high_eur)::DOUBLE AS lead_over_lcs_high_eur, /* Upper end of the 95 % interval of the policy's lead over LCS; NULL without LCS, or with fewer than four scored days */
  @traded_prices()::TEXT AS rests_on, /* The auctions, index or order books at whose prices the study trades energy, in words. It also names anything that stands in for a solar park's own data */
  SUM(afrr_revenue_eur::DECIMAL(18, 6))::DOUBLE AS afrr_revenue_eur, /* Revenue from aFRR capacity, up and down together. The backtest assumes that aFRR's energy is never called */
  SUM(park_alone_eur::DECIMAL(18, 6))::DOUBLE AS park_alone_eur, /* What the solar park would have earned on the same grid connection without the battery; 0 if there is no park */
  SUM(battery_adds_eur::DECIMAL(18, 6))::DOUBLE AS battery_adds_eur /* Profit that the battery adds to the site: total_profit_eur less park_alone_eur. Without a solar park it is the whole profit */
FROM compared
LEFT JOIN leads AS fcr
  ON compared.policy = fcr.leader AND fcr.baseline = 'Only FCR'
LEFT JOIN leads AS lcs
  ON compared.policy = lcs.leader AND lcs.baseline = 'LCS'
GROUP BY
  policy_order,
  policy
