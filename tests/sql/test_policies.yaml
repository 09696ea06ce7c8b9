test_a_day_is_scored_if_it_was_traded_and_every_sound_policy_offered:
  model: intermediate.policy_choices
  vars: {looks_ahead: true, trading_looks_ahead: false, policy_count: 3}
  inputs:
    intermediate.cleared_offers:
      - {delivery_date: 2024-05-06, policy: Only FCR, policy_order: 6, has_hindsight: false, market: fcr, revenue_eur: 10}
      - {delivery_date: 2024-05-06, policy: Only FCR, policy_order: 6, has_hindsight: false, market: fcr, revenue_eur: 20.5}
      - {delivery_date: 2024-05-06, policy: Stacked, policy_order: 11, has_hindsight: false, market: fcr, revenue_eur: 4}
      - {delivery_date: 2024-05-06, policy: Stacked, policy_order: 11, has_hindsight: false, market: afrr_up, revenue_eur: 7}
      - {delivery_date: 2024-05-07, policy: Only FCR, policy_order: 6, has_hindsight: false, market: fcr, revenue_eur: 1}
      - {delivery_date: 2024-05-08, policy: Only FCR, policy_order: 6, has_hindsight: false, market: fcr, revenue_eur: 1}
      - {delivery_date: 2024-05-08, policy: Stacked, policy_order: 11, has_hindsight: false, market: fcr, revenue_eur: 1}
    policies.only_idm:
      columns: {delivery_date: DATE, solves: INT}
      rows:
        - {delivery_date: 2024-05-06, solves: 9}
        - {delivery_date: 2024-05-07, solves: 9}
        - {delivery_date: 2024-05-08}
    marts.policy_faults:
      - {policy: Broken}
  outputs:
    query:
      partial: true
      rows:
        - {delivery_date: 2024-05-06, policy: Only FCR, looks_ahead: false, fcr_revenue_eur: 30.5, afrr_up_eur: 0}
        - {delivery_date: 2024-05-06, policy: Stacked, looks_ahead: true, fcr_revenue_eur: 4, afrr_up_eur: 7}

test_table_3:
  model: marts.policy_summary
  vars: {filled_text: ""}
  inputs:
    intermediate.frequency_coverage: []
    marts.study: []
    marts.policy_profits:
      - {delivery_date: 2024-05-06, policy_order: 1, policy: CV-28, strategy_id: a, total_profit_eur: 100, battery_adds_eur: 100}
      - {delivery_date: 2024-05-07, policy_order: 1, policy: CV-28, strategy_id: c, total_profit_eur: 100, battery_adds_eur: 100}
      - {delivery_date: 2024-05-06, policy_order: 2, policy: CV-3, strategy_id: a, total_profit_eur: 100, battery_adds_eur: 100}
      - {delivery_date: 2024-05-07, policy_order: 2, policy: CV-3, strategy_id: b, total_profit_eur: 80, battery_adds_eur: 80}
      - {delivery_date: 2024-05-06, policy_order: 3, policy: LCS, strategy_id: b, total_profit_eur: 70, battery_adds_eur: 70}
      - {delivery_date: 2024-05-07, policy_order: 3, policy: LCS, strategy_id: b, total_profit_eur: 80, battery_adds_eur: 80}
    marts.policy_leads:
      - {policy: CV-28, baseline: LCS, lead_eur: 50, low_eur: 10, high_eur: 70}
  outputs:
    query:
      partial: true
      rows:
        - {policy: CV-28, total_profit_eur: 200, gap_to_cv_all_pct: 0, equals_cv_pool_pct: 50, equals_cv_all_pct: 100, beats_lcs_pct: 100}
        - {policy: CV-3, total_profit_eur: 180, gap_to_cv_all_pct: -10, equals_cv_pool_pct: 100, equals_cv_all_pct: 50, beats_lcs_pct: 50}
        - {policy: LCS, total_profit_eur: 150, gap_to_cv_all_pct: -25, equals_cv_pool_pct: 50, equals_cv_all_pct: 0, beats_lcs_pct: 0}
