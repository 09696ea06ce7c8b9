"""Writing the `variables` of a config.yaml, and changing their values without disturbing the rest of its text."""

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
    """Format a value as YAML on one line, with every character escaped that Jinja or YAML would misread."""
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
    """Write the `variables` block of config.yaml, with the demo's values and each setting's meaning as a comment.

    The settings in `first` are moved to the top, under a heading of their own.
    """
    lines = ["", f"  # {FIRST_HEADING}", *map(_line, first)] if first else []
    headings: list[str] = []  # Of a section that has no line yet
    for name in Settings.model_fields:
        headings = ["", f"  # {SECTIONS[name]}"] if name in SECTIONS else headings
        if name not in first:
            lines, headings = [*lines, *headings, _line(name)], []
    return "\n".join(["variables:", *lines[1:], ""])


def with_variables(config: str, variables: str) -> str:
    """Replace the whole `variables` block in the text of the template's config.yaml."""
    return config[: config.index("variables:\n")] + variables + config[config.index("\ngateways:") :]


def _with_setting(config: str, name: str, value: Any) -> str:
    """Set one setting in the text of a config.yaml, and keep its comment. Raise KeyError if it has no `variables`.

    The parser only finds the value's place. Dumping its tree would spoil any Jinja, and undo the escape of braces.
    """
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
    """Return the text of a config.yaml with `changes` to its settings. A setting that it lacks is added."""
    for name, value in changes.items():
        config = _with_setting(config, name, value)
    return config
