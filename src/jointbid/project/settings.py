"""The one place that declares a setting: its type, limits, default and meaning. `make docs` writes config.yaml from it.

A new setting needs a default that leaves every result as it was, because existing projects do not name it.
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
    """The environment can give a list only as text."""
    return re.findall(r"[^\s,\[\]\"']+", value) if isinstance(value, str) else value


def _names(value: Any) -> Any:
    """The same for names that may hold spaces."""
    return re.findall(r"[^\s,\[\]\"'](?:[^,\[\]\"']*[^\s,\[\]\"'])?", value) if isinstance(value, str) else value


def _by_gate(auctions: list[str]) -> list[str]:
    return [name for name in AUCTION_GATE_HOURS if name in auctions]


def _or_word(word: str) -> WrapValidator:
    """One message in place of one for each alternative."""

    def check(value: Any, validate: Callable[[Any], Any]) -> Any:
        try:
            return validate(value)
        except ValidationError as error:
            raise ValueError(f"must be `{word}`, or else: {error.errors()[0]['msg']}") from None

    return WrapValidator(check)


def required(in_demo: Any) -> Any:
    """A setting that every project names, so that nobody gets a battery that they did not describe."""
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
ONLY_FOR_LIVE = (  # Nor these, but for the highest price under `order_rules`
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
    "data_dir": "Inputs. Each source is `files` or `simulated`. Only missing_frequency lets a simulation fill a gap.",
    "power_mw": "The battery",
    "solar_mwp": "A solar park behind the same connection",
    "max_fcr_share": "Offers of reserves",
    "auctions": "The markets for energy",
    "product_minutes": "Intraday trading",
    "max_book_age_seconds": "Live trading",
    "information": "Choosing a strategy",
    "capital_eur_per_kw": "The investment case, which is made once a capital cost is stated. No backtest reads these.",
}


def connection_capital_eur(s: Mapping[str, Any]) -> float:
    """Return what the `connection_mw` in the settings `s` cost."""
    return 1000 * s.get("capital_eur_per_connection_kw", 0) * s.get("connection_mw", s["power_mw"])


def capital_eur(s: Mapping[str, Any]) -> float:
    """Return what it costs to build the battery in the settings `s`. It bears the connection unless a park does."""
    battery_eur = 1000 * (s["capital_eur_per_kw"] * s["power_mw"] + s["capital_eur_per_kwh"] * s["capacity_mwh"])
    return battery_eur + (0 if s.get("solar_mwp") else connection_capital_eur(s))


class Settings(BaseModel):
    """The `variables` of config.yaml."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)

    study_name: Annotated[str, Field(min_length=1, max_length=200)] = required("demo")
    """Title of the pages, and name of the study's run in MLflow"""
    first_day: date = required("2024-03-01")
    """First delivery day"""
    last_day: date = required("2024-05-09")
    """Last delivery day"""
    policies: Annotated[list[str], BeforeValidator(_names)] = []
    """Such as ["Stacked", "LCS"]; the first is the one that bids, and empty means all"""
    warm_up_days: Annotated[Annotated[Whole, Field(le=36500)] | Literal["auto"], _or_word("auto")] = "auto"
    """Days before the first that is scored, or `auto` to follow window_days"""

    data_dir: str = required("")
    """Folder of input files, searched recursively"""
    limits_dir: str = Field("", examples=["limits"])
    """Folder of grid limits and outages. A file there that cannot be read stops every run and bid"""
    forecasts_dir: str = Field("", examples=["forecasts"])
    """Folder of your own forecasts, each value with its time of issue, or `none`"""
    weather_stand_in: bool = False
    """Take the TSOs' forecasts of sun, wind and load as known at 06:00. This looks ahead, and never bids"""
    order_book_source: Source = required("simulated")
    """Continuous intraday orders"""
    frequency_source: Source = required("simulated")
    """Grid frequency"""
    day_ahead_price_source: Source = required("simulated")
    """Day-ahead prices of DE-LU, IT-North, NO2 and SE4"""
    forecast_source: Source = required("simulated")
    """German solar, wind and load forecasts"""
    fcr_price_source: Source = required("simulated")
    """German FCR clearing prices"""
    ida_price_source: Source = Field("files", examples=["simulated"])
    """Prices of the intraday auction IDA1, if it is traded"""
    index_price_source: Source = Field("files", examples=["simulated"])
    """The intraday index, if one is traded at"""
    afrr_price_source: Source = Field("files", examples=["simulated"])
    """German aFRR capacity prices, if aFRR is offered"""
    simulation_seed: Whole = required(1)
    """Another seed gives another simulated market"""
    max_frequency_gap_seconds: Count = required(60)
    """A sample holds across a gap up to this long; a longer one costs the day"""
    missing_frequency: Literal["leave_out", "simulate"] = "leave_out"
    """Such a day: `leave_out`, or `simulate` its frequency until the files come"""

    power_mw: Positive = required(10)
    """Rated power, MW"""
    capacity_mwh: Positive = required(10)
    """Energy capacity, MWh"""
    min_soc_share: Share = required(0.01)
    """Lowest state of charge (SoC), share of capacity"""
    max_soc_share: Share = required(0.985)
    """Highest SoC, share of capacity"""
    initial_soc_mwh: Amount = required(2)
    """SoC at the start of every day, MWh"""
    final_soc_mwh: Amount = required(2)
    """SoC aimed for at the end of every day, MWh"""
    charge_efficiency: Efficiency = required(0.95)
    """Share of bought energy that is stored"""
    discharge_efficiency: Efficiency = required(0.95)
    """Share of released energy that is sold"""
    degradation_eur_per_mwh: Price = required(4)
    """Wear, EUR per MWh scheduled in either direction"""
    reserve_wear: bool = False
    """Whether the energy that FCR activates pays that wear too"""
    cycles_per_day: Amount = required(2)
    """Full cycles a day that trading may use"""
    max_import_mw: Annotated[Amount | Literal["rated"], _or_word("rated")] = "rated"
    """Most that the grid connection takes in, MW, or `rated` for power_mw"""
    max_export_mw: Annotated[Amount | Literal["rated"], _or_word("rated")] = "rated"
    """Most that it gives out, MW, or `rated`"""
    max_ramp_mw_per_minute: Annotated[
        Annotated[Number, Field(ge=0.001, le=1e6)] | Literal["none"], _or_word("none")
    ] = "none"
    """Steepest change of traded power that the connection allows, MW a minute, or `none`"""
    ramp_exempts_afrr: bool = False
    """Whether the agreement exempts aFRR from that. Else it is capped at five minutes of ramp"""

    solar_mwp: Annotated[Amount, Field(le=10_000)] = 0
    """The park's size, MWp, or 0 for no park"""
    solar_profile: Literal["files", "national", "typical_year"] = "files"
    """Where its output comes from: its own `files`, the `national` output, or a `typical_year` of PVGIS or PVsyst"""
    solar_source: Source = Field("files", examples=["simulated"])
    """Whether that output is read from `files` or `simulated`"""
    solar_profile_mwp: Annotated[Positive | Literal["none"], _or_word("none")] = "none"
    """Size of the park in the files, MWp, so that solar_mwp can differ from it, or `none` if it is the same"""
    solar_kwh_per_kwp: Annotated[Number, Field(ge=300, le=2500)] = 1000
    """Yearly yield that the `national` output is scaled to, kWh for each kWp"""
    solar_premium_eur_per_mwh: Price = 0
    """The EEG's market premium on what is fed in, EUR/MWh"""
    solar_yields_to_reserves: bool = False
    """Whether the park is curtailed when a reserve is called. Else reserves have only the export that it leaves"""

    max_fcr_share: Annotated[Number, Field(ge=0, le=0.8)] = required(0.8)
    """Largest offer of FCR, share of power; prequalification allows at most 0.8"""
    fcr_levels_mw: list[Whole] = required([])
    """Offer sizes, whole MW; empty means 0, half the power and the largest offer"""
    strategies: list[Annotated[str, AfterValidator(_valid_pattern)]] = required([])
    """Candidates such as ["8-8-8-8-0-*"], * for every level; empty means the paper's"""
    corridor_margin_mwh: Annotated[Amount | Literal["auto"], _or_word("auto")] = required(0)
    """Distance that plans keep from the FCR corridor's edges, MWh, or `auto`"""
    fcr_reserve_minutes: Annotated[Number, Field(gt=0, le=240)] = 15
    """Full activation that the corridor holds, minutes"""
    reserve_counts_losses: bool = False
    """Whether the corridor allows for the efficiencies and the SoC limits"""

    afrr: bool = False
    """Whether aFRR capacity is offered too, by the policy Stacked"""
    afrr_reserve_minutes: Annotated[Number, Field(gt=0, le=240)] = 60
    """Full activation of aFRR that the SoC holds, minutes"""
    max_afrr_share: Share = 1
    """Largest offer of aFRR in each direction, share of power"""
    stacked_method: Literal["plain", "refined"] = "plain"
    """How Stacked values trading and prices its bids: `plain`, or `refined`, which earned more"""
    afrr_up_energy_eur_per_mwh: EnergyPrice = "none"
    """Price of the energy bid that goes with aFRR up, EUR/MWh, or `none` to send none"""
    afrr_down_energy_eur_per_mwh: EnergyPrice = "none"
    """The same for aFRR down. In both, the grid pays a positive price"""

    auctions: Annotated[list[Auction], BeforeValidator(_listed), AfterValidator(_by_gate)] = []
    """Auctions that are traded: any of `day_ahead` and `ida1`"""
    auction_limit_eur_per_mwh: Annotated[Price | Literal["any"], _or_word("any")] = "any"
    """How much worse than its forecast a price may be for an order in an auction to be filled, EUR/MWh, or `any`"""
    auction_foresight: bool = False
    """Plan on the auctions' real prices. This is a benchmark that looks ahead"""
    continuous_market: Literal["order_book", "index"] = "order_book"
    """What continuous trades are priced at: `order_book` or `index`"""
    intraday_index: Literal["id_aep", "id1", "none"] = "id_aep"
    """`id_aep`, `id1`, or `none` to trade only what the limits force"""
    missing_index: Literal["leave_out", "corrections"] = "leave_out"
    """A day without the index: `leave_out`, or trade only the `corrections` that the limits force"""
    index_spread_eur_per_mwh: Price = 3
    """Paid on every MWh traded at an index, EUR/MWh"""
    index_seen: Literal["at_close", "lagged"] = "at_close"
    """`at_close`, or `lagged`: a trade is fixed before its product's index is known"""
    max_uncovered_share: Annotated[Share | Literal["any"], _or_word("any")] = "any"
    """How much of the later positions a trade may leave uncovered, share of capacity, or `any`"""
    price_impact_eur_per_mwh_per_mw: Price = 0
    """How far each MW of our trade moves an auction's price or an index, EUR/MWh"""
    price_forecast: Literal["mean", "ridge", "xgboost"] = "ridge"
    """How auction prices and the index are forecast: `mean`, `ridge` or `xgboost`"""

    product_minutes: Count = required(15)
    """Length of the traded products, 15 or 60 minutes"""
    trading_start_hour: Annotated[Whole, Field(ge=15, le=23)] = required(19)
    """First solve, local hour on the day before delivery"""
    gate_lead_minutes: Annotated[Whole, Field(ge=5, le=240)] = required(30)
    """Trading in a product stops this many minutes before its delivery"""
    delivery_area: str = required("")
    """The battery's control area, DE1 to DE4; needed under 30 minutes"""
    solve_interval_seconds: Count = required(60)
    """Time between solves, seconds"""
    book_depth: Annotated[Count, Field(le=100)] = required(4)
    """Orders in view on each side of a product"""
    lot_mw: Annotated[Number, Field(ge=0.001)] = required(0.1)
    """Smallest trade, MW"""
    fee_eur_per_mwh: Price = required(0)
    """Exchange fee, EUR per MWh traded"""
    trade_hurdle_eur_per_mwh: Annotated[Price | Literal["auto"], _or_word("auto")] = Field(0, validate_default=True)
    """What a continuous trade must gain, EUR/MWh, or `auto`. It is never paid"""
    shortfall_price_eur_per_mwh: Price = required(150)
    """Cost of energy that is undelivered or lacking at the day's end, EUR/MWh"""
    surplus_price_eur_per_mwh: Price = required(50)
    """Value of energy above final_soc_mwh at the day's end, EUR/MWh"""
    solver: Literal["fast", "milp"] = required("fast")
    """`fast` (compiled) or `milp` (Pyomo on HiGHS); both are exact"""
    order_rules: bool = False
    """Whether the backtest too makes only trades that are worth their price. Live trading always does"""
    trace_strategies: list[StrategyId] = required([])
    """Strategies whose trades and SoC are stored for every day"""

    max_book_age_seconds: Count = 300
    """Live trading leaves a product alone once its book is older than this"""
    max_live_price_eur_per_mwh: Annotated[Number, Field(gt=0, le=9999)] = 2000
    """Live trading takes no order whose price lies beyond this, of either sign"""
    max_orders_per_minute: Annotated[Count | Literal["none"], _or_word("none")] = 200
    """Most orders that are printed in any 60 seconds, or `none`"""
    max_order_mw: Annotated[Positive | Literal["none"], _or_word("none")] = "none"
    """Largest order, MW, or `none`"""
    max_live_loss_eur: Annotated[Amount | Literal["auto"], _or_word("auto")] = "auto"
    """Loss of a day's orders after which only breaches are mended, EUR, or `auto` for 100 for each MW of power"""
    soc_noise_share: Annotated[Number, Field(ge=0, le=0.1)] = 0.01
    """How far a reading of the SoC may be off without any trade for that, share of capacity"""

    information: Literal["gate_closure", "delivery_day"] = required("gate_closure")
    """`gate_closure`, or `delivery_day`, which looks ahead"""
    window_days: Count = required(45)
    """Training window, days"""
    pool_size: Count = required(3)
    """Strategies that the classifier chooses from"""
    correlation_limit: Annotated[Number, Field(gt=0, le=1)] = required(0.94)
    """Of two features correlated above this, the later is dropped"""
    feature_groups: Annotated[list[Group], BeforeValidator(_listed), Field(min_length=1)] = list(USUAL_GROUPS)
    """What the classifier sees. Any other name is a model in models/features"""
    validation_folds: Count = required(3)
    """Walk-forward folds in a search"""
    fold_days: Count = required(7)
    """Days validated in each fold"""
    search_candidates: Annotated[Count, Field(le=288)] = required(6)
    """Random hyperparameter sets in a search, beside the last best"""
    search_every_days: Count = required(14)
    """Days between searches; the paper has 1"""
    grid_eta: Grid[Annotated[Number, Field(gt=0, le=1)]] = list(search_grid.ETA)
    """The search draws from every combination of these six lists. XGBoost's learning rates"""
    grid_gamma: Grid[Amount] = list(search_grid.GAMMA)
    """Least gains of a split"""
    grid_subsample: Grid[Annotated[Number, Field(gt=0, le=1)]] = list(search_grid.SUBSAMPLE)
    """Shares of the days that a tree sees"""
    grid_colsample_bytree: Grid[Annotated[Number, Field(gt=0, le=1)]] = list(search_grid.COLSAMPLE_BYTREE)
    """Shares of the features that a tree sees"""
    grid_max_depth: Grid[Annotated[Count, Field(le=32)]] = list(search_grid.MAX_DEPTH)
    """Depths of a tree"""
    grid_n_estimators: Grid[Annotated[Count, Field(le=10_000)]] = list(search_grid.N_ESTIMATORS)
    """Numbers of trees"""
    max_bins: Annotated[Count, Field(ge=2)] = required(16)
    """XGBoost histogram bins; its default is 256"""
    classifier_seed: Annotated[Whole, Field(lt=2**31)] = required(1)
    """Seed of the search and of XGBoost"""

    capital_eur_per_kw: Amount = 0
    """Cost of building, for each kW of rated power"""
    capital_eur_per_kwh: Amount = 0
    """And for each kWh of capacity"""
    capital_eur_per_connection_kw: Amount = 0
    """And for each kW of the grid connection, which is the larger of import and export"""
    yearly_cost_eur_per_kw: Annotated[Amount | Literal["none"], _or_word("none")] = "none"
    """Cost of operation, for each kW and year"""
    grid_fee_eur_per_kw: Amount = 0
    """Grid fee, for each kW of rated power and year"""
    solar_capital_eur_per_kwp: Amount = 0
    """Cost of building the solar park, for each kWp"""
    solar_yearly_cost_eur_per_kwp: Amount = 0
    """Cost of operating it, for each kWp and year"""
    trader_share: Share = 0
    """Share of revenue that a trader keeps"""
    life_years: Annotated[Annotated[Count, Field(le=50)] | Literal["none"], _or_word("none")] = "none"
    """Years of operation"""
    discount_rate_share: Annotated[Share | Literal["none"], _or_word("none")] = "none"
    """Yearly discount rate, such as 0.08"""
    availability_share: Share = 1
    """Share of the time in which the battery works"""
    yearly_revenue_change_share: Annotated[Number, Field(ge=-1, le=1)] = 0
    """Change in revenue from each year to the next, such as -0.05"""
    revenue_shares: Annotated[list[Annotated[Number, Field(ge=0, le=100)]], BeforeValidator(_listed)] = []
    """Each year's revenue as a share of the backtest's, such as [1, 0.8, 0.6]; empty means 1"""
    warranty_capacity_shares: Annotated[list[Share], BeforeValidator(_listed)] = []
    """Capacity left at the end of year 1, 2 and so on; empty means the published fit"""

    @property
    def sources(self) -> dict[Input, str]:
        """The inputs that the study uses, and whether each is `files` or `simulated`."""
        values = dict(self)
        return {each: values.get(each.source_setting, "files") for each in INPUTS if each.is_used(values)}

    @property
    def simulated_inputs(self) -> list[str]:
        """Named as `jointbid init --simulate` names them."""
        return list(dict.fromkeys(each.group for each, source in self.sources.items() if source == "simulated"))

    @property
    def used_solar_profile(self) -> str:
        """Where the park's output comes from: solar_profile, `simulated`, or `none` if there is no park."""
        return solar_profile_of(dict(self))

    @property
    def solar_forecast_stands_in(self) -> bool:
        """Whether the TSOs' solar forecast is the park's on a day without the user's. A simulated one never is."""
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
        """The prices that energy may be traded at, by market, and then whatever stands in for a park's own data."""
        sources = self._traded_prices()
        if self.used_solar_profile == "typical_year":
            sources["typical_year"] = "a typical year of sun"
        if self.solar_forecast_stands_in:
            sources["solar_stand_in"] = "the TSOs' solar forecast in place of a marketer's"
        return sources

    def _traded_prices(self) -> dict[str, str]:
        """Return the prices by market. `corrections` stand in for an index."""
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
        """All that a study may trade at. The marts' column of this name has only what it did trade at."""
        return ", ".join(self.price_sources.values())

    @property
    def forecasts_folder(self) -> str:
        """The folder of the user's forecasts, which is empty if there is none."""
        return "" if self.forecasts_dir.strip().lower() == "none" else self.forecasts_dir

    @property
    def takes_forecasts(self) -> bool:
        """Whether the study has the models for forecasts with a time of issue, though their folder may be empty."""
        return bool(self.forecasts_folder) or self.weather_stand_in

    @property
    def trading_looks_ahead(self) -> bool:
        """Whether the auctions are planned on what was unknown at their gates, so that no policy is blind."""
        return self.auction_foresight or (self.weather_stand_in and bool(self.auctions))

    @property
    def looks_ahead(self) -> bool:
        """Whether even the policies that learn use what was unknown at their time."""
        return self.information == "delivery_day" or self.auction_foresight or self.weather_stand_in

    @property
    def simulated_text(self) -> str:
        """As the marts' column simulated_inputs has it."""
        return ", ".join(self.simulated_inputs) or "none"

    @property
    def fills_frequency(self) -> bool:
        return (self.frequency_source, self.missing_frequency) == ("files", "simulate")

    @property
    def filled_text(self) -> str:
        """simulated_inputs for whatever rests on a day whose frequency is filled."""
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
        """What the battery and its connection can do in both directions."""
        return min(self.battery.connection_mw)

    @property
    def levels_mw(self) -> list[int]:
        return strategies.fcr_levels(self.reserve_power_mw, self.max_fcr_share, self.fcr_levels_mw)

    def _numbers_for(self, kind: type[Battery | TradingRules | Park]) -> dict[str, Any]:
        """A word such as `auto` leaves the field at its default."""
        values = {field.name: getattr(self, field.name, "auto") for field in fields(kind)}
        return {name: value for name, value in values.items() if value not in ("auto", "rated", "any", "none")}

    @property
    def battery(self) -> Battery:
        """The battery behind its connection. A park can use more than the rated power, so `rated` is then a limit."""
        rated: dict[str, Any] = {"max_import_mw": self.power_mw, "max_export_mw": self.power_mw}
        return Battery(**(rated if self.solar_mwp else {}) | self._numbers_for(Battery))

    @property
    def park(self) -> Park:
        return Park(**self._numbers_for(Park))

    @property
    def is_green(self) -> bool:
        """Whether the battery charges only from a park."""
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
