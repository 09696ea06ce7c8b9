from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.core.fingerprints import fingerprint
from jointbid.python_models.declaring import LOOKS_AHEAD, RESTS_ON, SIMULATED_INPUTS, audits, described

CODE = fingerprint("jointbid.python_models.scenarios")
SHARED: dict[str, Any] = {
    "kind": "FULL",
    "start": "@first_day",
    "end": "@last_day",
    "grain": "(scenario, policy)",
    "audits": audits("unique_combination_of_columns(columns := (scenario, policy))"),
}
SETTINGS, POLICY = ("TEXT", "A JSON object of what was varied"), ("TEXT", "As in policy_summary")


@model(
    "marts.scenarios",
    description="The last `jointbid compare`, whatever has changed since. One row per scenario and policy.",
    **SHARED,
    **described(
        scenario=("TEXT", "Such as capacity_mwh=20, max_export_mw=6"),
        settings=SETTINGS,
        policy=POLICY,
        total_profit_eur=("DOUBLE", "All markets together, on its scored days"),
        eur_per_mw_year=("DOUBLE", "Mean profit of a day times 365, for each MW of rated power"),
        fcr_eur=("DOUBLE", "From FCR. This and the next eight add up to the total, as in market_revenues"),
        afrr_up_eur=("DOUBLE", "From aFRR up"),
        afrr_down_eur=("DOUBLE", "From aFRR down"),
        day_ahead_eur=("DOUBLE", "Sales less purchases in the day-ahead auction"),
        ida1_eur=("DOUBLE", "The same in IDA1"),
        continuous_eur=("DOUBLE", "The same in the continuous market"),
        fees_eur=("DOUBLE", "Exchange fees, negative"),
        wear_eur=("DOUBLE", "Wear, negative"),
        settlement_eur=("DOUBLE", "The end-of-day SoC gap, and undelivered energy"),
        cycles=("DOUBLE", "Mean full cycles a day"),
        difference_eur=("DOUBLE", "Its profit less that of the project's own battery, on the days that both have"),
        difference_low_eur=("DOUBLE", "Lower end of that difference's 95 % interval"),
        difference_high_eur=("DOUBLE", "Upper end"),
        days=("INT", "Scored days"),
        first_date=("DATE", "The first of them"),
        last_date=("DATE", "The last of them"),
        power_mw=("DOUBLE", "Rated power"),
        capacity_mwh=("DOUBLE", "Energy capacity"),
        scenario_order=("INT", "For sorting, from 1"),
        mlflow_run_id=("TEXT", "The scenario's run"),
        looks_ahead=LOOKS_AHEAD,
        simulated_inputs=SIMULATED_INPUTS,
        rests_on=RESTS_ON,
    ),
)
def scenarios(context: ExecutionContext, **kwargs: Any) -> Any:
    from jointbid.core.fingerprints import require
    from jointbid.python_models.scenarios import stored_rows
    from jointbid.python_models.warehouse import or_no_rows

    require(CODE)
    yield from or_no_rows([stored_rows()], kwargs["snapshot"])


@model(
    "marts.investment_cases",
    description="Arithmetic on past prices and the user's assumptions, and no forecast. One row per battery and policy "
    "without hindsight, once a capital cost is stated.",
    depends_on=[f"marts.{name}" for name in ("scenarios", "study", "policy_profits", "market_revenues")]
    + ["intermediate.traded_days"],
    **SHARED,
    **described(
        scenario=("TEXT", "As in scenarios, or `project` for its own battery"),
        settings=SETTINGS,
        policy=POLICY,
        capital_eur=("DOUBLE", "Paid at the start"),
        first_year_revenue_eur=("DOUBLE", "Profit before wear, less what availability and ageing take"),
        cycles_per_day=("DOUBLE", "Mean of the backtest"),
        capacity_left_pct=("DOUBLE", "At the end of life_years"),
        npv_eur=("DOUBLE", "Net present value"),
        irr_pct=("DOUBLE", "Internal rate of return; NULL if there is none"),
        payback_years=("DOUBLE", "Until the capital is back, undiscounted; NULL if it never is"),
        break_even_eur_per_kwh=("DOUBLE", "The capital_eur_per_kwh at which the net present value is zero"),
        days=("INT", "Scored days behind it"),
        caveat=("TEXT", "What this is, and is not"),
        simulated_inputs=SIMULATED_INPUTS,
        rests_on=RESTS_ON,
    ),
)
def investment_cases(context: ExecutionContext, **kwargs: Any) -> Any:
    from jointbid.core.fingerprints import require
    from jointbid.python_models.scenarios import case_frames
    from jointbid.python_models.warehouse import or_no_rows

    require(CODE)
    yield from or_no_rows(case_frames(context, context.var("investment") or {}), kwargs["snapshot"])
