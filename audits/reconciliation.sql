/* Profit equals trades less costs. The loop keeps its cash apart from the totals that are checked here. */
AUDIT (name money_reconciles);
SELECT *
FROM @this_model
WHERE NOT COALESCE(
  ABS(sales_eur - purchases_eur - fees_eur - degradation_cost_eur + settlement_eur - intraday_profit_eur) < 0.001
  AND ABS(@degradation_eur_per_mwh::DOUBLE * (charged_mwh + discharged_mwh) - degradation_cost_eur) < 0.001,
  FALSE
);

/* The SoC that was tracked tick by tick ends at the start plus all flows. */
AUDIT (name energy_reconciles);
SELECT *
FROM @this_model
WHERE NOT COALESCE(
  ABS(
    initial_soc_mwh + charged_mwh * @charge_efficiency::DOUBLE - discharged_mwh / @discharge_efficiency::DOUBLE
    + drift_mwh - undelivered_charge_mwh + undelivered_discharge_mwh - final_soc_mwh
  ) < 0.000001,
  FALSE
);
