"""Settings and their values as words for a page, such as `50 MWh` for capacity_mwh=50."""

from collections.abc import Mapping
from typing import Any

from jointbid.markets.energy import TITLES

# By the end of a setting's name. The first that fits counts.
UNITS = {
    "_eur_per_connection_kw": "EUR/kW",
    "_eur_per_mwh_per_mw": "EUR/MWh per MW",
    "_eur_per_mwh": "EUR/MWh",
    "_eur_per_kwh": "EUR/kWh",
    "_eur_per_kw": "EUR/kW",
    "_eur_per_kwp": "EUR/kWp",
    "_kwh_per_kwp": "kWh/kWp",
    "_mwp": "MWp",
    "_mw_per_minute": "MW a minute",
    "_mwh": "MWh",
    "_mw": "MW",
    "_shares": "%",
    "_share": "%",
    "_per_day": "a day",
    "hours": "h",
    **{f"_{unit}": unit for unit in ("seconds", "minutes", "days", "years")},
}
NAMES = {
    "hours": "hours of storage",
    "capital_eur_per_connection_kw": "cost of the connection",
    "max_import_mw": "import limit",
    "max_export_mw": "export limit",
    "max_ramp_mw_per_minute": "ramp limit",
    "max_fcr_share": "share in FCR",
    "max_afrr_share": "share in aFRR",
    "degradation_eur_per_mwh": "wear",
    "limits_dir": "limits",
    "forecasts_dir": "forecasts",
    "weather_stand_in": "stand-in for the weather",
    "trader_share": "trader's share",
    "solar_mwp": "solar park",
    "solar_profile_mwp": "park in the files",
    "solar_kwh_per_kwp": "solar yield",
    "solar_premium_eur_per_mwh": "market premium",
    "solar_yields_to_reserves": "park yields to reserves",
}
SPELLINGS = {"fcr": "FCR", "afrr": "aFRR", "soc": "SoC", "ida": "IDA", "max": "largest", "min": "lowest"}
SOLAR_PROFILES = {"files": "the park's own", "national": "the nation's", "typical_year": "a typical year"}
SAID_BY_THEIR_UNIT = ("power_mw", "capacity_mwh", "hours")


def _name_and_unit(setting: str) -> tuple[str, str]:
    ending = next((each for each in UNITS if setting.endswith(each)), "")
    words = (SPELLINGS.get(word, word) for word in setting.removesuffix(ending).split("_"))
    return NAMES.get(setting) or " ".join(words), UNITS.get(ending, "")


def _capital(text: str) -> str:
    return text if text.startswith("aFRR") else text[:1].upper() + text[1:]


def title_of(setting: str) -> str:
    """Return a setting's name in words, as the title of a chart's axis, such as `Export limit`."""
    return _capital(_name_and_unit(setting)[0])


def value_in_words(setting: str, value: Any) -> str:
    """Return a value with its unit, such as `6 MW`."""
    unit = _name_and_unit(setting)[1]
    if isinstance(value, list):
        return " + ".join(value_in_words(setting, each) for each in value) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{100 * value if unit == '%' else value:.10g} {unit}".strip()
    if setting == "solar_profile":
        return SOLAR_PROFILES.get(value, str(value))
    return TITLES.get(value, value) if setting in ("auctions", "intraday_index") else str(value) or "none"


def in_words(varied: Mapping[str, Any]) -> str:
    """Return a scenario's label, such as `50 MWh, export limit: 6 MW`."""
    parts = (
        f"{_name_and_unit(setting)[0]}: " * (setting not in SAID_BY_THEIR_UNIT) + value_in_words(setting, value)
        for setting, value in varied.items()
    )
    return _capital(", ".join(parts))
