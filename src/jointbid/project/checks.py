"""The checks on the settings as a whole, made before any work begins."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from difflib import get_close_matches
from itertools import pairwise
from typing import Any

import numpy as np
from pydantic import ValidationError

from jointbid.markets import clock, strategies
from jointbid.markets.delivery import BLOCKS
from jointbid.markets.reserves import AFRR_ENERGY_LIMIT_EUR_PER_MWH
from jointbid.project.policies import CLASSIFIER, Entry, built_in, first_scored_day, obstacle, selected, slug
from jointbid.project.settings import ONLY_FOR_BIDS, Settings
from jointbid.project.spellings import as_meant
from jointbid.project.unused import suggestion
from jointbid.site.inequalities import corridor_mwh
from jointbid.site.position import Position
from jointbid.site.room import room
from jointbid.site.site_day import SiteDay
from jointbid.utils.days import DAY
from jointbid.utils.errors import InputError, explain

FIRST_DAY_WITH_BLOCKS = date(2020, 7, 1)
PREQUALIFIED_MWH_PER_MW = 5 / 6
REPORTED_MWH_PER_MW = 11 / 12  # One source says that the TSOs ask for this from October 2026
MOST_MWP_PER_MW = 10  # Of export. Real parks have 1 to 3
# A size beyond one of these has probably been typed in kW or kWh.
MOST_HOURS, MOST_POWER_MW, MOST_CONNECTION_TIMES = 50, 999, 100
MOST_STRATEGIES = 5**6  # Every combination of five levels, which takes minutes for each day


def _period_faults(s: Settings) -> Iterator[str]:
    if s.first_day > s.last_day:
        yield f"first_day: {s.first_day} is after last_day, {s.last_day}"
    if s.first_day < FIRST_DAY_WITH_BLOCKS:
        yield f"first_day: FCR has been sold in four-hour blocks only since {FIRST_DAY_WITH_BLOCKS}"
    if s.last_day >= clock.today():
        yield f"last_day: {s.last_day} is not over yet, so it cannot be backtested"


def _policy_faults(s: Settings, candidates: int) -> Iterator[str]:
    listed = {slug(name) for name in s.policies}
    for entry in built_in(s):
        if slug(entry.name) in listed and (cause := obstacle(entry, s)):
            yield f"policies: {entry.name} {cause}"
    if any(CLASSIFIER in entry.needs for entry in selected(s)):
        yield from classifier_faults(s, candidates)


def classifier_faults(s: Settings, candidates: int) -> Iterator[str]:
    """Yield a message for each setting that rules out the classifier. `candidates` is the number of strategies."""
    if s.validation_folds * s.fold_days >= s.window_days:
        yield (
            f"window_days: {s.window_days} days leave nothing to train on beside "
            f"{s.validation_folds} validation_folds of {s.fold_days} fold_days"
        )
    if s.pool_size >= candidates:
        yield f"pool_size: {s.pool_size} must be less than the number of strategies, {candidates}"


def require_known_policies(s: Settings, own: list[Entry], file: str) -> None:
    """Refuse a name under `policies` that is neither one of jointbid's policies nor one of the project's `own`.

    If one of the project's policies needs the classifier, its settings are checked too. These checks stand apart from
    `check_settings`, because they need the project's files. Each line of the error starts with `file`.
    """
    names = [entry.name for entry in built_in(s) + own]
    unknown = [name for name in s.policies if slug(name) not in map(slug, names)]
    faults = [f"policies: {name!r} is not one of {', '.join(names)}" for name in unknown]
    if any(CLASSIFIER in entry.needs for entry in own):
        faults += classifier_faults(s, len(strategies.candidates(s.levels_mw, s.strategies)))
    if faults:
        raise InputError("\n".join(f"{file}: {fault}" for fault in faults))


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


def _market_faults(s: Settings) -> Iterator[str]:
    if s.auction_foresight and not s.auctions:
        yield "auction_foresight: is true, but `auctions` names none"
    if s.continuous_market == "index" and s.product_minutes != 15:
        yield "product_minutes: must be 15 under `continuous_market: index`, because the indices are of quarter hours"
    if "corrections" in s.price_sources and not s.auctions:
        setting = "intraday_index: `none`" if s.intraday_index == "none" else "missing_index: `corrections`"
        yield f"{setting} prices corrections at the last auction, but `auctions` names none"


def _battery_faults(s: Settings) -> Iterator[str]:
    if s.min_soc_share >= s.max_soc_share:
        yield f"min_soc_share: {s.min_soc_share:g} is not below max_soc_share, {s.max_soc_share:g}"
        return
    top_mw = strategies.most_fcr_mw(s.reserve_power_mw, s.max_fcr_share)
    levels_mw = s.levels_mw
    if (count := max((len(levels_mw) ** text.count("*") for text in s.strategies), default=0)) > MOST_STRATEGIES:
        yield f"strategies: {count:,} from one pattern are more than the limit of {MOST_STRATEGIES:,}"
        return
    candidates = strategies.candidates(levels_mw, s.strategies)
    for setting, offer_mw in (("fcr_levels_mw", levels_mw[-1]), ("strategies", max(map(max, candidates)))):
        if offer_mw > top_mw:
            yield f"{setting}: {offer_mw} MW is above the {top_mw} MW that the power and max_fcr_share allow"
            return
    yield from _policy_faults(s, len(candidates))
    traded = [*candidates, *strategies.benchmarks(levels_mw).values()]
    for text in set(s.trace_strategies) - set(map(strategies.strategy_id, traded)):
        yield f"trace_strategies: {text} is not one of the study's strategies"
    yield from _corridor_faults(s, np.max(traded, axis=0).astype(float))


def _park_faults(s: Settings) -> Iterator[str]:
    if s.solar_mwp and not s.site_connection_mw[1]:
        yield "max_export_mw: is 0, so the solar park could never feed in"
    if s.solar_mwp and s.product_minutes != 15:
        yield "product_minutes: must be 15 beside a solar park, whose output changes within the hour"


def _park_cautions(s: Settings) -> Iterator[str]:
    export_mw = s.site_connection_mw[1]
    if s.used_solar_profile == "simulated" and s.solar_profile != "files":
        yield f"solar_profile: `{s.solar_profile}` is not used, because solar_source is `simulated`."
    if (
        s.used_solar_profile not in ("none", "national")
        and s.solar_kwh_per_kwp != Settings.model_fields["solar_kwh_per_kwp"].default
    ):
        yield "solar_kwh_per_kwp: is not used, because it scales only the `national` output from files."
    if s.solar_mwp > MOST_MWP_PER_MW * export_mw:
        yield (
            f"solar_mwp: {s.solar_mwp:g} MWp behind {export_mw:g} MW of export would lose most of their output. The "
            "size is in MWp and not in kWp, and a max_export_mw of `rated` means the battery's power."
        )


def size_cautions(s: Settings) -> Iterator[str]:
    """Yield a warning for each size that is so far from the others that it may be in kW or kWh."""
    if (hours := s.capacity_mwh / s.power_mw) > MOST_HOURS:
        yield f"capacity_mwh: {s.capacity_mwh:g} would last {hours:,.0f} hours at full power. Give MWh, not kWh."
    if s.power_mw > MOST_POWER_MW:
        yield f"power_mw: {s.power_mw:g} would be among the world's largest batteries. Give MW, not kW."
    for name, limit_mw in zip(("max_import_mw", "max_export_mw"), s.site_connection_mw, strict=True):
        if limit_mw > MOST_CONNECTION_TIMES * (s.power_mw + s.solar_mwp):
            yield f"{name}: {limit_mw:g} is far more than the site can use, and limits nothing. Give MW, not kW."


def _corridor_faults(s: Settings, largest_mw: np.ndarray[Any, Any]) -> Iterator[str]:
    """Yield a fault if the capacity, the margin or a SoC at midnight does not suit each block's largest FCR offer."""
    battery = s.battery
    for setting, margin_mwh in (("capacity_mwh", 0), ("corridor_margin_mwh", s.trading_rules.corridor_margin_mwh)):
        if np.greater(*corridor_mwh(battery, largest_mw, margin_mwh)).any():
            yield (
                f"{setting}: {getattr(s, setting):g} leaves no state of charge from which "
                f"{largest_mw.max():g} MW of FCR can be held for {s.fcr_reserve_minutes:g} minutes both ways"
            )
            return
    if s.corridor_margin_mwh == "auto":  # It moves the levels inside the corridor
        largest_mw = 0 * largest_mw
    lowest_mwh, highest_mwh = corridor_mwh(battery, largest_mw)
    for setting, block in (("initial_soc_mwh", 0), ("final_soc_mwh", -1)):
        if not lowest_mwh[block] - 1e-9 <= getattr(s, setting) <= highest_mwh[block] + 1e-9:
            yield (
                f"{setting}: {getattr(s, setting):g} is outside {lowest_mwh[block]:g} to {highest_mwh[block]:g} "
                f"MWh, the range of this battery with {largest_mw[block]:g} MW of FCR"
            )


def _investment_faults(s: Settings) -> Iterator[str]:
    for name in ("yearly_cost_eur_per_kw", "life_years", "discount_rate_share") if s.capital_eur else ():
        if getattr(s, name) == "none":
            yield f"{name}: must be stated too, because a capital cost is"
    for name in ("revenue_shares", "warranty_capacity_shares"):
        if s.life_years != "none" and 0 < (years := len(getattr(s, name))) < s.life_years:
            yield f"{name}: has {years} years, and life_years is {s.life_years}"


def investment_cautions(s: Settings) -> Iterator[str]:
    """Yield a warning for each assumption of the investment case that was probably not meant as it is read."""
    shares = s.warranty_capacity_shares
    if shares[:1] == [1] and min(shares) < 1:
        yield (
            "warranty_capacity_shares: starts with 1, as a list from year 0 does. Its first value is read as the end "
            "of year 1, so the fading comes a year late and the case is too good. If it is year 0, remove it."
        )
    if rises := [str(year) for year, (old, new) in enumerate(pairwise(shares), start=2) if new > old]:
        yield (
            f"warranty_capacity_shares: rises in year {', '.join(rises)}. Unless that is a slip, cells are added "
            "then, and the case has no cost for them."
        )
    if s.solar_mwp and s.solar_capital_eur_per_kwp and not s.capital_eur:
        yield "solar_capital_eur_per_kwp: makes no investment case until the battery's capital is stated too."
    if s.solar_mwp and s.solar_yearly_cost_eur_per_kwp and not s.solar_capital_eur_per_kwp:
        yield "solar_yearly_cost_eur_per_kwp: is not used until solar_capital_eur_per_kwp is stated too."
    if s.revenue_shares and s.yearly_revenue_change_share:
        yield "revenue_shares: is multiplied by yearly_revenue_change_share, so a fall in both counts twice."


def _energy_prices(s: Settings) -> dict[str, float]:
    return {name: eur for name in ONLY_FOR_BIDS if (eur := getattr(s, name)) != "none"}


def _impossible_energy_prices(s: Settings) -> list[str]:
    return [
        f"{name}: {eur:g} is beyond the TSOs' limit of {AFRR_ENERGY_LIMIT_EUR_PER_MWH:,} EUR/MWh, of either sign"
        for name, eur in _energy_prices(s).items()
        if abs(eur) > AFRR_ENERGY_LIMIT_EUR_PER_MWH
    ]


def require_energy_prices(s: Settings, file: str = "config.yaml") -> None:
    """Refuse a price for aFRR energy that is beyond the TSOs' limit.

    This is not part of `check_settings`. No backtest depends on these prices, so a project with such a one can run.
    """
    if faults := _impossible_energy_prices(s):
        raise InputError("\n".join(f"{file}: {fault}" for fault in faults))


def paying_energy_prices(s: Settings) -> list[str]:
    """Return a warning for each negative price of aFRR energy, at which the battery would pay to be called."""
    return [
        f"{name}: at {eur:g} EUR/MWh the battery PAYS for each MWh that is called, and such a bid is called early. "
        "In both directions, the grid pays a positive price."
        for name, eur in _energy_prices(s).items()
        if eur < 0
    ]


def _prequalification(s: Settings) -> list[str]:
    """Return a warning if the battery may have too little usable energy to prequalify for its largest FCR offer."""
    usable_mwh, top_mw = s.battery.max_soc_mwh - s.battery.min_soc_mwh, s.levels_mw[-1]
    if usable_mwh >= REPORTED_MWH_PER_MW * top_mw:
        return []
    return [
        f"capacity_mwh: {usable_mwh:.3g} MWh of usable energy prequalify for "
        f"{int(usable_mwh / PREQUALIFIED_MWH_PER_MW)} MW of FCR, at 5/6 MWh for each, and for "
        f"{int(usable_mwh / REPORTED_MWH_PER_MW)} MW under the rule that is reported from October 2026, which asks for "
        f"11/12 MWh and a corridor of 20 minutes. This study offers up to {top_mw} MW. See fcr_levels_mw."
    ]


def cautions(s: Settings) -> list[str]:
    """List warnings for settings that are valid, but that a TSO may not accept or the user may not have meant."""
    texts = [
        *size_cautions(s),
        *_prequalification(s),
        *paying_energy_prices(s),
        *investment_cautions(s),
        *_park_cautions(s),
    ]
    texts += [f"{fault}, so no aFRR can be bid." for fault in _impossible_energy_prices(s)]
    if (first := first_scored_day(s)) > s.timing.first_scored_day + DAY:
        texts.append(
            f"warm_up_days: no policy is scored before {first}, because one needs a training window of "
            f"{s.window_days} days. Set it to `auto`, or lower window_days."
        )
    return texts


def moved_levels(s: Settings, learnt_margins_mwh_per_mw: Iterable[float]) -> list[str]:
    """Return a warning for initial_soc_mwh and for final_soc_mwh if the corridor's margin moves that SoC.

    This is judged on a day with the largest offer of FCR in every block, for each of the learnt margins.
    """
    sites = [SiteDay.of(s.first_day, s.battery, s.trading_rules, None, each) for each in learnt_margins_mwh_per_mw]
    full, texts = Position((s.levels_mw[-1],) * BLOCKS), []
    levels_mwh = {
        "initial_soc_mwh": ("start", [site.initial_soc_mwh for site in sites]),
        "final_soc_mwh": ("end", [room(site, full).final_soc_mwh for site in sites]),
    }
    days = "days" if s.corridor_margin_mwh == "auto" else f"days with {s.levels_mw[-1]} MW of FCR in their last block"
    for setting, (verb, mwh) in levels_mwh.items():
        if any(abs(each - getattr(s, setting)) > 1e-6 for each in mwh):
            moved = " to ".join(dict.fromkeys(f"{each:.2f}" for each in (min(mwh), max(mwh))))
            texts.append(
                f"{setting}: corridor_margin_mwh moves the level at midnight, so {days} {verb} at {moved} MWh, "
                f"and not at {getattr(s, setting):g}."
            )
    return texts


def _unknown_names(variables: Mapping[str, Any], others_ok: bool) -> Iterator[str]:
    """Yield a fault for each variable that is not a setting.

    With `others_ok`, only a name that looks like a misspelt required setting is a fault. unused.py warns of the rest.
    """
    required = [name for name, field in Settings.model_fields.items() if field.is_required()]
    missing = [name for name in required if name not in variables]
    for name in sorted(variables.keys() - Settings.model_fields.keys()):
        if not others_ok or get_close_matches(name, missing) or get_close_matches(name, required, cutoff=0.85):
            yield f"{name}: is not a setting{suggestion(name)}"


def check_settings(variables: Mapping[str, Any], file: str = "config.yaml", others_ok: bool = True) -> Settings:
    """Validate a project's variables, and return them as `Settings`.

    The `InputError` has a line for each setting at fault, which starts with `file`. `others_ok` allows variables that
    are not settings, which the user's own models may read.
    """
    mended, unclear = as_meant(variables)
    if unclear:
        raise InputError("\n".join(f"{file}: {fault}" for fault in unclear))
    try:
        settings = Settings.model_validate({**variables, **mended})
        faults = [
            *_period_faults(settings),
            *_battery_faults(settings),
            *_park_faults(settings),
            *_trading_faults(settings),
            *_market_faults(settings),
            *_investment_faults(settings),
        ]
    except ValidationError as error:
        faults = explain(error)
    if faults := [*_unknown_names(variables, others_ok), *faults]:
        raise InputError("\n".join(f"{file}: {fault}" for fault in faults))
    return settings
