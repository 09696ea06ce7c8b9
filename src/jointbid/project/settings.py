"""The checks on the settings in config.yaml, made before any work begins."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import fields
from datetime import date
from difflib import get_close_matches
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from jointbid.core.errors import InputError, explain
from jointbid.markets import clock, strategies
from jointbid.markets.timing import Timing
from jointbid.optimizers.battery import Battery, TradingRules

FIRST_DAY_WITH_BLOCKS = date(2020, 7, 1)
MOST_STRATEGIES = 5**6  # Every combination of five levels, which takes minutes for each day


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


# Not strict, because a setting that is overridden from the environment arrives as text.
Number = Annotated[float, BeforeValidator(_not_a_flag)]
Whole = Annotated[int, BeforeValidator(_not_a_flag), Field(ge=0)]
Count = Annotated[Whole, Field(ge=1)]
Positive = Annotated[Number, Field(gt=0)]
Amount = Annotated[Number, Field(ge=0)]
Share = Annotated[Number, Field(ge=0, le=1)]
Efficiency = Annotated[Number, Field(ge=0.1, le=1)]
Price = Annotated[Number, Field(ge=0, le=9999)]
Source = Literal["files", "simulated"]
StrategyId = Annotated[str, AfterValidator(_valid_strategy)]


class Settings(BaseModel):
    """The `variables` of config.yaml, which explains each."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    study_name: Annotated[str, Field(min_length=1, max_length=200)]
    first_day: date
    last_day: date

    data_dir: str
    order_book_source: Source
    frequency_source: Source
    day_ahead_price_source: Source
    forecast_source: Source
    fcr_price_source: Source
    simulation_seed: Whole
    max_frequency_gap_seconds: Count

    power_mw: Positive
    capacity_mwh: Positive
    min_soc_share: Share
    max_soc_share: Share
    initial_soc_mwh: Amount
    final_soc_mwh: Amount
    charge_efficiency: Efficiency
    discharge_efficiency: Efficiency
    degradation_eur_per_mwh: Price
    cycles_per_day: Amount

    max_fcr_share: Annotated[Number, Field(gt=0, le=0.8)]
    fcr_levels_mw: list[Whole]
    strategies: list[Annotated[str, AfterValidator(_valid_pattern)]]
    corridor_margin_mwh: Amount

    product_minutes: Count
    trading_start_hour: Annotated[Whole, Field(ge=15, le=23)]
    gate_lead_minutes: Annotated[Whole, Field(ge=5, le=240)]
    delivery_area: str
    solve_interval_seconds: Count
    book_depth: Annotated[Count, Field(le=100)]
    lot_mw: Annotated[Number, Field(ge=0.001)]
    fee_eur_per_mwh: Price
    shortfall_price_eur_per_mwh: Price
    surplus_price_eur_per_mwh: Price
    solver: Literal["fast", "milp"]
    trace_strategies: list[StrategyId]

    information: Literal["gate_closure", "delivery_day"]
    window_days: Count
    pool_size: Count
    correlation_limit: Annotated[Number, Field(gt=0, le=1)]
    validation_folds: Count
    fold_days: Count
    search_candidates: Annotated[Count, Field(le=288)]
    search_every_days: Count
    max_bins: Annotated[Count, Field(ge=2)]
    classifier_seed: Annotated[Whole, Field(lt=2**31)]

    @property
    def simulated_inputs(self) -> list[str]:
        """Named as `jointbid init --simulate` names them."""
        return [name for name, setting in SOURCE_SETTINGS.items() if getattr(self, setting) == "simulated"]

    @property
    def simulated_text(self) -> str:
        """As the marts' column simulated_inputs has it."""
        return ", ".join(self.simulated_inputs) or "none"

    @property
    def timing(self) -> Timing:
        return Timing.model_validate(self.model_dump())

    @property
    def battery(self) -> Battery:
        return Battery(**{field.name: getattr(self, field.name) for field in fields(Battery)})

    @property
    def trading_rules(self) -> TradingRules:
        return TradingRules(**{field.name: getattr(self, field.name) for field in fields(TradingRules)})


SOURCE_SETTINGS = {
    "order-books": "order_book_source",
    "frequency": "frequency_source",
    "day-ahead-prices": "day_ahead_price_source",
    "forecasts": "forecast_source",
    "fcr-prices": "fcr_price_source",
}


def _period_faults(s: Settings) -> Iterator[str]:
    if s.first_day > s.last_day:
        yield f"first_day: {s.first_day} is after last_day, {s.last_day}"
    if s.first_day < FIRST_DAY_WITH_BLOCKS:
        yield f"first_day: FCR has been sold in four-hour blocks only since {FIRST_DAY_WITH_BLOCKS}"
    if s.last_day >= clock.today():
        yield f"last_day: {s.last_day} is not over yet, so it cannot be backtested"
    if s.validation_folds * s.fold_days >= s.window_days:
        yield (
            f"window_days: {s.window_days} days leave nothing to train on beside "
            f"{s.validation_folds} validation_folds of {s.fold_days} fold_days"
        )


def _trading_faults(s: Settings) -> Iterator[str]:
    if s.product_minutes not in (15, 60):
        yield f"product_minutes: must be 15 or 60 (found {s.product_minutes})"
    elif s.product_minutes * 60 % s.solve_interval_seconds:
        yield f"solve_interval_seconds: {s.solve_interval_seconds} does not divide a product's length"
    if s.gate_lead_minutes >= (24 - s.trading_start_hour) * 60:
        yield "gate_lead_minutes: the first product would close before trading_start_hour"
    if s.gate_lead_minutes < 30 and not s.delivery_area:
        yield "delivery_area: must be set when gate_lead_minutes is under 30, where trade stays within an area"
    if s.delivery_area not in ("", "DE1", "DE2", "DE3", "DE4"):
        yield f"delivery_area: must be empty or one of DE1 to DE4 (found {s.delivery_area!r})"
    if s.lot_mw > s.power_mw:
        yield f"lot_mw: {s.lot_mw:g} is more than power_mw, so nothing could be traded"
    if s.surplus_price_eur_per_mwh > s.shortfall_price_eur_per_mwh:
        yield "surplus_price_eur_per_mwh: must not be above shortfall_price_eur_per_mwh"


def _battery_faults(s: Settings) -> Iterator[str]:
    if s.min_soc_share >= s.max_soc_share:
        yield f"min_soc_share: {s.min_soc_share:g} is not below max_soc_share, {s.max_soc_share:g}"
        return
    top_mw = strategies.most_fcr_mw(s.power_mw, s.max_fcr_share)
    if top_mw < 1:
        yield f"power_mw: {s.power_mw:g} times max_fcr_share is under the smallest FCR bid, 1 MW"
        return
    levels_mw = strategies.fcr_levels(s.power_mw, s.max_fcr_share, s.fcr_levels_mw)
    if (count := max((len(levels_mw) ** text.count("*") for text in s.strategies), default=0)) > MOST_STRATEGIES:
        yield f"strategies: {count:,} from one pattern are more than the limit of {MOST_STRATEGIES:,}"
        return
    candidates = strategies.candidates(levels_mw, s.strategies)
    for setting, offer_mw in (("fcr_levels_mw", levels_mw[-1]), ("strategies", max(map(max, candidates)))):
        if offer_mw > top_mw:
            yield f"{setting}: {offer_mw} MW is above the {top_mw} MW that power_mw and max_fcr_share allow"
            return
    if s.pool_size >= len(candidates):
        yield f"pool_size: {s.pool_size} must be less than the number of strategies, {len(candidates)}"
    traded = [*candidates, *strategies.benchmarks(levels_mw).values()]
    for text in set(s.trace_strategies) - set(map(strategies.strategy_id, traded)):
        yield f"trace_strategies: {text} is not one of the study's strategies"
    yield from _corridor_faults(s, np.max(traded, axis=0).astype(float))


def _corridor_faults(s: Settings, largest_mw: np.ndarray[Any, Any]) -> Iterator[str]:
    battery = s.battery
    for setting, margin_mwh in (("capacity_mwh", 0), ("corridor_margin_mwh", s.corridor_margin_mwh)):
        if np.greater(*battery.corridor_mwh(largest_mw, margin_mwh)).any():
            yield (
                f"{setting}: {getattr(s, setting):g} leaves no state of charge from which "
                f"{largest_mw.max():g} MW of FCR can be held for 15 minutes both ways"
            )
            return
    lowest_mwh, highest_mwh = battery.corridor_mwh(largest_mw)
    for setting, block in (("initial_soc_mwh", 0), ("final_soc_mwh", -1)):
        if not lowest_mwh[block] - 1e-9 <= getattr(s, setting) <= highest_mwh[block] + 1e-9:
            yield (
                f"{setting}: {getattr(s, setting):g} is outside {lowest_mwh[block]:g} to {highest_mwh[block]:g} "
                f"MWh, the range of this battery with {largest_mw[block]:g} MW of FCR"
            )


def _misspellings(variables: Mapping[str, Any]) -> Iterator[str]:
    for name in sorted(variables.keys() - Settings.model_fields.keys()):
        for meant in get_close_matches(name, Settings.model_fields, n=1, cutoff=0.85):
            yield f"{name}: is not a setting; did you mean {meant}?"


def check_settings(variables: Mapping[str, Any], file: str = "config.yaml") -> Settings:
    """The settings, or an error that names each one at fault. Variables of the user's own may stand beside them."""
    try:
        settings = Settings.model_validate(variables)
        faults = [*_period_faults(settings), *_battery_faults(settings), *_trading_faults(settings)]
    except ValidationError as error:
        faults = explain(error)
    if faults := [*_misspellings(variables), *faults]:
        raise InputError("\n".join(f"{file}: {fault}" for fault in faults))
    return settings
