"""The text of a config.yaml: written from the settings, and edited so that all else in it stays as it was."""

import json
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from ruamel.yaml import YAML, MappingNode

from jointbid.project.settings import SECTIONS, Settings

COMMENT_COLUMN = 41
FIRST_HEADING = "Start with these. The others can stay as they are."


def _spelt(value: Any) -> str:
    # SQLMesh renders the file as a Jinja template, so a brace in the user's text must not stay one.
    plain = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    text = json.dumps(plain, ensure_ascii=False, default=str)
    # YAML takes some unprintable signs for line ends, and refuses others.
    return re.sub(r"[{\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]", lambda sign: f"\\u{ord(sign[0]):04x}", text)


def _commented(setting: str, comment: str) -> str:
    return f"{setting:<{COMMENT_COLUMN - 1}} {comment}"


def _line(name: str) -> str:
    field = Settings.model_fields[name]
    value = field.examples[0] if field.examples else field.default
    return _commented(f"  {name}: {_spelt(value)}", f"# {field.description}")


def variables_text(first: Sequence[str] = ()) -> str:
    """Return the demo's `variables`, each with its meaning. Those in `first` stand before all others."""
    lines = ["", f"  # {FIRST_HEADING}", *map(_line, first)] if first else []
    headings: list[str] = []  # Of a section that has no line yet
    for name in Settings.model_fields:
        headings = ["", f"  # {SECTIONS[name]}"] if name in SECTIONS else headings
        if name not in first:
            lines, headings = [*lines, *headings, _line(name)], []
    return "\n".join(["variables:", *lines[1:], ""])


def with_variables(config: str, variables: str) -> str:
    """Return the template's config.yaml with another text for its `variables`."""
    return config[: config.index("variables:\n")] + variables + config[config.index("\ngateways:") :]


def _with_setting(config: str, name: str, value: Any) -> str:
    """The round-trip parser finds the value. Dumping its tree would spoil Jinja, and undo the escape of braces."""
    root = YAML(typ="rt").compose(config)
    variables = next((node for key, node in root.value if key.value == "variables"), None)
    if not isinstance(variables, MappingNode) or not variables.value:
        raise KeyError(name)
    for key, node in variables.value:
        if key.value == name:
            end = len(config[: node.end_mark.index].rstrip())
            if node.id == "sequence" and not node.flow_style:  # It would reach to the next setting
                end = node.value[-1].end_mark.index
            line_start = config.rfind("\n", 0, key.start_mark.index) + 1
            setting, rest = f"{config[line_start : key.end_mark.index]}: {_spelt(value)}", config[end:]
            has_comment = rest.lstrip(" ").startswith("#")
            return config[:line_start] + (_commented(setting, rest.lstrip(" ")) if has_comment else setting + rest)
    first = variables.value[0][0].start_mark
    separator = ", " if variables.flow_style else "\n" + " " * first.column
    return f"{config[: first.index]}{name}: {_spelt(value)}{separator}{config[first.index :]}"


def with_settings(config: str, changes: dict[str, Any]) -> str:
    """The text with other values. A setting that it lacks is added."""
    for name, value in changes.items():
        config = _with_setting(config, name, value)
    return config
