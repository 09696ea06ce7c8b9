/* What the other marts describe. One row. */
MODEL (
  name marts.study,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain study_name,
  audits (not_null(columns := (study_name, power_mw)))
);
SELECT
  @study_name::TEXT AS study_name, /* Name of the study's run in MLflow */
  @power_mw::DOUBLE AS power_mw, /* Rated power */
  @capacity_mwh::DOUBLE AS capacity_mwh, /* Energy capacity */
  TRY_CAST(@corridor_margin_mwh AS DOUBLE)::DOUBLE AS corridor_margin_mwh, /* Distance that plans keep from the FCR
    corridor's edges; NULL if it is learnt */
  @product_minutes::INT AS product_minutes, /* Length of the traded products */
  @window_days::INT AS window_days, /* Training window */
  @pool_size::INT AS pool_size, /* Strategies that the classifier chooses from */
  @information::TEXT AS information, /* gate_closure, or delivery_day, which looks ahead */
  @simulated_inputs()::TEXT AS simulated_inputs, /* The inputs that are simulated, or none. Such figures are no evidence
    of the market */
  ARRAY_TO_STRING(@traded_auctions(), ', ')::TEXT AS auctions, /* The auctions that are traded; empty if none is */
  @continuous_market::TEXT AS continuous_market, /* order_book or index */
  @intraday_index::TEXT AS intraday_index, /* id_aep, id1 or none, if continuous_market is index */
  @auction_foresight::BOOLEAN AS looks_ahead, /* Whether the auctions are planned on their real prices */
  @rests_on::TEXT AS rests_on, /* The prices that energy is traded at */
  @project_policy::TEXT AS policy, /* The project's policy: the first that `policies` lists, or else LCS */
  @first_scored_day::DATE AS first_scored_date /* The first day after the warm-up */
