/* The settings that the rolling intrinsic reads. One row. */
MODEL (
  name staging.trading_settings,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain power_mw,
  audits (not_null(columns := (power_mw, capacity_mwh, solver)))
);
SELECT
  @power_mw::DOUBLE AS power_mw, /* Rated power */
  @capacity_mwh::DOUBLE AS capacity_mwh, /* Energy capacity */
  @min_soc_share::DOUBLE AS min_soc_share, /* Lowest SoC, as a share of capacity */
  @max_soc_share::DOUBLE AS max_soc_share, /* Highest SoC, as a share of capacity */
  @initial_soc_mwh::DOUBLE AS initial_soc_mwh, /* SoC at the start of every day */
  @final_soc_mwh::DOUBLE AS final_soc_mwh, /* SoC aimed for at the end of every day */
  @charge_efficiency::DOUBLE AS charge_efficiency, /* Share of bought energy that is stored */
  @discharge_efficiency::DOUBLE AS discharge_efficiency, /* Share of released energy that is sold */
  @degradation_eur_per_mwh::DOUBLE AS degradation_eur_per_mwh, /* Wear on energy scheduled in either direction */
  @cycles_per_day::DOUBLE AS cycles_per_day, /* Full cycles that trading may use */
  COALESCE(TRY_CAST(@max_import_mw AS DOUBLE), @power_mw::DOUBLE)::DOUBLE AS max_import_mw, /* Grid connection,
    inwards */
  COALESCE(TRY_CAST(@max_export_mw AS DOUBLE), @power_mw::DOUBLE)::DOUBLE AS max_export_mw, /* Outwards */
  @max_fcr_share::DOUBLE AS max_fcr_share, /* Largest offer, as a share of the power at hand */
  @top_fcr_mw::INT AS top_fcr_mw, /* Largest offer of the study */
  @fcr_reserve_minutes::DOUBLE AS fcr_reserve_minutes, /* Full activation that the corridor holds */
  @afrr_reserve_minutes::DOUBLE AS afrr_reserve_minutes, /* The same for aFRR, in its direction */
  @reserve_counts_losses::BOOLEAN AS reserve_counts_losses, /* Whether it allows for efficiencies and SoC limits */
  COALESCE(TRY_CAST(@corridor_margin_mwh AS DOUBLE), 0)::DOUBLE AS corridor_margin_mwh, /* Distance that plans keep from
    the FCR corridor's edges, unless it is learnt */
  COALESCE(TRY_CAST(@trade_hurdle_eur_per_mwh AS DOUBLE), 0)::DOUBLE AS trade_hurdle_eur_per_mwh, /* What a continuous
    trade must gain, unless it is learnt */
  @solve_interval_seconds::INT AS solve_interval_seconds, /* Time between solves */
  @lot_mw::DOUBLE AS lot_mw, /* Smallest trade */
  @fee_eur_per_mwh::DOUBLE AS fee_eur_per_mwh, /* Exchange fee */
  @shortfall_price_eur_per_mwh::DOUBLE AS shortfall_price_eur_per_mwh, /* Cost of undelivered or lacking energy */
  @surplus_price_eur_per_mwh::DOUBLE AS surplus_price_eur_per_mwh, /* Value of energy above the end level */
  @solver::TEXT AS solver /* fast or milp */
