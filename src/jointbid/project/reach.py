"""What each setting can change: nothing of a backtest, only the battery's own work, or the prepared tables.

The prepared tables are those that do not depend on the battery: prices, forecasts, order books, and the drift and
margin for each MW. A setting that no group here names counts as changing them, which is the safe side for a new one.
"""

from collections.abc import Collection
from dataclasses import fields
from typing import Any

from jointbid.project.settings import FOR_INVESTMENT, ONLY_FOR_BIDS, ONLY_FOR_LIVE, Settings
from jointbid.project.solar_series import files_mwp
from jointbid.site.battery import Battery, TradingRules
from jointbid.site.park import Park

_NAMES = list(Settings.model_fields)
_OF_SOLVERS = {field.name for kind in (Battery, TradingRules, Park) for field in fields(kind)} & set(_NAMES)

OF_NO_BACKTEST = {"study_name", "trace_strategies", *ONLY_FOR_BIDS, *ONLY_FOR_LIVE, *FOR_INVESTMENT} - _OF_SOLVERS
# The efficiencies are missing, because the drift for each MW is worked out with them.
OF_BATTERY = _OF_SOLVERS - {"charge_efficiency", "discharge_efficiency"} | {"fcr_levels_mw", "strategies"}
OF_LEARNING = set(_NAMES[_NAMES.index("information") : _NAMES.index(FOR_INVESTMENT[0])])
OF_LINEUP = {"policies", "warm_up_days", "afrr", "stacked_method"}
IN_MEMORY = OF_BATTERY | OF_LEARNING | OF_LINEUP  # `Prepared.obstacles` has the exceptions, which depend on the policy


def for_backtests(settings: Settings) -> dict[str, Any]:
    """Return the settings that a backtest can depend on, as JSON values.

    Values that mean the same are spelt alike, such as `rated` and a limit of power_mw, so that they compare as equal.
    """
    idle = OF_NO_BACKTEST | (set() if settings.order_rules else {"max_live_price_eur_per_mwh"})
    limits_mw = dict(zip(("max_import_mw", "max_export_mw"), settings.site_connection_mw, strict=True))
    unlimited = {name: "rated" for name, mw in limits_mw.items() if mw == settings.power_mw}
    # The prepared profile depends on the size of the park in the files, whichever setting gives that.
    spelt_out = {"forecasts_dir": settings.forecasts_folder, "solar_profile_mwp": files_mwp(settings) or "none"}
    return settings.model_dump(mode="json", exclude=idle) | unlimited | spelt_out


def differences(one: Settings, other: Settings, apart_from: Collection[str] = ()) -> list[str]:
    """Return the names of the settings in which two backtests differ, in the order of config.yaml."""
    ours, theirs = for_backtests(one), for_backtests(other)
    return [name for name in _NAMES if ours.get(name) != theirs.get(name) and name not in apart_from]
