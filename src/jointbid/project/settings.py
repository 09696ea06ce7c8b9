"""Every setting of a project, with its type, limits, default and meaning.

`make docs` writes config.yaml from the class `Settings`. The string under each field becomes that setting's comment, so
it must be one line. A new setting needs a default that leaves every result as it was, because existing projects do not
name it.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import fields
from datetime import date
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, WrapValidator

from jointbid.markets import strategies
from jointbid.markets.energy import AUCTION_GATE_HOURS, TITLES
from jointbid.markets.inputs import INPUTS, Input, solar_profile_of
from jointbid.markets.timing import Timing
from jointbid.project import search_grid
from jointbid.site.battery import Battery, TradingRules
from jointbid.site.park import Park


def _valid_strategy(text: str) -> str:
    if strategies.strategy_id(strategies.parse_strategy(text)) != text:
        raise ValueError("must be written without leading zeros")
    return text


def _valid_pattern(text: str) -> str:
    if not re.fullmatch(r"(\*|0|[1-9][0-9]*)(-(\*|0|[1-9][0-9]*)){5}", text):
        raise ValueError("must be six whole MW or * without leading zeros, joined by hyphens, such as 8-8-8-*-0-5")
    return text


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


def _listed(value: Any) -> Any:
    """Split a text into a list at commas and spaces, because an environment variable can give a list only as text."""
    return re.findall(r"[^\s,\[\]\"']+", value) if isinstance(value, str) else value


def _names(value: Any) -> Any:
    """Split a text into a list at commas only, for names that may hold spaces. Any other value stays as it is."""
    return re.findall(r"[^\s,\[\]\"'](?:[^,\[\]\"']*[^\s,\[\]\"'])?", value) if isinstance(value, str) else value


def _by_gate(auctions: list[str]) -> list[str]:
    """Sort the auctions by the time of their gates, and drop any that is named twice."""
    return [name for name in AUCTION_GATE_HOURS if name in auctions]


def _or_word(word: str) -> WrapValidator:
    """Build a validator for a setting that is a number or `word`. It gives one error, not one for each alternative."""

    def check(value: Any, validate: Callable[[Any], Any]) -> Any:
        try:
            return validate(value)
        except ValidationError as error:
            raise ValueError(f"must be `{word}`, or else: {error.errors()[0]['msg']}") from None

    return WrapValidator(check)


def required(in_demo: Any) -> Any:
    """Declare a setting that has no default, and whose value in the demo is `in_demo`.

    Every project must name such a setting, so that nobody gets a battery that they did not describe.
    """
    return Field(examples=[in_demo])


# Not strict, because a setting that is overridden from the environment arrives as text.
Number = Annotated[float, BeforeValidator(_not_a_flag)]
Whole = Annotated[int, BeforeValidator(_not_a_flag), Field(ge=0)]
Count = Annotated[Whole, Field(ge=1)]
Positive = Annotated[Number, Field(gt=0)]
Amount = Annotated[Number, Field(ge=0)]
Share = Annotated[Number, Field(ge=0, le=1)]
Efficiency = Annotated[Number, Field(ge=0.1, le=1)]
Price = Annotated[Number, Field(ge=0, le=9999)]
EnergyPrice = Annotated[Annotated[Number, Field(ge=-99999, le=99999)] | Literal["none"], _or_word("none")]
Source = Literal["files", "simulated"]
Auction = Literal["day_ahead", "ida1"]
StrategyId = Annotated[str, AfterValidator(_valid_strategy)]
Group = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]*$")]
Point = TypeVar("Point")
Grid = Annotated[list[Point], BeforeValidator(_listed), Field(min_length=1, max_length=8)]

USUAL_GROUPS = ("prices", "foreign_prices", "forecasts", "fcr_prices", "calendar", "interactions")
ONLY_FOR_BIDS = ("afrr_up_energy_eur_per_mwh", "afrr_down_energy_eur_per_mwh")  # No model reads these
ONLY_FOR_LIVE = (  # No model reads these either, except the highest price if `order_rules` is set
    "max_book_age_seconds",
    "max_live_price_eur_per_mwh",
    "max_orders_per_minute",
    "max_order_mw",
    "max_live_loss_eur",
    "soc_noise_share",
)
USUAL_LOSS_EUR_PER_MW = 100

# The headings in config.yaml, by the first setting under each.
SECTIONS = {
    "study_name": "The study",
    "data_dir": "Inputs. Each source is `files` or `simulated`. No gap is simulated, except by missing_frequency.",
    "power_mw": "The battery",
    "solar_mwp": "A solar park behind the same connection",
    "max_fcr_share": "Offers of reserves",
    "auctions": "The markets for energy",
    "product_minutes": "Intraday trading",
    "max_book_age_seconds": "Live trading",
    "information": "Choosing a strategy",
    "capital_eur_per_kw": "The investment case. It is made once a capital cost is stated, and changes no backtest.",
}


def connection_capital_eur(s: Mapping[str, Any]) -> float:
    """Compute the cost of building the grid connection. Its size is `connection_mw` in `s`, or else `power_mw`."""
    return 1000 * s.get("capital_eur_per_connection_kw", 0) * s.get("connection_mw", s["power_mw"])


def capital_eur(s: Mapping[str, Any]) -> float:
    """Compute the cost of building the battery that the settings `s` describe.

    This includes the grid connection, unless there is a solar park, which then bears that cost.
    """
    battery_eur = 1000 * (s["capital_eur_per_kw"] * s["power_mw"] + s["capital_eur_per_kwh"] * s["capacity_mwh"])
    return battery_eur + (0 if s.get("solar_mwp") else connection_capital_eur(s))


class Settings(BaseModel):
    """A project's settings, which are the `variables` of its config.yaml.

    `Project.settings` reads and checks them. Each setting is an attribute, such as `settings.power_mw`, and cannot be
    changed on this object.
    """

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)

    study_name: Annotated[str, Field(min_length=1, max_length=200)] = required("demo")
    """The study's name, used as the title of its reports and as the name of its run in MLflow"""
    first_day: date = required("2024-03-01")
    """First delivery day of the backtest, including the warm-up"""
    last_day: date = required("2024-05-09")
    """Last delivery day of the backtest. It must be before today"""
    policies: Annotated[list[str], BeforeValidator(_names)] = []
    """Policies to backtest, such as ["Stacked", "LCS"], or empty for all. Bids use the first one listed"""
    warm_up_days: Annotated[Annotated[Whole, Field(le=36500)] | Literal["auto"], _or_word("auto")] = "auto"
    """Days at the start on which policies only learn and are not scored, or `auto` for window_days plus one"""

    data_dir: str = required("")
    """Folder of input files, including its subfolders. It may be empty ("") if every input is simulated"""
    limits_dir: str = Field("", examples=["limits"])
    """Folder of grid limits and outages, or "" for none. An unreadable file there stops every run and bid"""
    forecasts_dir: str = Field("", examples=["forecasts"])
    """Folder of your own forecasts, in which each value has its time of issue, or `none` or "" for no folder"""
    weather_stand_in: bool = False
    """Treat the TSOs' sun, wind and load forecasts as known at 06:00 the day before. Looks ahead, so it cannot bid"""
    order_book_source: Source = required("simulated")
    """Source of the continuous intraday market's order books"""
    frequency_source: Source = required("simulated")
    """Source of the grid frequency"""
    day_ahead_price_source: Source = required("simulated")
    """Source of the day-ahead prices of the bidding zones DE-LU, IT-North, NO2 and SE4"""
    forecast_source: Source = required("simulated")
    """Source of the TSOs' forecasts of German solar output, wind output and load"""
    fcr_price_source: Source = required("simulated")
    """Source of the German FCR clearing prices"""
    ida_price_source: Source = Field("files", examples=["simulated"])
    """Source of the prices of the intraday auction IDA1. Used only if that auction is traded"""
    index_price_source: Source = Field("files", examples=["simulated"])
    """Source of the intraday price index. Used only if continuous_market is `index`"""
    afrr_price_source: Source = Field("files", examples=["simulated"])
    """Source of the German aFRR capacity prices. Used only if aFRR is offered"""
    simulation_seed: Whole = required(1)
    """Random seed of the simulated inputs. Another seed gives another simulated market"""
    max_frequency_gap_seconds: Count = required(60)
    """Longest gap in the frequency data that the last sample bridges, seconds. Beyond it, see missing_frequency"""
    missing_frequency: Literal["leave_out", "simulate"] = "leave_out"
    """For a day with a longer gap in its frequency data, `leave_out` the day or `simulate` its frequency"""

    power_mw: Positive = required(10)
    """Rated power of the battery, MW"""
    capacity_mwh: Positive = required(10)
    """Energy capacity of the battery, MWh"""
    min_soc_share: Share = required(0.01)
    """Lowest allowed state of charge (SoC), as a share of the capacity"""
    max_soc_share: Share = required(0.985)
    """Highest allowed SoC, as a share of the capacity"""
    initial_soc_mwh: Amount = required(2)
    """SoC at the start of every day, MWh"""
    final_soc_mwh: Amount = required(2)
    """SoC aimed for at the end of every day, MWh"""
    charge_efficiency: Efficiency = required(0.95)
    """Share of the energy taken in that is stored in the battery"""
    discharge_efficiency: Efficiency = required(0.95)
    """Share of the energy drawn from the battery that reaches the grid"""
    degradation_eur_per_mwh: Price = required(4)
    """Cost of wear, EUR for each MWh that the schedule charges or discharges"""
    reserve_wear: bool = False
    """Whether the cost of wear also applies to the energy that FCR activates"""
    cycles_per_day: Amount = required(2)
    """Most full cycles that trading may use in a day"""
    max_import_mw: Annotated[Amount | Literal["rated"], _or_word("rated")] = "rated"
    """Most power that may be drawn from the grid, MW, or `rated` for power_mw"""
    max_export_mw: Annotated[Amount | Literal["rated"], _or_word("rated")] = "rated"
    """Most power that may be fed into the grid, MW, or `rated` for power_mw"""
    max_ramp_mw_per_minute: Annotated[
        Annotated[Number, Field(ge=0.001, le=1e6)] | Literal["none"], _or_word("none")
    ] = "none"
    """Fastest change of traded power that the grid connection allows, MW a minute, or `none` for no limit"""
    ramp_exempts_afrr: bool = False
    """Whether aFRR is exempt from the ramp limit. If not, an offer is at most the MW reached in five minutes"""

    solar_mwp: Annotated[Amount, Field(le=10_000)] = 0
    """Size of the solar park, MWp, or 0 for no park"""
    solar_profile: Literal["files", "national", "typical_year"] = "files"
    """The park's output: your meter's `files`, Germany's `national` output, or a PVGIS or PVsyst `typical_year`"""
    solar_source: Source = Field("files", examples=["simulated"])
    """Source of the park's output, `files` or `simulated`. If it is simulated, solar_profile is not used"""
    solar_profile_mwp: Annotated[Positive | Literal["none"], _or_word("none")] = "none"
    """Size of the park that your files describe, MWp. With `none`, a meter's files are taken to be of solar_mwp"""
    solar_kwh_per_kwp: Annotated[Number, Field(ge=300, le=2500)] = 1000
    """Yearly yield of the park, kWh for each kWp. Used only to scale the `national` output"""
    solar_premium_eur_per_mwh: Price = 0
    """The EEG's market premium on solar energy fed in, EUR/MWh. Not paid while the day-ahead price is negative"""
    solar_yields_to_reserves: bool = False
    """Whether the park is curtailed when a reserve is called. If not, reserves get only the export it leaves free"""

    max_fcr_share: Annotated[Number, Field(ge=0, le=0.8)] = required(0.8)
    """Largest offer of FCR, as a share of the power. Prequalification allows at most 0.8, and 0 offers no FCR"""
    fcr_levels_mw: list[Whole] = required([])
    """Sizes of FCR offer to choose from in a block, whole MW. Empty means 0, half the power and the largest offer"""
    strategies: list[Annotated[str, AfterValidator(_valid_pattern)]] = required([])
    """Candidate strategies, as MW of FCR by block: ["8-8-8-8-0-*"], with * for every size. Empty means the paper's"""
    corridor_margin_mwh: Annotated[Amount | Literal["auto"], _or_word("auto")] = required(0)
    """Distance that plans keep from the edges of the SoC range that FCR needs, MWh, or `auto` to learn it"""
    fcr_reserve_minutes: Annotated[Number, Field(gt=0, le=240)] = 15
    """Minutes for which the battery must be able to deliver all of its FCR, in either direction"""
    reserve_counts_losses: bool = False
    """Whether the energy held for reserves allows for the efficiencies and for the lowest and highest SoC"""

    afrr: bool = False
    """Whether aFRR capacity is offered too. The policy Stacked does so, and your own policies can"""
    afrr_reserve_minutes: Annotated[Number, Field(gt=0, le=240)] = 60
    """Minutes for which the battery must be able to deliver all of its aFRR, in the direction that was sold"""
    max_afrr_share: Share = 1
    """Largest offer of aFRR in each direction, as a share of the rated power"""
    stacked_method: Literal["plain", "refined"] = "plain"
    """How the policy Stacked values trading and prices its bids: `plain`, or `refined`, which backtested better"""
    afrr_up_energy_eur_per_mwh: EnergyPrice = "none"
    """Price of the energy bids that go with aFRR up, EUR/MWh (the grid pays if positive), or `none` to write none"""
    afrr_down_energy_eur_per_mwh: EnergyPrice = "none"
    """Price of the energy bids for aFRR down, EUR/MWh (here too the grid pays if positive), or `none` to write none"""

    auctions: Annotated[list[Auction], BeforeValidator(_listed), AfterValidator(_by_gate)] = []
    """Energy auctions to trade in: any of `day_ahead` and `ida1`. Empty means the continuous market only"""
    auction_limit_eur_per_mwh: Annotated[Price | Literal["any"], _or_word("any")] = "any"
    """An auction order's limit price is this much worse than the forecast, EUR/MWh, or `any` for no limit"""
    auction_foresight: bool = False
    """Whether auctions are planned on their real prices, not on forecasts. This is a benchmark that looks ahead"""
    continuous_market: Literal["order_book", "index"] = "order_book"
    """How continuous intraday trades are priced: against the `order_book`, or at a published price `index`"""
    intraday_index: Literal["id_aep", "id1", "none"] = "id_aep"
    """Index to trade at, `id_aep` or `id1`. With `none`, only trades that the battery's limits force are made"""
    missing_index: Literal["leave_out", "corrections"] = "leave_out"
    """For a day that lacks the index, `leave_out` the day, or trade only the `corrections` that the limits force"""
    index_spread_eur_per_mwh: Price = 3
    """Cost of trading at an index, EUR/MWh. A purchase pays this much more, and a sale gets this much less"""
    index_seen: Literal["at_close", "lagged"] = "at_close"
    """Whether a trade is decided knowing its product's index (`at_close`), or only earlier products' (`lagged`)"""
    max_uncovered_share: Annotated[Share | Literal["any"], _or_word("any")] = "any"
    """How far trades at an index may leave the later SoC past its bounds, share of capacity, or `any` for no limit"""
    price_impact_eur_per_mwh_per_mw: Price = 0
    """How far each MW that the battery trades moves an auction's price or an index against it, EUR/MWh"""
    price_forecast: Literal["mean", "ridge", "xgboost"] = "ridge"
    """Model that forecasts auction prices and the index: `mean` of past days, `ridge` regression or `xgboost`"""

    product_minutes: Count = required(15)
    """Length of the continuous market's products, 15 or 60 minutes"""
    trading_start_hour: Annotated[Whole, Field(ge=15, le=23)] = required(19)
    """Hour at which the backtest starts continuous trading on the day before delivery, German time"""
    gate_lead_minutes: Annotated[Whole, Field(ge=5, le=240)] = required(30)
    """Trading in a product stops this many minutes before its delivery"""
    delivery_area: str = required("")
    """The battery's control area, DE1 to DE4, or "". Required if gate_lead_minutes is under 30"""
    solve_interval_seconds: Count = required(60)
    """Time between the backtest's trading decisions, seconds. It must divide a product's length"""
    book_depth: Annotated[Count, Field(le=100)] = required(4)
    """Number of best orders that the backtest sees on each side of a product's order book"""
    lot_mw: Annotated[Number, Field(ge=0.001)] = required(0.1)
    """Smallest quantity that can be traded, MW. Every trade is a multiple of it"""
    fee_eur_per_mwh: Price = required(0)
    """Exchange fee, EUR per MWh traded"""
    trade_hurdle_eur_per_mwh: Annotated[Price | Literal["auto"], _or_word("auto")] = Field(0, validate_default=True)
    """Least gain for which a continuous trade is made, EUR/MWh, or `auto` to learn it. It is not a cost"""
    shortfall_price_eur_per_mwh: Price = required(150)
    """Cost of energy that is not delivered, or that is short of final_soc_mwh at the day's end, EUR/MWh"""
    surplus_price_eur_per_mwh: Price = required(50)
    """Value of energy above final_soc_mwh at the day's end, EUR/MWh"""
    solver: Literal["fast", "milp"] = required("fast")
    """Solver of the trading decisions: `fast` (compiled) or `milp` (Pyomo on HiGHS). Both are exact"""
    order_rules: bool = False
    """Whether the backtest caps what it pays to correct the SoC, as live trading does. If not, it pays any price"""
    trace_strategies: list[StrategyId] = required([])
    """Strategies, such as ["8-8-8-8-0-5"], whose trades and SoC are stored for every day, besides the policies'"""

    max_book_age_seconds: Count = 300
    """Live trading does not trade a product whose order book is older than this, seconds"""
    max_live_price_eur_per_mwh: Annotated[Number, Field(gt=0, le=9999)] = 2000
    """Live trading accepts no price above this or below its negative, EUR/MWh. Nor do backtests with order_rules"""
    max_orders_per_minute: Annotated[Count | Literal["none"], _or_word("none")] = 200
    """Most orders that live trading makes in any 60 seconds, or `none` for no limit"""
    max_order_mw: Annotated[Positive | Literal["none"], _or_word("none")] = "none"
    """Largest single order in live trading, MW, or `none` for no limit"""
    max_live_loss_eur: Annotated[Amount | Literal["auto"], _or_word("auto")] = "auto"
    """Daily loss at which live trading stops, except to keep limits and reserves, EUR, or `auto` for 100 per MW"""
    soc_noise_share: Annotated[Number, Field(ge=0, le=0.1)] = 0.01
    """How far a measured SoC may differ from the plan and still count as noise, as a share of the capacity"""

    information: Literal["gate_closure", "delivery_day"] = required("gate_closure")
    """What policies know: the data published by `gate_closure`, or a day more (`delivery_day`), which looks ahead"""
    window_days: Count = required(45)
    """Number of past days that policies learn from (the training window)"""
    pool_size: Count = required(3)
    """Number of candidate strategies that are shortlisted for the classifier to choose from"""
    correlation_limit: Annotated[Number, Field(gt=0, le=1)] = required(0.94)
    """If two of the classifier's features are correlated more strongly than this, the later one is dropped"""
    feature_groups: Annotated[list[Group], BeforeValidator(_listed), Field(min_length=1)] = list(USUAL_GROUPS)
    """Groups of features that the classifier uses. A group of your own is a SQL model in models/features"""
    validation_folds: Count = required(3)
    """Number of walk-forward folds on which a search scores the classifier's hyperparameters"""
    fold_days: Count = required(7)
    """Number of validation days in each fold"""
    search_candidates: Annotated[Count, Field(le=288)] = required(6)
    """Number of random sets of hyperparameters that a search tries, besides the last search's best"""
    search_every_days: Count = required(14)
    """Days between searches for hyperparameters. The paper searches every day"""
    grid_eta: Grid[Annotated[Number, Field(gt=0, le=1)]] = list(search_grid.ETA)
    """XGBoost learning rates to try. A search draws from all combinations of the six grid_ lists"""
    grid_gamma: Grid[Amount] = list(search_grid.GAMMA)
    """Values to try for the least gain for which XGBoost splits a node"""
    grid_subsample: Grid[Annotated[Number, Field(gt=0, le=1)]] = list(search_grid.SUBSAMPLE)
    """Values to try for the share of the training days that each tree is fitted on"""
    grid_colsample_bytree: Grid[Annotated[Number, Field(gt=0, le=1)]] = list(search_grid.COLSAMPLE_BYTREE)
    """Values to try for the share of the features that each tree may use"""
    grid_max_depth: Grid[Annotated[Count, Field(le=32)]] = list(search_grid.MAX_DEPTH)
    """Values to try for the greatest depth of a tree"""
    grid_n_estimators: Grid[Annotated[Count, Field(le=10_000)]] = list(search_grid.N_ESTIMATORS)
    """Values to try for the number of trees"""
    max_bins: Annotated[Count, Field(ge=2)] = required(16)
    """Number of histogram bins for each of the classifier's features. XGBoost's own default is 256"""
    classifier_seed: Annotated[Whole, Field(lt=2**31)] = required(1)
    """Random seed of the search for hyperparameters and of XGBoost"""

    capital_eur_per_kw: Amount = 0
    """Cost of building the battery, EUR for each kW of rated power. The three capital_ costs are added up"""
    capital_eur_per_kwh: Amount = 0
    """Cost of building the battery, EUR for each kWh of capacity"""
    capital_eur_per_connection_kw: Amount = 0
    """Cost of building the grid connection, EUR for each kW of the larger of its import and export limits"""
    yearly_cost_eur_per_kw: Annotated[Amount | Literal["none"], _or_word("none")] = "none"
    """Operating cost, EUR a year for each kW of rated power. `none` is allowed only without a capital cost"""
    grid_fee_eur_per_kw: Amount = 0
    """Grid fee, EUR a year for each kW of rated power"""
    solar_capital_eur_per_kwp: Amount = 0
    """Cost of building the solar park, EUR for each kWp"""
    solar_yearly_cost_eur_per_kwp: Amount = 0
    """Operating cost of the solar park, EUR a year for each kWp"""
    trader_share: Share = 0
    """Share of the revenue that a trader keeps as its fee"""
    life_years: Annotated[Annotated[Count, Field(le=50)] | Literal["none"], _or_word("none")] = "none"
    """Years for which the battery operates. `none` is allowed only without a capital cost"""
    discount_rate_share: Annotated[Share | Literal["none"], _or_word("none")] = "none"
    """Yearly discount rate, such as 0.08 for 8 %. `none` is allowed only without a capital cost"""
    availability_share: Share = 1
    """Share of the time in which the battery is available. Its revenue is multiplied by this"""
    yearly_revenue_change_share: Annotated[Number, Field(ge=-1, le=1)] = 0
    """Change in revenue from each year to the next, such as -0.05 for a fall of 5 % a year"""
    revenue_shares: Annotated[list[Annotated[Number, Field(ge=0, le=100)]], BeforeValidator(_listed)] = []
    """Each year's revenue as a share of the backtest's, such as [1, 0.8, 0.6]. Empty means 1 in every year"""
    warranty_capacity_shares: Annotated[list[Share], BeforeValidator(_listed)] = []
    """Share of the capacity left at the end of year 1, 2 and so on. Empty means NREL's ageing curve for LFP cells"""

    @property
    def sources(self) -> dict[Input, str]:
        """The inputs that the study uses, and whether each is `files` or `simulated`."""
        values = dict(self)
        return {each: values.get(each.source_setting, "files") for each in INPUTS if each.is_used(values)}

    @property
    def simulated_inputs(self) -> list[str]:
        """The simulated inputs that the study uses, by the names that `jointbid init --simulate` takes."""
        return list(dict.fromkeys(each.group for each, source in self.sources.items() if source == "simulated"))

    @property
    def used_solar_profile(self) -> str:
        """Where the park's output comes from: solar_profile, `simulated`, or `none` if there is no park."""
        return solar_profile_of(dict(self))

    @property
    def solar_forecast_stands_in(self) -> bool:
        """Whether the TSOs' solar forecast serves as the park's forecast on days for which the user has given none.

        That needs the `national` profile and real forecasts. A simulated forecast never stands in.
        """
        return (self.used_solar_profile, self.forecast_source) == ("national", "files")

    @property
    def solar_caveats(self) -> list[str]:
        """What a reader of the results should know of the park's profile, in whole sentences."""
        of_profile = {
            "typical_year": "The park's output is a typical year. Its sunny days are not the market's cheap days, so "
            "it flatters the park's revenue.",
            "national": "The park's output is the nation's, scaled. That is smoother than a park's, so it understates "
            "clipping and the forecast's misses.",
        }
        stand_in = (
            "On days without your own forecast of the park, the TSOs' solar forecast stands in for a marketer's. It "
            "is published only at 18:00, after the gates."
        )
        caveats = [of_profile.get(self.used_solar_profile, ""), stand_in * self.solar_forecast_stands_in]
        return [text for text in caveats if text]

    @property
    def price_sources(self) -> dict[str, str]:
        """A phrase for each market's prices, such as `real IDA1 prices`, and for any stand-in for a park's data."""
        sources = self._traded_prices()
        if self.used_solar_profile == "typical_year":
            sources["typical_year"] = "a typical year of sun"
        if self.solar_forecast_stands_in:
            sources["solar_stand_in"] = "the TSOs' solar forecast in place of a marketer's"
        return sources

    def _traded_prices(self) -> dict[str, str]:
        """Describe in a phrase the prices that each energy market is traded at.

        The key `corrections` is there if some or all days have no index, and trade only what the limits force.
        """
        kind = {each.table: "real" if source == "files" else source for each, source in self.sources.items()}
        parts = {str(name): f"{kind[f'{name}_prices']} {TITLES[name]} prices" for name in self.auctions}
        if self.continuous_market == "order_book":
            return parts | {"order_book": f"{kind['order_events']} order books"}
        if self.intraday_index != "none":
            parts["continuous"] = f"the {kind[f'{self.intraday_index}_prices']} index {TITLES[self.intraday_index]}"
        if self.intraday_index == "none" or self.missing_index == "corrections":
            parts["corrections"] = "forced corrections at the last auction's price"
        return parts

    @property
    def rests_on(self) -> str:
        """The prices that the study may trade at, as one line of text.

        The marts' column of the same name lists only those that it did trade at.
        """
        return ", ".join(self.price_sources.values())

    @property
    def forecasts_folder(self) -> str:
        """The path of the folder of the user's forecasts, or an empty text if the project has none."""
        return "" if self.forecasts_dir.strip().lower() == "none" else self.forecasts_dir

    @property
    def takes_forecasts(self) -> bool:
        """Whether the study has the models for forecasts with a time of issue, though their folder may be empty."""
        return bool(self.forecasts_folder) or self.weather_stand_in

    @property
    def trading_looks_ahead(self) -> bool:
        """Whether the auctions are planned on what was unknown at their gates, which makes every policy look ahead."""
        return self.auction_foresight or (self.weather_stand_in and bool(self.auctions))

    @property
    def looks_ahead(self) -> bool:
        """Whether even the policies that learn use what was unknown at their time."""
        return self.information == "delivery_day" or self.auction_foresight or self.weather_stand_in

    @property
    def simulated_text(self) -> str:
        """The simulated inputs joined by commas, or `none`, as in the marts' column simulated_inputs."""
        return ", ".join(self.simulated_inputs) or "none"

    @property
    def fills_frequency(self) -> bool:
        """Whether the frequency comes from files, and is simulated on the days that those do not cover."""
        return (self.frequency_source, self.missing_frequency) == ("files", "simulate")

    @property
    def filled_text(self) -> str:
        """The `simulated_text` of a result that includes a day whose missing frequency was simulated."""
        return self.model_copy(update={"frequency_source": "simulated"}).simulated_text

    @property
    def connection_mw(self) -> float:
        """The size of the grid connection, which is the larger of its import and its export."""
        return max(self.power_mw if mw == "rated" else mw for mw in (self.max_import_mw, self.max_export_mw))

    @property
    def capital_eur(self) -> float:
        return capital_eur(dict(self) | {"connection_mw": self.connection_mw})

    @property
    def timing(self) -> Timing:
        return Timing.model_validate(self.model_dump())

    @property
    def reserve_power_mw(self) -> float:
        """The power that the battery and its grid connection can deliver in both directions."""
        return min(self.battery.connection_mw)

    @property
    def levels_mw(self) -> list[int]:
        """The sizes of FCR offer that can be chosen in a block, in rising order."""
        return strategies.fcr_levels(self.reserve_power_mw, self.max_fcr_share, self.fcr_levels_mw)

    def _numbers_for(self, kind: type[Battery | TradingRules | Park]) -> dict[str, Any]:
        """Collect the settings that are fields of the dataclass `kind`.

        A setting that holds a word such as `auto` is left out, so that its field keeps the default.
        """
        values = {field.name: getattr(self, field.name, "auto") for field in fields(kind)}
        return {name: value for name, value in values.items() if value not in ("auto", "rated", "any", "none")}

    @property
    def battery(self) -> Battery:
        """The battery with the limits of its grid connection.

        Beside a solar park, `rated` becomes a limit of power_mw, because the site could otherwise exceed that.
        """
        rated: dict[str, Any] = {"max_import_mw": self.power_mw, "max_export_mw": self.power_mw}
        return Battery(**(rated if self.solar_mwp else {}) | self._numbers_for(Battery))

    @property
    def park(self) -> Park:
        return Park(**self._numbers_for(Park))

    @property
    def is_green(self) -> bool:
        """Whether the site is green: the battery charges only from its solar park, and never from the grid."""
        return bool(self.solar_mwp) and self.max_import_mw == 0

    @property
    def site_connection_mw(self) -> tuple[float, float]:
        """The most that the site can import and export. Without a park, that is no more than the rated power."""
        battery = self.battery
        return battery.connection_mw[0], battery.max_export_mw if self.solar_mwp else battery.connection_mw[1]

    @property
    def trading_rules(self) -> TradingRules:
        values = self._numbers_for(TradingRules)
        if not self.order_rules:  # Else a change to it would redo a backtest that it cannot change
            del values["max_live_price_eur_per_mwh"]
        return TradingRules(**values, top_fcr_mw=self.levels_mw[-1])

    @property
    def soc_noise_mwh(self) -> float:
        return self.soc_noise_share * self.capacity_mwh

    @property
    def live_loss_eur(self) -> float:
        """The limit on a day's live loss in EUR, with `auto` worked out from the rated power."""
        return USUAL_LOSS_EUR_PER_MW * self.power_mw if self.max_live_loss_eur == "auto" else self.max_live_loss_eur


_NAMES = list(Settings.model_fields)
FOR_INVESTMENT = tuple(_NAMES[_NAMES.index("capital_eur_per_kw") :])
