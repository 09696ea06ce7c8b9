"""What a project's models see while SQLMesh loads them: the settings, and the values that follow from those."""

import hashlib
import re
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sqlmesh.core import loader
from sqlmesh.core.console import get_console

from jointbid.pipeline.derivation import OPTIONAL, derive
from jointbid.project.config import OVERLAY, load_settings, setting_warnings
from jointbid.project.settings import Settings
from jointbid.project.spellings import as_meant
from jointbid.utils import environment
from jointbid.utils.files import write_whole

MODEL_CACHE, STAMPS = Path(".cache/model_definition"), Path(".cache/derived")
_derived: dict[str, Any] = {}


def _names_read(project: Path) -> set[str]:
    """Return the variables that the project's files read, as `@name` or through `var`."""
    files = (path for folder in ("models", "macros", "audits") for path in (project / folder).rglob("*"))
    text = "".join(path.read_text("utf-8", "replace") for path in files if path.suffix in (".sql", ".py"))
    pattern = r"""(?:@\{?|var\(\s*["'])(\w+)\b(?!\(|["'], [A-Z_]{4,}\))"""  # No macro, nor a test's stand-in
    return {name.lower() for name in re.findall(pattern, text)}


def corrections(given: Mapping[str, Any], settings: Settings, project: Path) -> dict[str, Any]:
    """Return the settings that models read, but that SQLMesh's own variables lack or spell in another way."""
    meant = {name: getattr(settings, name) for name in OPTIONAL} | as_meant(given)[0] | OVERLAY
    differing = {name: value for name, value in meant.items() if name not in given or given[name] != value}
    read = _names_read(project) if differing else set()
    return {name: value for name, value in differing.items() if name in read or name in OVERLAY}


def _renew_model_cache(project: Path, given: Mapping[str, Any]) -> None:
    """Delete SQLMesh's cache of parsed models if the derived values have changed while its variables have not.

    SQLMesh keeps parsed models until a file or a variable changes. A new policy changes neither, only a macro.
    """
    key, content = (hashlib.sha256(ascii(sorted(each.items())).encode()).hexdigest()[:16] for each in (given, _derived))
    stamp = project / STAMPS / key
    if stamp.is_file() and stamp.read_text() == content:
        return
    if stamp.is_file() or not stamp.parent.is_dir():
        shutil.rmtree(project / MODEL_CACHE, ignore_errors=True)
    write_whole(stamp, content)


def _checked_settings(project: Path) -> Settings:
    settings = load_settings(project)
    for warning in setting_warnings(project):
        get_console().log_warning(warning)
    _derived.clear()
    _derived.update(derive(settings, project))
    return settings


def load_derived(project: Path) -> dict[str, Any]:
    """Check the settings, and compute and return the values that are derived from them.

    It also adds to SQLMesh's variables those that the models read and config.yaml lacks. A macro file calls this,
    before any model is loaded.
    """
    settings, given = _checked_settings(project), loader.get_variables()
    environment.enter(environment.NONE)  # Until a plan names one, as `sqlmesh evaluate` never does
    # A new project names every setting, and so has nothing to add.
    lacking = {name: _derived[name] for name in (_names_read(project) & _derived.keys()) - given.keys()}
    if lacking := lacking | corrections(given, settings, project):
        variables().update(lacking)
    _renew_model_cache(project, given)
    return _derived


def derived() -> dict[str, Any]:
    """Return the derived values of the project that SQLMesh is loading."""
    assert _derived, "No project is being loaded"
    return _derived


def variables() -> dict[str, Any]:
    """Return SQLMesh's own variables of the project that it is loading. It has no public way to add to them."""
    assert loader._config_essentials, "No project is being loaded"
    return loader._config_essentials["variables"]


def complete_variables(project: Path) -> None:
    """Add every setting's default and every derived value to SQLMesh's variables.

    Only the models of release 0.4 and before need this, because they read all of those as variables.
    """
    settings = _checked_settings(project)
    own = {name: getattr(settings, name) for name in OPTIONAL} | as_meant(variables())[0] | OVERLAY
    variables().update(own | _derived)
