"""`jointbid init`: a new project from the packaged template."""

import shutil
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from pydantic import ValidationError

from jointbid.markets import clock
from jointbid.markets.inputs import SOURCE_SETTINGS, group_meant
from jointbid.project.checks import check_settings, require_energy_prices, require_known_policies
from jointbid.project.config_text import variables_text, with_settings, with_variables
from jointbid.project.folder import require_usable_path
from jointbid.project.forecasts_folder import make_forecasts_folder
from jointbid.project.identity import project_id
from jointbid.project.limits_folder import make_limits_folder
from jointbid.project.own_policies import own_entries
from jointbid.project.policies import WINDOW, selected
from jointbid.project.settings import Settings
from jointbid.project.upgrade import TEMPLATE_DIR, write_record
from jointbid.site.inequalities import corridor_mwh
from jointbid.utils.days import DAY
from jointbid.utils.errors import InputError
from jointbid.utils.files import is_empty

SHORT_WARM_UP_DAYS = 30
STARTERS = {"README.md": "readme", ".gitignore": "gitignore"}
# The template is the demo.
PRESETS: dict[str, dict[str, Any]] = {
    "demo": {},
    "paper": {
        "study_name": "paper",
        "first_day": "2023-01-01",
        "last_day": "2024-09-30",
        "window_days": 240,
        "validation_folds": 5,
        "fold_days": 15,
        "search_candidates": 20,
        "search_every_days": 28,
    },
    "operator": {
        "study_name": "operator",
        "first_day": "2024-01-02",
        "last_day": "2025-12-31",
        "capacity_mwh": 20,
        "initial_soc_mwh": 10,
        "final_soc_mwh": 10,
        "auctions": ["day_ahead", "ida1"],
        "auction_limit_eur_per_mwh": 50,
        "continuous_market": "index",
        "corridor_margin_mwh": "auto",
        "reserve_counts_losses": True,
        "afrr": True,
        "stacked_method": "refined",
        "index_seen": "lagged",
        "max_uncovered_share": 0.25,
        "reserve_wear": True,
        "order_rules": True,
        "window_days": 240,
        "validation_folds": 3,
        "fold_days": 25,
        "search_candidates": 6,
        "search_every_days": 91,
    },
}

_OF_ANY_STUDY = ("study_name", "first_day", "last_day", "data_dir", "policies", "power_mw", "capacity_mwh")
_LEVELS = ("initial_soc_mwh", "final_soc_mwh")  # Whoever changes the capacity must look at these
_OF_THE_PAPER = (*_OF_ANY_STUDY, *_LEVELS, "cycles_per_day", "window_days", "pool_size")
_OF_A_PARK = ("solar_mwp", "solar_profile")
# What stands at the top of each preset's config.yaml.
FIRST_SETTINGS = {
    "demo": _OF_THE_PAPER,
    "paper": _OF_THE_PAPER,
    "operator": (
        *_OF_ANY_STUDY,
        *_LEVELS,
        "max_import_mw",
        "max_export_mw",
        "max_ramp_mw_per_minute",
        "cycles_per_day",
    ),
}


def _period(preset: dict[str, Any], first_day: date | None, last_day: date | None) -> dict[str, str]:
    """Return first_day and last_day for a new project, taking from the preset whichever is not given.

    If that would put the last day before the first, the period gets the preset's length instead.
    """
    usual_first, usual_last = (date.fromisoformat(preset[name]) for name in ("first_day", "last_day"))
    length = usual_last - usual_first
    if first_day and not last_day and first_day > usual_last:
        last_day = min(first_day + length, clock.today() - DAY)
    if last_day and not first_day and last_day < usual_first:
        first_day = last_day - length
    return {"first_day": str(first_day or usual_first), "last_day": str(last_day or usual_last)}


def _sources(data_dir: Path | None, simulate: Sequence[str]) -> dict[str, str]:
    """Return the settings for data_dir and for each input's source. Without a data folder, the template's stay."""
    groups = {name: group_meant(name) for name in simulate}
    if unknown := [name for name, group in groups.items() if not group]:
        raise InputError(f"--simulate: {unknown[0]!r} is not one of {', '.join(SOURCE_SETTINGS)}.")
    if data_dir is None:
        return {}
    if not data_dir.is_dir():
        raise InputError(f"data: {data_dir} is not a folder.")
    sources = {each: "simulated" if group in groups.values() else "files" for group, each in SOURCE_SETTINGS.items()}
    return sources | {"data_dir": str(data_dir.resolve())}


def following_levels(is_half_full: bool, usual: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, float]:
    """Return initial_soc_mwh and final_soc_mwh to suit a battery whose `usual` settings are changed by `given`.

    The SoC is half the capacity if `is_half_full`, and otherwise as low as the largest offer of FCR allows. A battery
    that charges only from its park is as empty as it may be, because it cannot refill before the sun rises. The result
    is empty if no change bears on the SoC, or if the settings are invalid.
    """
    try:
        s, was_green = Settings.model_validate({**usual, **given}), Settings.model_validate(usual).is_green
    except ValidationError:
        return {}  # The check that follows names the fault
    is_resized = {"power_mw", "capacity_mwh", "fcr_reserve_minutes", "reserve_counts_losses"} & set(given)
    if not is_resized and s.is_green == was_green:
        return {}
    if s.is_green:
        return dict.fromkeys(_LEVELS, round(s.battery.min_soc_mwh, 9))
    top_mw = np.array(s.levels_mw[-1:], float)
    level_mwh = s.capacity_mwh / 2 if is_half_full else float(corridor_mwh(s.battery, top_mw)[0][0])
    return dict.fromkeys(_LEVELS, round(level_mwh, 9))


def _park(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the default settings for a new project's solar park, or none if it has no park.

    With files, the profile is `national`, because that is the only one that `fetch` can download.
    """
    if not given.get("solar_mwp"):
        return {}
    profile = {"solar_profile": "national"} if given.get("solar_source") == "files" else {}
    return profile | {"solar_profile_mwp": given["solar_mwp"]}


def create_project(
    folder: Path,
    preset: str = "demo",
    data_dir: Path | None = None,
    first_day: date | None = None,
    last_day: date | None = None,
    simulate: Sequence[str] = (),
    changes: Mapping[str, Any] | None = None,
) -> None:
    """Create a project in `folder` from the template, with a preset's settings and any `changes` to them.

    Without `data_dir`, every input is simulated. With it, only those in `simulate` are.
    """
    if preset not in PRESETS:
        raise InputError(f"preset: {preset!r} is not one of {', '.join(PRESETS)}.")
    require_usable_path(folder)
    if taken := [entry.name for entry in TEMPLATE_DIR.iterdir() if (folder / entry.name).exists()]:
        raise InputError(f"{folder} already holds {min(taken)}. Nothing was changed; choose another folder.")
    template = (TEMPLATE_DIR / "config.yaml").read_text(encoding="utf-8")
    first_settings = FIRST_SETTINGS[preset] + (_OF_A_PARK if (changes or {}).get("solar_mwp") else ())
    config = with_settings(with_variables(template, variables_text(first_settings)), PRESETS[preset])
    period = _period(yaml.safe_load(config)["variables"], first_day, last_day)
    given = period | _sources(data_dir, simulate) | dict(changes or {})
    given = _park(given) | given
    # A park's own files say nothing of whether the folder has the markets' data yet.
    has_own_sun = given.get("solar_profile") in ("files", "typical_year")
    if data_dir and (is_empty(data_dir) or has_own_sun) and preset == "operator":
        # `fetch` is slow for frequency, and needs an account for the index.
        given = (
            {"missing_frequency": "simulate"}
            | ({} if "auctions" in given else {"missing_index": "corrections"})
            | given
        )
    config = with_settings(
        config, following_levels(preset == "operator", yaml.safe_load(config)["variables"], given) | given
    )
    settings = check_settings(yaml.safe_load(config)["variables"], "cannot create the project", others_ok=False)
    require_energy_prices(settings, "cannot create the project")
    require_known_policies(settings, own_entries(folder, settings.afrr), "cannot create the project")
    if "warm_up_days" not in given and not any(WINDOW in entry.needs for entry in selected(settings)):
        config = with_settings(config, {"warm_up_days": SHORT_WARM_UP_DAYS})
    try:
        shutil.copytree(TEMPLATE_DIR, folder, ignore=shutil.ignore_patterns("__pycache__"), dirs_exist_ok=True)
        (folder / "config.yaml").write_text(config, encoding="utf-8")
        for name, starter in STARTERS.items():
            if not (folder / name).exists():  # A repository may have its own
                shutil.copyfile(Path(__file__).with_name("starters") / starter, folder / name)
    except OSError as error:
        raise InputError(f"{folder} cannot be written: {error.strerror or error}") from error
    make_limits_folder(folder, settings)
    make_forecasts_folder(folder, settings)
    write_record(folder)
    project_id(folder)
