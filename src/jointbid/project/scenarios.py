"""Every combination of some settings' values, each checked before any is run."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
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
from jointbid.project.spellings import as_meant
from jointbid.project.unused import suggestion
from jointbid.project.upgrade import require_models_for
from jointbid.utils.errors import InputError
from jointbid.utils.plain_yaml import require_plain_yaml

MOST_SCENARIOS, MOST_FAULTS = 1000, 12


@dataclass(frozen=True)
class Scenario:
    """Values are as JSON has them."""

    varied: dict[str, Any]
    changes: dict[str, Any]  # All that differs from the project's own settings
    settings: Settings

    @property
    def name(self) -> str:
        return label(self.varied)


def shown(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(shown, value))}]"
    return str(value).lower() if isinstance(value, bool) else str(value)


def label(varied: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={shown(value)}" for name, value in varied.items())


def parse_vary(texts: Iterable[str]) -> dict[str, list[Any]]:
    """Such as `capacity_mwh=10,20`, or `auctions=[day_ahead],[day_ahead,ida1]`."""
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
    """20.0 becomes 20, as people write it in config.yaml."""
    values = settings.model_dump(mode="json")
    return {name: int(each) if isinstance(each, float) and each.is_integer() else each for name, each in values.items()}


def is_half_full(settings: Settings) -> bool:
    return settings.initial_soc_mwh == settings.final_soc_mwh == settings.capacity_mwh / 2


def scenario_of(project: Path, own: Settings, given: Mapping[str, Any], moves_levels: bool = True) -> Scenario:
    """The level at midnight follows as in `init`: a project that is half full stays so."""
    usual, place, given = _plain(own), label(given), {**given, **as_meant(given)[0]}
    levels = following_levels(is_half_full(own), usual, given) if moves_levels else {}
    settings = check_settings(usual | levels | given, place)
    require_known_policies(settings, own_entries(project, settings.afrr), place)
    require_models_for(settings, project)
    if not settings.data_dir and any(each.names and source == "files" for each, source in settings.sources.items()):
        raise InputError(f"{place}: data_dir: must name a folder, because an input comes from files")
    if "limits_dir" in given and not (project / Path(settings.limits_dir).expanduser()).is_dir():
        raise InputError(f"{place}: limits_dir: there is no such folder in {project.absolute()}")
    values = _plain(settings)
    changes = {name: value for name, value in values.items() if value != usual[name]}
    return Scenario({name: values[name] for name in given}, changes, settings)


def scenarios(project: Path, vary: Mapping[str, Iterable[Any]]) -> list[Scenario]:
    """The error names every one that is impossible."""
    own, found, faults = load_settings(project), {}, []
    for name in vary.keys() - Settings.model_fields.keys():
        raise InputError(f"--vary: {name} is not a setting{suggestion(name)}")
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
