"""Reading and editing a project's config.yaml."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import Any

from ruamel.yaml.error import MarkedYAMLError, YAMLError

from jointbid.project.checks import cautions, check_settings, require_known_policies
from jointbid.project.config_text import with_settings
from jointbid.project.folder import config_file, require_usable_path
from jointbid.project.forecasts_folder import unread_forecasts
from jointbid.project.limits_folder import unread_limits
from jointbid.project.own_features import unread_groups
from jointbid.project.own_policies import own_entries
from jointbid.project.plain_variables import plain_variables
from jointbid.project.settings import Settings
from jointbid.project.spellings import as_meant
from jointbid.project.unused import OVERRIDE, near_misses, suggestion, unused_variables
from jointbid.project.upgrade import require_models_for
from jointbid.utils.errors import InputError
from jointbid.utils.files import write_whole
from jointbid.utils.plain_yaml import require_plain_yaml

JINJA = re.compile(r"\{\{.*?\}\}|\{%.*?%\}")  # Removed before the text is checked as YAML
OVERLAY: dict[str, Any] = {}  # Settings that outrank all others, while a scenario runs


@contextmanager
def overlaid(changes: Mapping[str, Any]) -> Iterator[None]:
    """Make `read_variables` return `changes` in place of the project's own values, while the block lasts."""
    OVERLAY.update(changes)
    try:
        yield
    finally:
        OVERLAY.clear()


def _require_plain_values(file: Path, variables: object) -> None:
    """Refuse a variable that has no value, or is a date without quotes. SQLMesh would too, but without naming it."""
    for name, value in variables.items() if isinstance(variables, dict) else ():
        if value is None:
            raise InputError(f'{file}: {name}: has no value; type one after the colon, or "" for no text')
        if isinstance(value, date):
            raise InputError(f'{file}: {name}: a date must stand in quotes, as "{value}"')


def _text(file: Path) -> str:
    """Read config.yaml as UTF-8, and explain how to save it if it has another encoding."""
    data = file.read_bytes()
    if b"\0" in data:
        raise InputError(f"{file}: it is saved as UTF-16, which SQLMesh cannot read. Save it as UTF-8.")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        cause = "a letter is in a Windows code page, which SQLMesh cannot read. Save the file as UTF-8"
        raise InputError(f"{file}, line {line}: {cause}.") from error


def _syntax_fault(file: Path, text: str, error: MarkedYAMLError) -> str:
    """Word a YAML syntax error for the user, with its line and how to mend it."""
    mark = error.context_mark if "scalar" in str(error.context) or "simple key" in str(error.context) else None
    number = min((mark or error.problem_mark).line, len(text.splitlines()) - 1)
    line, advice = text.splitlines()[number], "Each setting is `name: value`, indented by two spaces."
    if path := re.match(r'\s*(\w+):\s*"([^"]*\\[^"]*)"', line):
        cause = "in double quotes a backslash is an escape"
        return f"{file}, line {number + 1}: {cause}. Type {path[1]}: '{path[2].replace(chr(39), 2 * chr(39))}'"
    cause = "it holds a tab" if "\t" in line else " ".join(str(error.problem).split()[:14])
    return f"{file}, line {number + 1}: {line.strip()[:60]!r} cannot be read: {cause}. {advice}"


@lru_cache(maxsize=4)
def _variables(file: Path, text: str, environment: frozenset[tuple[str, str]]) -> dict[str, Any]:
    """Load the variables of config.yaml through SQLMesh.

    The result is cached, because a run asks a dozen times. `environment` serves only as a part of the cache's key.
    """
    from jinja2 import TemplateError
    from sqlmesh.core.config import Config, load_config_from_paths
    from sqlmesh.utils.errors import SQLMeshError
    from sqlmesh.utils.yaml import load as load_yaml

    require_plain_yaml(JINJA.sub("", text), str(file))
    try:
        _require_plain_values(file, load_yaml(file).get("variables"))
        config = load_config_from_paths(Config, project_paths=[file])
        return {**config.variables, **config.get_gateway().variables}
    except InputError:
        raise
    except MarkedYAMLError as error:
        raise InputError(_syntax_fault(file, text, error)) from error
    except (SQLMeshError, YAMLError, TemplateError, ValueError, AttributeError, RecursionError) as error:
        raise InputError(f"{file}: {error}") from error


def read_variables(project: Path) -> dict[str, Any]:
    """Read a project's variables as SQLMesh sees them, unchecked.

    The environment overrides config.yaml's `variables`, the SQLMesh gateway's own variables override both, and a
    running scenario's changes override all.
    """
    file = config_file(project)
    return deepcopy(_variables(file, _text(file), frozenset(os.environ.items())) | OVERLAY)


def _with_place(fault: str, file: Path) -> str:
    """Add to a fault where its setting was given: the environment variable, or the line of config.yaml."""
    name = re.sub(r"\W.*", "", fault.removeprefix(f"{file}: "))
    if OVERRIDE + name.upper() in os.environ:
        return f"{fault} [from {OVERRIDE}{name.upper()}]"
    found = re.search(rf"^ +{name} *:", text := _text(file), re.MULTILINE)
    return f"{fault} [line {text.count(chr(10), 0, found.start()) + 1}]" if found else fault


def read_settings(project: Path, variables: Mapping[str, Any] | None = None) -> Settings:
    """Read and check a project's settings, including overrides from the environment.

    A caller that has read the `variables` already can pass them. Each fault says where its setting was given.
    """
    file = config_file(project)
    require_usable_path(project)
    try:
        settings = check_settings(variables or read_variables(project), str(file))
        require_known_policies(settings, own_entries(project, settings.afrr), str(file))
    except InputError as error:
        raise InputError("\n".join(_with_place(fault, file) for fault in str(error).splitlines())) from error
    from_files = [each.source_setting for each, source in settings.sources.items() if source == "files"]
    from_files = list(filter(None, from_files))  # Grid limits have no source setting, and a folder of their own
    if from_files and not settings.data_dir:
        cause = f"{from_files[0]} is `files`. Or set that to `simulated`"
        raise InputError(f"{file}: data_dir: must name a folder, because {cause}")
    return settings


def load_settings(project: Path) -> Settings:
    """Read and check a project's settings, and refuse any that the project's models are too old to honour."""
    settings = read_settings(project)
    require_models_for(settings, project, as_meant(read_variables(project))[0])
    return settings


def setting_warnings(project: Path) -> list[str]:
    """List all warnings about a project's settings: unused variables, doubtful values and inputs that are not read."""
    variables = read_variables(project)
    settings = check_settings(variables)
    unread = unread_limits(project, settings) + unread_forecasts(project, settings) + unread_groups(settings, project)
    return unused_variables(project, variables) + cautions(settings) + unread


def require_no_near_miss(project: Path, variables: Mapping[str, Any] | None = None) -> None:
    """Refuse a variable whose name looks like a misspelt setting.

    A run only warns of such a name. A bid must refuse it, because without the setting it could promise too much.
    """
    file = config_file(project)
    if names := near_misses(project, variables or read_variables(project)):
        raise InputError(
            "\n".join(_with_place(f"{file}: {name}: is not a setting{suggestion(name)}", file) for name in names)
        )


def variables_without_sqlmesh(project: Path) -> dict[str, Any]:
    """Read a project's variables without importing SQLMesh, which takes seconds.

    If config.yaml has a fault, this falls back on `read_variables`, so that the fault is named.
    """
    file = config_file(project)
    try:
        require_plain_yaml(JINJA.sub("", _text(file)), str(file))
        variables = plain_variables(file)
        _require_plain_values(file, variables)
    except Exception:
        variables = read_variables(project)
    return variables


def settings_without_sqlmesh(project: Path) -> Settings:
    """Read and check a project's settings without importing SQLMesh, and refuse a misspelt setting."""
    require_no_near_miss(project, variables := variables_without_sqlmesh(project))
    return read_settings(project, variables)


def unknown_settings(project: Path) -> list[str]:
    """Return a warning, without its full stop, for each variable that is no setting and that no model uses."""
    return [text.rstrip(".") for text in unused_variables(project, variables_without_sqlmesh(project))]


def set_last_day(project: Path, day: date) -> Settings:
    """Write a new last_day into config.yaml, and return the new settings.

    The file itself is changed, so that plain `sqlmesh` sees the same study.
    """
    file = (project / "config.yaml").resolve()
    check_settings(load_settings(project).model_dump() | {"last_day": day}, "--to")
    try:
        write_whole(file, with_settings(file.read_text(encoding="utf-8"), {"last_day": str(day)}))
    except (KeyError, YAMLError) as error:
        raise InputError(f"{file}: --to cannot edit it, as it is no YAML until its Jinja is rendered.") from error
    if (settings := load_settings(project)).last_day != day:
        raise InputError(f"--to: last_day stays {settings.last_day}, because the environment overrides it.")
    return settings
