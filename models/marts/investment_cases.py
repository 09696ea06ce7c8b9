from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.pipeline.variables import derived
from jointbid.python_models.declaring import RESTS_ON, SIMULATED_INPUTS, audits, described
from jointbid.utils.fingerprints import fingerprint

CODE = fingerprint("jointbid.python_models.cases")
INVESTMENT = derived()["investment"]


@model(
    "marts.investment_cases",
    description="Arithmetic on past prices and the user's assumptions, and no forecast. One row per battery and policy "
    "without hindsight, once a capital cost is stated. Both are alternatives, so no column may be summed. "
    "Beside a solar park it is the case for adding the battery, apart from the columns of the park and the site.",
    depends_on=[f"marts.{name}" for name in ("scenarios", "study", "policy_profits", "market_revenues")]
    + ["intermediate.traded_days"],
    kind="FULL",
    start="@first_day",
    end="@last_day",
    grain="(scenario, policy)",
    audits=audits("unique_combination_of_columns(columns := (scenario, policy))"),
    **described(
        scenario=("TEXT", "As in scenarios, or `project` for its own battery"),
        settings=("TEXT", "A JSON object of what was varied"),
        policy=("TEXT", "As in policy_summary"),
        capital_eur=("DOUBLE", "Paid at the start"),
        first_year_revenue_eur=("DOUBLE", "Profit before wear, less what availability and ageing take"),
        cycles_per_day=("DOUBLE", "Mean of the backtest"),
        capacity_left_pct=("DOUBLE", "At the end of life_years"),
        npv_eur=("DOUBLE", "Net present value"),
        irr_pct=("DOUBLE", "Internal rate of return (IRR); NULL if there is none, or more than one"),
        payback_years=("DOUBLE", "Until the capital is back, undiscounted; NULL if it never is"),
        break_even_eur_per_kwh=("DOUBLE", "The capital_eur_per_kwh at which the net present value is zero"),
        days=("INT", "Scored days behind it"),
        caveat=("TEXT", "What this is, and is not"),
        simulated_inputs=SIMULATED_INPUTS,
        rests_on=RESTS_ON,
        irr_note=("TEXT", "Why there is no IRR; NULL if there is one"),
        irr_low_pct=("DOUBLE", "The IRR at the lower end of the 95 % interval of the backtest's revenue"),
        irr_high_pct=("DOUBLE", "At its upper end"),
        break_even_fall_pct=("DOUBLE", "The fall in every year's revenue at which the net present value is zero"),
        extra_capital_eur=("DOUBLE", "A scenario's capital less that of the one in extra_capital_against"),
        extra_capital_irr_pct=("DOUBLE", "The IRR of building the dearer of those two in place of the cheaper"),
        months=("TEXT", "The months that the scored days lie in"),
        season_warning=("TEXT", "NULL unless they are less than a year"),
        costs=("TEXT", "The costs and the other assumptions, a sentence on each line"),
        extra_capital_against=(
            "TEXT",
            "The scenario that it is measured against, which differs only in size; NULL if none does",
        ),
        park_capital_eur=(
            "DOUBLE",
            "For a solar park and the connection. This and the rest are NULL unless the park's is stated",
        ),
        park_npv_eur=("DOUBLE", "Net present value of the park alone"),
        park_irr_pct=("DOUBLE", "Its IRR; NULL if there is none, or more than one"),
        park_payback_years=("DOUBLE", "Until its capital is back, undiscounted; NULL if it never is"),
        site_capital_eur=("DOUBLE", "For the park, the connection and the battery together"),
        site_npv_eur=("DOUBLE", "Net present value of the whole site: park_npv_eur plus npv_eur"),
        site_irr_pct=("DOUBLE", "Its IRR; NULL if there is none, or more than one"),
        site_payback_years=("DOUBLE", "Until its capital is back, undiscounted; NULL if it never is"),
    ),
)
def execute(context: ExecutionContext, **kwargs: Any) -> Any:
    from jointbid.python_models.cases import case_frames
    from jointbid.python_models.warehouse import or_no_rows
    from jointbid.utils.fingerprints import require

    require(CODE)
    yield from or_no_rows(case_frames(context, INVESTMENT), kwargs["snapshot"])
