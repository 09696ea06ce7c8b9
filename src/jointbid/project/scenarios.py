"""The scenarios of a comparison: every combination of some settings' values, all checked before any is run."""

import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

import yaml

from jointbid.project.checks import check_settings, require_known_policies
from jointbid.project.config import load_settings
from jointbid.project.own_policies import own_entries
from jointbid.project.scaffold import following_levels
from jointbid.project.settings import Settings
from jointbid.project.solar_series import files_mwp
from jointbid.project.spellings import as_meant
from jointbid.project.unused import suggestion
from jointbid.project.upgrade import require_models_for
from jointbid.utils.errors import InputError
from jointbid.utils.plain_yaml import require_plain_yaml

MOST_SCENARIOS, MOST_FAULTS = 1000, 12
# What can be varied beside the settings, each with the settings that it stands for.
SIZES = {"hours": ("capacity_mwh",), "connection_mw": ("max_import_mw", "max_export_mw")}


@dataclass(frozen=True)
class Scenario:
    """The project's study with some settings changed.

    `varied` has the values that the user asked for, and `changes` all that differs as a result. Both hold JSON values.
    """

    varied: dict[str, Any]
    changes: dict[str, Any]  # All that differs from the project's own settings
    settings: Settings

    @property
    def name(self) -> str:
        return label(self.varied)


def shown(value: Any) -> str:
    """Format a setting's value as it is typed after --vary, such as `true` or `[day_ahead,ida1]`."""
    if isinstance(value, list):
        return f"[{','.join(map(shown, value))}]"
    return str(value).lower() if isinstance(value, bool) else str(value)


def label(varied: Mapping[str, Any]) -> str:
    """Name a scenario by its varied settings, such as `capacity_mwh=20, afrr=true`."""
    return ", ".join(f"{name}={shown(value)}" for name, value in varied.items())


def parse_vary(texts: Iterable[str]) -> dict[str, list[Any]]:
    """Parse the texts of --vary into a list of values for each setting.

    A text is such as `capacity_mwh=10,20` or `auctions=[day_ahead],[day_ahead,ida1]`.
    """
    vary: dict[str, list[Any]] = {}
    for text in texts:
        name, sign, values = (part.strip() for part in text.partition("="))
        require_plain_yaml(f"[{values}]", f"--vary: {name[:40]}")
        try:
            found = yaml.load(f"[{values}]", yaml.BaseLoader)
        except yaml.YAMLError:
            found = None
        if not (sign and found and isinstance(found, list)):
            raise InputError(f"--vary: {text!r} is not a setting with its values, such as capacity_mwh=10,20.")
        vary.setdefault(name, []).extend(found)
    return vary


def _plain(settings: Settings) -> dict[str, Any]:
    """Return the settings as JSON values, with 20.0 as 20, as people write it in config.yaml."""
    values = settings.model_dump(mode="json")
    return {name: int(each) if isinstance(each, float) and each.is_integer() else each for name, each in values.items()}


def is_half_full(settings: Settings) -> bool:
    return settings.initial_soc_mwh == settings.final_soc_mwh == settings.capacity_mwh / 2


def require_known_names(names: Collection[str], place: str) -> None:
    """Refuse a name that is neither a setting nor one of the shorthands `hours` and `connection_mw`.

    A shorthand beside a setting that it stands for is refused too. The error starts with `place`.
    """
    for name in names:
        if name not in Settings.model_fields and name not in SIZES:
            size = next(iter(get_close_matches(name, SIZES, cutoff=0.75)), None)
            raise InputError(
                f"{place}: {name} is not a setting{f'; did you mean {size}?' if size else suggestion(name)}"
            )
        if both := [each for each in SIZES.get(name, ()) if each in names]:
            raise InputError(f"{place}: {name} already sets {both[0]}. Give only one of the two.")


def _hours(value: Any, place: str) -> float:
    text = str(value).strip().lower().removesuffix("h").strip()
    if not re.fullmatch(r"\d*\.?\d+", text) or not float(text):
        raise InputError(f"{place}: hours: must be a number above 0 (found {value!r})")
    return float(text)


def _as_settings(usual: Mapping[str, Any], is_green: bool, given: Mapping[str, Any], place: str) -> dict[str, Any]:
    """Convert `given` to settings: replace `hours` and `connection_mw`, and spell each value as the models need it."""
    values = {name: value for name, value in given.items() if name not in SIZES}
    if "connection_mw" in given:
        directions = ("max_export_mw",) if is_green else SIZES["connection_mw"]  # A green site stays green
        values |= dict.fromkeys(directions, given["connection_mw"])
    values |= as_meant(values)[0]
    if "hours" in given:
        hours, values["capacity_mwh"] = _hours(given["hours"], place), usual["capacity_mwh"]
        with suppress(TypeError, ValueError):  # The check of the settings names a power that is no number
            values["capacity_mwh"] = round(hours * float(values.get("power_mw", usual["power_mw"])), 9)
    return values


def _as_varied(name: str, values: Mapping[str, Any], given: Mapping[str, Any]) -> Any:
    """Return the value of the varied `name` as it was understood, such as 2 for the `hours` "2h"."""
    if name == "hours":
        return int(hours) if (hours := _hours(given[name], "")).is_integer() else hours
    return values[SIZES[name][-1] if name in SIZES else name]


def _kept_of_park(own: Settings, given: Collection[str]) -> dict[str, Any]:
    """Return the settings that must be fixed at their present values to keep a solar park the same in a scenario.

    If power_mw is varied, a `rated` connection would grow with the battery, and the park's gain from that would pass
    for the battery's. If solar_mwp is varied, the park that the files describe must keep its size.
    """
    kept: dict[str, Any] = {}
    if own.solar_mwp and "power_mw" in given:
        kept |= {name: own.power_mw for name in SIZES["connection_mw"] if getattr(own, name) == "rated"}
    if "solar_mwp" in given and (mwp := files_mwp(own)):
        kept["solar_profile_mwp"] = mwp
    return kept


def _require_size_of_files(settings: Settings, given: Collection[str], place: str) -> None:
    """Refuse to vary solar_mwp if the size of the park in the meter's files is unknown, as they cannot be scaled."""
    if "solar_mwp" in given and (settings.used_solar_profile, settings.solar_profile_mwp) == ("files", "none"):
        raise InputError(f"{place}: solar_profile_mwp: must state the size of the park in the files, to scale them by")


def scenario_of(project: Path, own: Settings, given: Mapping[str, Any], moves_levels: bool = True) -> Scenario:
    """Build and check the scenario in which the values `given` replace those of the project's `own` settings.

    With `moves_levels`, the SoC at midnight follows the battery's size as in `init`, so a battery that is half full
    stays so. One that charges only from its park is nearly empty at midnight, and one that no longer does is half full.
    """
    usual, place, asked = _plain(own), label(given), given
    given = _as_settings(usual, own.is_green, asked, place)
    given = _kept_of_park(own, given) | given
    levels = following_levels(is_half_full(own) or own.is_green, usual, given) if moves_levels else {}
    settings = check_settings(usual | levels | given, place)
    require_known_policies(settings, own_entries(project, settings.afrr), place)
    require_models_for(settings, project)
    _require_size_of_files(settings, given, place)
    if not settings.data_dir and any(each.names and source == "files" for each, source in settings.sources.items()):
        raise InputError(f"{place}: data_dir: must name a folder, because an input comes from files")
    for name, folder in (("limits_dir", settings.limits_dir), ("forecasts_dir", settings.forecasts_folder)):
        if name in given and not (project / Path(folder).expanduser()).is_dir():
            raise InputError(f"{place}: {name}: there is no such folder in {project.absolute()}")
    values = _plain(settings)
    changes = {name: value for name, value in values.items() if value != usual[name]}
    return Scenario({name: _as_varied(name, values, asked) for name in asked}, changes, settings)


def scenarios(project: Path, vary: Mapping[str, Iterable[Any]]) -> list[Scenario]:
    """Build a checked scenario for each combination of the values in `vary`.

    If any are impossible, one `InputError` lists their faults.
    """
    own, found, faults = load_settings(project), {}, []
    require_known_names(vary.keys(), "--vary")
    lists = {
        name: list(each) if isinstance(each, Iterable) and not isinstance(each, str) else [each]
        for name, each in vary.items()
    }
    if not (lists and 0 < prod(map(len, lists.values())) <= MOST_SCENARIOS):
        raise InputError(f"--vary: give from 1 to {MOST_SCENARIOS} combinations, as with capacity_mwh=10,20.")
    for values in product(*lists.values()):
        try:
            scenario = scenario_of(project, own, dict(zip(lists, values, strict=True)))
            found[scenario.name] = scenario
        except InputError as error:
            faults += str(error).splitlines()
    if faults:
        lines = faults[:MOST_FAULTS] + [f"... and {len(faults) - MOST_FAULTS} more"] * (len(faults) > MOST_FAULTS)
        raise InputError(
            "Nothing was run, because a scenario is impossible:" + "".join(f"\n  {line}" for line in lines)
        )
    return list(found.values())
