from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.pipeline.variables import derived
from jointbid.python_models.declaring import RESTS_ON, SIMULATED_INPUTS, audits, described
from jointbid.utils.fingerprints import fingerprint

CODE = fingerprint("jointbid.python_models.cases")
INVESTMENT = derived()["investment"]


@model(
    "marts.investment_cases",
    description="The return on investing in the battery. It is arithmetic on past prices and the user's "
    "assumptions, and no forecast. One row per battery and policy that does not look ahead, once a "
    "capital cost is stated. Batteries and policies are alternatives, so no column may be summed. "
    "Beside a solar park the figures are the case for adding the battery, apart from the columns that "
    "begin with park_ or site_.",
    depends_on=[f"marts.{name}" for name in ("scenarios", "study", "policy_profits", "market_revenues")]
    + ["intermediate.traded_days"],
    kind="FULL",
    start="@first_day",
    end="@last_day",
    grain="(scenario, policy)",
    audits=audits("unique_combination_of_columns(columns := (scenario, policy))"),
    **described(
        scenario=("TEXT", "Name of the scenario, such as capacity_mwh=20, or `project` for the project's own battery"),
        settings=("TEXT", "The settings that the scenario varies, with their values, as a JSON object"),
        policy=(
            "TEXT",
            "Name of the policy, which is the rule that decides each day's offer, such as LCS or Only FCR. The "
            "mart policies says what each does",
        ),
        capital_eur=(
            "DOUBLE",
            "Capital cost of the battery, paid at the start. It includes the grid connection unless a solar park "
            "bears that",
        ),
        first_year_revenue_eur=(
            "DOUBLE",
            "The battery's market profit in its first year, before wear and the investment's costs, and reduced "
            "for availability and ageing",
        ),
        cycles_per_day=("DOUBLE", "Mean number of full cycles a day in the backtest"),
        capacity_left_pct=(
            "DOUBLE",
            "Energy capacity left after the years of the setting life_years, as a percentage of the new battery's",
        ),
        npv_eur=(
            "DOUBLE",
            "Net present value of the battery's cash flows, at the rate of the setting discount_rate_share",
        ),
        irr_pct=(
            "DOUBLE",
            "Internal rate of return (IRR) of the battery, in percent a year; NULL if there is none, or more than one",
        ),
        payback_years=(
            "DOUBLE",
            "Years until the battery's undiscounted cash flows have repaid its capital for good; NULL if they do "
            "not within its life",
        ),
        break_even_eur_per_kwh=(
            "DOUBLE",
            "The capital cost per kWh of capacity, as in the setting capital_eur_per_kwh, at which the battery's "
            "net present value is zero",
        ),
        days=(
            "INT",
            "Number of scored days behind the figures. These are the backtested days after the warm-up, also "
            "called out-of-sample days",
        ),
        caveat=("TEXT", "A reminder that the figures are arithmetic on past prices and assumptions, and no forecast"),
        simulated_inputs=SIMULATED_INPUTS,
        rests_on=RESTS_ON,
        irr_note=("TEXT", "Why the battery has no single internal rate of return; NULL if it has one"),
        irr_low_pct=(
            "DOUBLE",
            "The battery's internal rate of return if revenue is at the lower end of the backtest's 95 % "
            "interval; NULL without that interval or without a single rate",
        ),
        irr_high_pct=(
            "DOUBLE",
            "The battery's internal rate of return if revenue is at the upper end of the backtest's 95 % "
            "interval; NULL without that interval or without a single rate",
        ),
        break_even_fall_pct=(
            "DOUBLE",
            "Percentage by which every year's revenue can fall before the battery's net present value is zero. It "
            "is negative if revenue would have to rise, and NULL if there is no positive revenue",
        ),
        extra_capital_eur=(
            "DOUBLE",
            "Capital cost of the scenario's battery less that of the one in extra_capital_against, so it is "
            "negative if this one is cheaper; NULL if there is none to compare with",
        ),
        extra_capital_irr_pct=(
            "DOUBLE",
            "Internal rate of return on the extra capital of building the dearer of two batteries: this one and "
            "the one in extra_capital_against; NULL if there is none to compare with, or no single rate",
        ),
        months=("TEXT", "The calendar months in which the backtest's scored days lie, in words"),
        season_warning=(
            "TEXT",
            "A warning that the scored days cover less than a year, so that the seasons may distort the result; "
            "NULL if they cover a year",
        ),
        costs=("TEXT", "The costs and other assumptions of the investment case, a sentence on each line"),
        extra_capital_against=(
            "TEXT",
            "The scenario against which the extra capital is measured, which differs from this one only in size; "
            "NULL if there is none, and for the project's own battery",
        ),
        park_capital_eur=(
            "DOUBLE",
            "Capital cost of the solar park and the grid connection; NULL unless the park's capital cost is stated",
        ),
        park_npv_eur=(
            "DOUBLE",
            "Net present value of the solar park without the battery; NULL unless the park's capital cost is stated",
        ),
        park_irr_pct=(
            "DOUBLE",
            "Internal rate of return of the solar park without the battery, in percent a year; NULL if the park's "
            "capital cost is not stated, or if there is no single rate",
        ),
        park_payback_years=(
            "DOUBLE",
            "Years until the solar park alone has repaid its capital, undiscounted; NULL if it never does, or if "
            "the park's capital cost is not stated",
        ),
        site_capital_eur=(
            "DOUBLE",
            "Capital cost of the solar park, the grid connection and the battery together; NULL unless the park's "
            "capital cost is stated",
        ),
        site_npv_eur=(
            "DOUBLE",
            "Net present value of the solar park and the battery together: park_npv_eur plus npv_eur; NULL unless "
            "the park's capital cost is stated",
        ),
        site_irr_pct=(
            "DOUBLE",
            "Internal rate of return of the solar park and the battery together, in percent a year; NULL if the "
            "park's capital cost is not stated, or if there is no single rate",
        ),
        site_payback_years=(
            "DOUBLE",
            "Years until the solar park and the battery together have repaid their capital, undiscounted; NULL if "
            "they never do, or if the park's capital cost is not stated",
        ),
    ),
)
def execute(context: ExecutionContext, **kwargs: Any) -> Any:
    from jointbid.python_models.cases import case_frames
    from jointbid.python_models.warehouse import or_no_rows
    from jointbid.utils.fingerprints import require

    require(CODE)
    yield from or_no_rows(case_frames(context, INVESTMENT), kwargs["snapshot"])
