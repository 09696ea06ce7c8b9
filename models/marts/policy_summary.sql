/* The paper's Table 3: each policy over all out-of-sample days. One row per policy. Policies are alternatives, so
nothing here may be summed. */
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
  policy_order::INT AS policy_order, /* For sorting: 1 to 7 as in the paper's Table 3, then the others */
  policy::TEXT AS policy, /* CV-n: best of n in hindsight. LCS: the classifier. DB: best of the window. SB: best of all days. Only FCR, Only IDM, Recent best, Value, Priced, and the project's own */
  COUNT(*)::INT AS days, /* Out-of-sample days */
  MIN(delivery_date)::DATE AS first_date, /* The first of them */
  MAX(delivery_date)::DATE AS last_date, /* The last of them */
  SUM(fcr_revenue_eur::DECIMAL(18, 6))::DOUBLE AS fcr_revenue_eur, /* FCR revenue over all days */
  SUM(intraday_profit_eur::DECIMAL(18, 6))::DOUBLE AS intraday_profit_eur, /* Intraday profit over all days */
  SUM(total_profit_eur::DECIMAL(18, 6))::DOUBLE AS total_profit_eur, /* All markets together. With a solar park it is the whole site's */
  (
    100 * SUM((
      battery_adds_eur - cv_all_eur
    )::DECIMAL(18, 6)) / NULLIF(ABS(SUM(cv_all_eur::DECIMAL(18, 6))), 0)
  )::DOUBLE AS gap_to_cv_all_pct, /* Profit above or below the best of all candidates in hindsight, without what a solar park earns alone */
  @share_pct(equals_cv_pool)::DOUBLE AS equals_cv_pool_pct, /* Share of days with the same choice as the best of the pool */
  @share_pct(equals_cv_all)::DOUBLE AS equals_cv_all_pct, /* Share of days with the same choice as the best of all candidates */
  @share_pct(beats_lcs)::DOUBLE AS beats_lcs_pct, /* Share of days with more profit than LCS */
  BOOL_OR(looks_ahead::BOOLEAN)::BOOLEAN AS looks_ahead, /* Whether it uses anything that was unknown at its time */
  @source_of_books()::TEXT AS order_book_source, /* simulated or files, or none if an index is traded at */
  @simulated_inputs()::TEXT AS simulated_inputs, /* The inputs that are simulated, or none. Such figures are no evidence of the market */
  (
    365 * SUM(battery_adds_eur::DECIMAL(18, 6)) / COUNT(*) / @power_mw::DOUBLE
  )::DOUBLE AS total_eur_per_mw_year, /* What the battery adds on a mean day times 365, for each MW of rated power */
  ANY_VALUE(fcr.lead_eur)::DOUBLE AS lead_over_only_fcr_eur, /* Its profit less that of Only FCR */
  ANY_VALUE(fcr.low_eur)::DOUBLE AS lead_over_only_fcr_low_eur, /* Lower end of that lead's 95 % interval, from policy_leads */
  ANY_VALUE(fcr.high_eur)::DOUBLE AS lead_over_only_fcr_high_eur, /* Upper end */
  ANY_VALUE(lcs.lead_eur)::DOUBLE AS lead_over_lcs_eur, /* Its profit less that of LCS */
  ANY_VALUE(lcs.low_eur)::DOUBLE AS lead_over_lcs_low_eur, /* Lower end of that lead's 95 % interval, from policy_leads */
  ANY_VALUE(lcs.high_eur)::DOUBLE AS lead_over_lcs_high_eur, /* Upper end */
  @traded_prices()::TEXT AS rests_on, /* The prices that energy is traded at */
  SUM(afrr_revenue_eur::DECIMAL(18, 6))::DOUBLE AS afrr_revenue_eur, /* From aFRR capacity */
  SUM(park_alone_eur::DECIMAL(18, 6))::DOUBLE AS park_alone_eur, /* What a solar park would have earned on the same connection without the battery; 0 if there is none */
  SUM(battery_adds_eur::DECIMAL(18, 6))::DOUBLE AS battery_adds_eur /* What the battery adds: total_profit_eur less park_alone_eur */
FROM compared
LEFT JOIN leads AS fcr
  ON compared.policy = fcr.leader AND fcr.baseline = 'Only FCR'
LEFT JOIN leads AS lcs
  ON compared.policy = lcs.leader AND lcs.baseline = 'LCS'
GROUP BY
  policy_order,
  policy
