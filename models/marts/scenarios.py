from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.python_models.declaring import LOOKS_AHEAD, OF_PARK, RESTS_ON, SIMULATED_INPUTS, audits, described
from jointbid.site.park import PARK_FIGURES
from jointbid.utils.fingerprints import fingerprint

CODE = fingerprint("jointbid.python_models.scenarios")


@model(
    "marts.scenarios",
    description="The results of the last `jointbid compare`, which later runs do not renew. One row per scenario "
    "and policy. Scenarios and policies are alternatives, so no column may be summed.",
    kind="FULL",
    start="@first_day",
    end="@last_day",
    grain="(scenario, policy)",
    audits=audits("unique_combination_of_columns(columns := (scenario, policy))"),
    **described(
        scenario=(
            "TEXT",
            "Name of the scenario, made of the settings that it varies, such as capacity_mwh=20, max_export_mw=6",
        ),
        settings=("TEXT", "The settings that the scenario varies, with their values, as a JSON object"),
        policy=(
            "TEXT",
            "Name of the policy, which is the rule that decides each day's offer, such as LCS or Only FCR. The "
            "mart policies says what each does",
        ),
        total_profit_eur=(
            "DOUBLE",
            "Profit over the scenario's scored days, after fees and wear. It is the sum of the amounts for FCR, "
            "aFRR up and down, day-ahead, IDA1, continuous, fees, wear, settlement and premium. With a solar park "
            "it is the whole site's",
        ),
        eur_per_mw_year=(
            "DOUBLE",
            "Profit that the battery adds in a year, for each MW of rated power: the mean scored day times 365. "
            "It leaves out what a solar park would have earned alone",
        ),
        fcr_eur=("DOUBLE", "Revenue from FCR over the scored days"),
        afrr_up_eur=("DOUBLE", "Revenue from upward aFRR capacity over the scored days"),
        afrr_down_eur=("DOUBLE", "Revenue from downward aFRR capacity over the scored days"),
        day_ahead_eur=("DOUBLE", "Sales less purchases in the day-ahead auction over the scored days"),
        ida1_eur=("DOUBLE", "Sales less purchases in the intraday auction IDA1 over the scored days"),
        continuous_eur=("DOUBLE", "Sales less purchases in the continuous market over the scored days"),
        fees_eur=("DOUBLE", "Exchange fees over the scored days, as a negative amount"),
        wear_eur=("DOUBLE", "Cost of the battery's wear over the scored days, as a negative amount"),
        settlement_eur=(
            "DOUBLE",
            "Value of the gaps between each scored day's final SoC and its target, less the cost of undelivered "
            "energy. With a solar park it includes the site's imbalance. Negative is a cost",
        ),
        cycles=("DOUBLE", "Mean number of full cycles a day"),
        difference_eur=(
            "DOUBLE",
            "The scenario's total profit less that of the project's own settings under the same policy, on the "
            "days that both have scored; NULL if they share none",
        ),
        difference_low_eur=(
            "DOUBLE",
            "Lower end of the 95 % interval of difference_eur, the scenario's gain over the project's own "
            "settings; NULL with fewer than four shared days",
        ),
        difference_high_eur=(
            "DOUBLE",
            "Upper end of the 95 % interval of difference_eur, the scenario's gain over the project's own "
            "settings; NULL with fewer than four shared days",
        ),
        days=(
            "INT",
            "Number of scored days behind the figures. These are the backtested days after the warm-up, also "
            "called out-of-sample days",
        ),
        first_date=("DATE", "The first delivery day that is scored"),
        last_date=("DATE", "The last delivery day that is scored"),
        power_mw=("DOUBLE", "Rated power of the battery"),
        capacity_mwh=("DOUBLE", "Energy capacity of the battery"),
        scenario_order=("INT", "Number by which to sort the scenarios, from 1"),
        mlflow_run_id=("TEXT", "ID of the MLflow run that records the scenario"),
        looks_ahead=LOOKS_AHEAD,
        simulated_inputs=SIMULATED_INPUTS,
        rests_on=RESTS_ON,
        revenue_low_eur=(
            "DOUBLE",
            "Lower end of the 95 % interval of the profit that the battery adds over the scored days, before "
            "wear; NULL with fewer than four scored days",
        ),
        revenue_high_eur=(
            "DOUBLE",
            "Upper end of the 95 % interval of the profit that the battery adds over the scored days, before "
            "wear; NULL with fewer than four scored days",
        ),
        months=("TEXT", "The calendar months in which the backtest's scored days lie, in words"),
        limits=(
            "TEXT",
            "The scenario's grid limits from files, as in the mart connection_limits, a sentence on each line; "
            "empty if there are none",
        ),
        connection_mw=(
            "DOUBLE",
            "Size of the grid connection: the larger of its import and export limits; NULL in a stored "
            "comparison that did not record it",
        ),
        days_note=(
            "TEXT",
            "A note for a comparison of forecasts: which scored days are left out or too early to gain, and "
            "whether the project's own forecasts are the baseline; empty if there is nothing to note",
        ),
        forecast_warnings=(
            "TEXT",
            "Warnings about the user's forecasts in this scenario, as in the mart forecast_scores, one on each "
            "line; empty if there are none",
        ),
        weather_stand_in=(
            "BOOLEAN",
            "Whether the TSOs' forecasts of sun, wind and load stand in for a morning forecast. They are "
            "published by 18:00 on the day before delivery but taken as known at 06:00, which looks ahead",
        ),
        solar_mwp=(
            "DOUBLE",
            "Peak power of the scenario's solar park; 0 if it has none. It and the other figures of a park are "
            "NULL in a comparison made by a release without solar parks",
        ),
        battery_adds_eur=(
            "DOUBLE",
            "Profit that the battery adds to the site: total_profit_eur less park_alone_eur. Without a solar park "
            "it is the whole profit",
        ),
        **{name: OF_PARK[name] for name in ("premium_eur", *PARK_FIGURES)},
        solar_caveats=(
            "TEXT",
            "Caveats about the solar park's output profile and its forecast, one on each line; empty if there are none",
        ),
    ),
)
def execute(context: ExecutionContext, **kwargs: Any) -> Any:
    from jointbid.python_models.scenarios import stored_rows
    from jointbid.python_models.warehouse import or_no_rows
    from jointbid.utils.fingerprints import require

    require(CODE)
    yield from or_no_rows([stored_rows()], kwargs["snapshot"])
