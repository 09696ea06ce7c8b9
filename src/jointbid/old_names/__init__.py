"""The import paths and names of earlier releases, kept working for programs and for projects on older models.

jointbid's `__init__` installs this package's import hook, and nothing else imports it. Every command loads `finder`,
`table` and `members`. The other modules are loaded only when an old name is used.
"""

from importlib import import_module
from typing import Any

from jointbid.old_names.finder import OldNames, install
from jointbid.old_names.table import LEFT_BEHIND, MOVED, RETIRED, present_name

__all__ = ["LEFT_BEHIND", "MOVED", "RETIRED", "OldNames", "install", "present_name"]


def __getattr__(name: str) -> Any:
    """Find a retired name in this package's modules, because 0.4 offered them all from `jointbid.old_names`."""
    for home in RETIRED if not name.startswith("_") and name not in RETIRED else ():
        if hasattr(module := import_module(f"{__name__}.{home}"), name):
            return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
