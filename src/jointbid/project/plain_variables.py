"""Reading the variables of config.yaml without SQLMesh, whose import takes seconds. Live trading reads them this way.

The steps are SQLMesh's: render the Jinja, apply the environment's overrides, and then add the variables of the SQLMesh
gateway. Nothing is checked.
"""

import getpass
import os
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

PREFIX = "sqlmesh__"


def _rendered(text: str) -> str:
    if not any(mark in text for mark in ("{{", "{%", "{#")):
        return text
    from jinja2.sandbox import SandboxedEnvironment

    functions = {"env_var": os.getenv, "user": getpass.getuser, "var": lambda name, default=None: default}
    return SandboxedEnvironment().from_string(text).render(functions)


def _lowered(mapping: dict[str, Any] | None) -> dict[str, Any]:
    return {name.lower(): value for name, value in (mapping or {}).items()}


def _config_and_gateway(file: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    config = YAML(typ="safe").load(_rendered(file.read_text(encoding="utf-8-sig")))
    for name, value in _lowered(dict(os.environ)).items():
        if name.startswith(PREFIX):
            *parents, last = name.removeprefix(PREFIX).split("__")
            place = config
            for parent in parents:
                place = place.setdefault(parent, {})
            place[last] = value
    gateways = _lowered(config.get("gateways"))
    return config, gateways.get((config.get("default_gateway") or next(iter(gateways), "")).lower(), {})


def plain_variables(file: Path) -> dict[str, Any]:
    """Read the variables of a config.yaml, with their overrides, and with their names in lower case."""
    config, gateway = _config_and_gateway(file)
    return _lowered(config["variables"]) | _lowered(gateway.get("variables"))


def warehouse_path(file: Path) -> Path:
    """Return the path of the DuckDB file that a config.yaml names, which may be relative to the project."""
    return Path(_config_and_gateway(file)[1].get("connection", {}).get("database", "warehouse.duckdb"))
