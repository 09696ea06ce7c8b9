from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.pipeline.variables import derived
from jointbid.python_models.declaring import RESTS_ON, SIMULATED_INPUTS, audits, described
from jointbid.utils.fingerprints import fingerprint

CODE = fingerprint("jointbid.python_models.cases")
INVESTMENT = derived()["investment"]


@model(
    "marts.cash_flows",
    description="The money behind each row of investment_cases, which is no forecast. One row per battery, policy and "
    "year. Costs are positive. Sum EUR only over the years of one battery and policy. "
    "Beside a solar park it is what the battery adds, apart from the columns of the park and the site.",
    depends_on=[f"marts.{name}" for name in ("scenarios", "study", "policy_profits", "market_revenues")]
    + ["intermediate.traded_days"],
    kind="FULL",
    start="@first_day",
    end="@last_day",
    grain="(scenario, policy, year)",
    audits=audits("unique_combination_of_columns(columns := (scenario, policy, year))"),
    **described(
        scenario=("TEXT", "As in scenarios, or `project` for its own battery"),
        policy=("TEXT", "As in policy_summary"),
        year=("INT", "0 is the start. All other money flows at the end of its year"),
        revenue_eur=("DOUBLE", "The year's profit in the markets, before wear and before any cost below"),
        capital_eur=("DOUBLE", "Paid at the start"),
        operating_cost_eur=("DOUBLE", "From yearly_cost_eur_per_kw"),
        grid_fee_eur=("DOUBLE", "From grid_fee_eur_per_kw"),
        trader_fee_eur=("DOUBLE", "From trader_share"),
        capacity_left_pct=("DOUBLE", "At the end of the year"),
        net_eur=("DOUBLE", "The revenue less the four costs"),
        present_value_eur=("DOUBLE", "That, discounted to the start. Its sum is the net present value"),
        simulated_inputs=SIMULATED_INPUTS,
        rests_on=RESTS_ON,
        park_revenue_eur=(
            "DOUBLE",
            "What a solar park earns alone. This and the rest are NULL unless its capital is stated",
        ),
        park_capital_eur=("DOUBLE", "For the park and the connection, paid at the start"),
        park_operating_cost_eur=("DOUBLE", "From solar_yearly_cost_eur_per_kwp"),
        park_net_eur=("DOUBLE", "The park's revenue less those two"),
        site_net_eur=("DOUBLE", "That plus net_eur"),
    ),
)
def execute(context: ExecutionContext, **kwargs: Any) -> Any:
    from jointbid.python_models.cases import flow_frames
    from jointbid.python_models.warehouse import or_no_rows
    from jointbid.utils.fingerprints import require

    require(CODE)
    yield from or_no_rows(flow_frames(context, INVESTMENT), kwargs["snapshot"])
