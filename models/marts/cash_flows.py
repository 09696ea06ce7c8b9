from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.pipeline.variables import derived
from jointbid.python_models.declaring import RESTS_ON, SIMULATED_INPUTS, audits, described
from jointbid.utils.fingerprints import fingerprint

CODE = fingerprint("jointbid.python_models.cases")
INVESTMENT = derived()["investment"]


@model(
    "marts.cash_flows",
    description="The yearly cash flows behind each row of investment_cases. They follow from past prices and the "
    "user's assumptions, and are no forecast. One row per battery, policy and year. Costs are "
    "positive. Sum EUR only over the years of one battery and policy. Beside a solar park the figures "
    "are what the battery adds, apart from the columns that begin with park_ or site_.",
    depends_on=[f"marts.{name}" for name in ("scenarios", "study", "policy_profits", "market_revenues")]
    + ["intermediate.traded_days"],
    kind="FULL",
    start="@first_day",
    end="@last_day",
    grain="(scenario, policy, year)",
    audits=audits("unique_combination_of_columns(columns := (scenario, policy, year))"),
    **described(
        scenario=("TEXT", "Name of the scenario, such as capacity_mwh=20, or `project` for the project's own battery"),
        policy=(
            "TEXT",
            "Name of the policy, which is the rule that decides each day's offer, such as LCS or Only FCR. The "
            "mart policies says what each does",
        ),
        year=(
            "INT",
            "Year of the battery's life. Year 0 is the start, when the capital is paid. All other money flows at "
            "the end of its year",
        ),
        revenue_eur=(
            "DOUBLE",
            "The year's market profit before wear and before the investment's costs: 365 mean days of the "
            "backtest, scaled by availability, the capacity that is left, and the assumed change in revenue",
        ),
        capital_eur=(
            "DOUBLE",
            "Capital cost of the battery in year 0, as a positive amount; 0 in later years. It includes the grid "
            "connection unless a solar park bears that",
        ),
        operating_cost_eur=(
            "DOUBLE",
            "The year's operating cost, as a positive amount: the setting yearly_cost_eur_per_kw times the rated power",
        ),
        grid_fee_eur=(
            "DOUBLE",
            "The year's grid fee, as a positive amount: the setting grid_fee_eur_per_kw times the rated power",
        ),
        trader_fee_eur=(
            "DOUBLE",
            "The year's fee to the trader, as a positive amount: the setting trader_share times the revenue; 0 in "
            "a year with a loss",
        ),
        capacity_left_pct=(
            "DOUBLE",
            "Energy capacity left at the end of the year, as a percentage of the new battery's",
        ),
        net_eur=(
            "DOUBLE",
            "The battery's net cash flow in the year: revenue less capital, operating cost, grid fee and trader's fee",
        ),
        present_value_eur=(
            "DOUBLE",
            "The year's net cash flow, discounted to year 0. Its sum over all years is the net present value",
        ),
        simulated_inputs=SIMULATED_INPUTS,
        rests_on=RESTS_ON,
        park_revenue_eur=(
            "DOUBLE",
            "What the solar park earns in the year without the battery; NULL unless the park's capital cost is stated",
        ),
        park_capital_eur=(
            "DOUBLE",
            "Capital cost of the solar park and the grid connection in year 0, as a positive amount; 0 in later "
            "years, and NULL unless the park's capital cost is stated",
        ),
        park_operating_cost_eur=(
            "DOUBLE",
            "The solar park's operating cost in the year, as a positive amount: the setting "
            "solar_yearly_cost_eur_per_kwp times its size; NULL unless the park's capital cost is stated",
        ),
        park_net_eur=(
            "DOUBLE",
            "The solar park's net cash flow in the year: its revenue less its capital and operating cost; NULL "
            "unless the park's capital cost is stated",
        ),
        site_net_eur=(
            "DOUBLE",
            "Net cash flow of the solar park and the battery together in the year: park_net_eur plus net_eur; "
            "NULL unless the park's capital cost is stated",
        ),
    ),
)
def execute(context: ExecutionContext, **kwargs: Any) -> Any:
    from jointbid.python_models.cases import flow_frames
    from jointbid.python_models.warehouse import or_no_rows
    from jointbid.utils.fingerprints import require

    require(CODE)
    yield from or_no_rows(flow_frames(context, INVESTMENT), kwargs["snapshot"])
