"""`jointbid init`: a new project from the packaged template."""

import json
import re
import shutil
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

import yaml

from jointbid.core.days import DAY
from jointbid.core.errors import InputError
from jointbid.markets import clock
from jointbid.project.settings import SOURCE_SETTINGS, check_settings
from jointbid.project.upgrade import TEMPLATE_DIR, write_record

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
}


def with_settings(config: str, changes: dict[str, Any]) -> str:
    """The text of a config.yaml with other values, and its comments where they were."""
    for name, value in changes.items():
        # SQLMesh renders the file as a Jinja template, so a brace in the user's text must not stay one.
        text = json.dumps(value, ensure_ascii=False).replace("{", "\\u007b")
        line = re.search(rf'^( +){name}: +(?:"(?:\\.|[^"\\])*"|[^#\n]*?)( +(?=#)| *$)', config, re.MULTILINE)
        if line is None:
            raise KeyError(name)
        setting, rest = f"{line[1]}{name}: {text}", config[line.end() :]
        config = config[: line.start()] + (setting.ljust(40) + " " if rest.startswith("#") else setting) + rest
    return config


def _period(preset: dict[str, Any], first_day: date | None, last_day: date | None) -> dict[str, str]:
    """An end that is not given is the preset's. If that would leave no period, the preset's length is kept."""
    usual_first, usual_last = (date.fromisoformat(preset[name]) for name in ("first_day", "last_day"))
    length = usual_last - usual_first
    if first_day and not last_day and first_day > usual_last:
        last_day = min(first_day + length, clock.today() - DAY)
    if last_day and not first_day and last_day < usual_first:
        first_day = last_day - length
    return {"first_day": str(first_day or usual_first), "last_day": str(last_day or usual_last)}


def _sources(data_dir: Path | None, simulate: Sequence[str]) -> dict[str, str]:
    if unknown := sorted(set(simulate) - set(SOURCE_SETTINGS)):
        raise InputError(f"--simulate: {unknown[0]!r} is not one of {', '.join(SOURCE_SETTINGS)}.")
    if data_dir is None:
        return {}
    sources = {setting: "simulated" if name in simulate else "files" for name, setting in SOURCE_SETTINGS.items()}
    return sources | {"data_dir": str(data_dir.resolve())}


def create_project(
    folder: Path,
    preset: str = "demo",
    data_dir: Path | None = None,
    first_day: date | None = None,
    last_day: date | None = None,
    simulate: Sequence[str] = (),
) -> None:
    """Without `data_dir` every input is simulated; with it, only those in `simulate`."""
    if taken := [entry.name for entry in TEMPLATE_DIR.iterdir() if (folder / entry.name).exists()]:
        raise InputError(f"{folder} already holds {min(taken)}. Nothing was changed; choose another folder.")
    config = with_settings((TEMPLATE_DIR / "config.yaml").read_text(encoding="utf-8"), PRESETS[preset])
    period = _period(yaml.safe_load(config)["variables"], first_day, last_day)
    config = with_settings(config, period | _sources(data_dir, simulate))
    check_settings(yaml.safe_load(config)["variables"], "cannot create the project")
    try:
        shutil.copytree(TEMPLATE_DIR, folder, ignore=shutil.ignore_patterns("__pycache__"), dirs_exist_ok=True)
        (folder / "config.yaml").write_text(config, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{folder} cannot be written: {error.strerror or error}") from error
    write_record(folder)
