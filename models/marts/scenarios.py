from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.python_models.declaring import LOOKS_AHEAD, OF_PARK, RESTS_ON, SIMULATED_INPUTS, audits, described
from jointbid.site.park import PARK_FIGURES
from jointbid.utils.fingerprints import fingerprint

CODE = fingerprint("jointbid.python_models.scenarios")


@model(
    "marts.scenarios",
    description="The last `jointbid compare`, whatever has changed since. One row per scenario and policy. "
    "Both are alternatives, so no column may be summed.",
    kind="FULL",
    start="@first_day",
    end="@last_day",
    grain="(scenario, policy)",
    audits=audits("unique_combination_of_columns(columns := (scenario, policy))"),
    **described(
        scenario=("TEXT", "Such as capacity_mwh=20, max_export_mw=6"),
        settings=("TEXT", "A JSON object of what was varied"),
        policy=("TEXT", "As in policy_summary"),
        total_profit_eur=("DOUBLE", "All markets together, on its scored days. With a solar park it is the site's"),
        eur_per_mw_year=("DOUBLE", "What the battery adds on a mean day times 365, for each MW of rated power"),
        fcr_eur=("DOUBLE", "From FCR. This, the next eight and premium_eur add up to the total, as in market_revenues"),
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
        revenue_low_eur=("DOUBLE", "Lower end of the 95 % interval of what the battery adds before wear"),
        revenue_high_eur=("DOUBLE", "Upper end of that interval"),
        months=("TEXT", "The months that the scored days lie in"),
        limits=("TEXT", "Its rows of connection_limits, a sentence on each line"),
        connection_mw=("DOUBLE", "The larger of its import and export; NULL in a comparison from before 0.6"),
        days_note=("TEXT", "If forecasts are compared on fewer days than are scored, a sentence that says so"),
        forecast_warnings=("TEXT", "The warnings of its forecast_scores, one on each line"),
        weather_stand_in=("BOOLEAN", "Whether the TSOs' forecasts of 18:00 are taken as known at 06:00"),
        solar_mwp=("DOUBLE", "Size of its solar park, or 0. This and all that follow are NULL in an older comparison"),
        battery_adds_eur=("DOUBLE", "What the battery adds: total_profit_eur less park_alone_eur"),
        **{name: OF_PARK[name] for name in ("premium_eur", *PARK_FIGURES)},
        solar_caveats=("TEXT", "What a reader should know of the park's profile, a caveat on each line"),
    ),
)
def execute(context: ExecutionContext, **kwargs: Any) -> Any:
    from jointbid.python_models.scenarios import stored_rows
    from jointbid.python_models.warehouse import or_no_rows
    from jointbid.utils.fingerprints import require

    require(CODE)
    yield from or_no_rows([stored_rows()], kwargs["snapshot"])
