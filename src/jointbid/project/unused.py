"""Finding variables that are not settings and that no model uses. SQLMesh would accept them without a word."""

import os
import re
from collections.abc import Collection
from difflib import get_close_matches
from pathlib import Path

from jointbid.project.settings import Settings
from jointbid.utils.errors import InputError

OVERRIDE = "SQLMESH__VARIABLES__"


def likely_settings(name: str) -> list[str]:
    """List the settings that `name` may mean: up to three that hold all its words, or else the nearest in spelling."""
    words = set(re.split(r"[\W_]+", name.lower()))
    holders = [each for each in Settings.model_fields if words <= set(each.split("_"))]
    return holders[:3] or get_close_matches(name.lower(), Settings.model_fields, n=1)


def suggestion(name: str) -> str:
    """Return the end of a message about an unknown name: `; did you mean ...?`, or else a full stop."""
    return f"; did you mean {' or '.join(meant)}?" if (meant := likely_settings(name)) else "."


def _unused(project: Path, names: Collection[str]) -> list[str]:
    files = (path for folder in ("models", "macros", "audits") for path in (project / folder).rglob("*"))
    texts = [path.read_text("utf-8", "replace") for path in files if path.suffix in (".sql", ".py")] if names else []
    texts.append((project / "config.yaml").read_text("utf-8", "replace"))
    # As a macro variable, by var(), or as a parameter of a Python model or macro.
    uses = r"""@\{{?{0}\b|var\(\s*["']{0}["']|def \w+\([^)]*\b{0}\s*[:=,)]"""
    return [name for name in names if not any(re.search(uses.format(re.escape(name)), text, re.I) for text in texts)]


def near_misses(project: Path, names: Collection[str]) -> list[str]:
    """List the variables that no model uses, and that look like a setting which is misspelt or lacks its unit."""

    def is_near(name: str) -> bool:
        is_stem = any(each.startswith(f"{name.lower()}_") and "_" in name for each in Settings.model_fields)
        return is_stem or bool(get_close_matches(name.lower(), Settings.model_fields, cutoff=0.8))

    return list(filter(is_near, _unused(project, sorted(set(names) - Settings.model_fields.keys()))))


def unused_variables(project: Path, names: Collection[str]) -> list[str]:
    """Return a warning for each variable that is not a setting and that no model uses.

    One that comes from the environment and resembles a setting raises `InputError` instead, because the run would not
    test the change that was meant. An environment variable with a misspelt prefix gets a warning too.
    """
    warnings, overrides = [], {name.upper() for name in os.environ}
    for name in _unused(project, sorted(set(names) - Settings.model_fields.keys())):
        is_override = (variable := OVERRIDE + name.upper()) in overrides
        text = f"{variable if is_override else f'config.yaml: {name}'}: is not a setting, and no model uses it"
        if is_override and likely_settings(name):
            raise InputError(text + suggestion(name))
        warnings.append(text + suggestion(name))
    for variable in overrides:
        found = re.fullmatch("SQLMESH_+VAR(?:IABLE)?S?_+(.+)", variable)
        if found and not variable.startswith(OVERRIDE):
            warnings.append(f"{variable}: has no effect; did you mean {OVERRIDE}{found[1]}?")
    return warnings
