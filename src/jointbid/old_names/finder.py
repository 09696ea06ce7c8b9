"""The import hook that leads an old path to its present module."""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from types import ModuleType
from typing import Any

from jointbid.old_names.members import MEMBERS
from jointbid.old_names.table import LEFT_BEHIND, MOVED, present_name


def _moved_attribute(module: str, name: str) -> Any:
    if not (new := MOVED.get(f"{module.removeprefix('jointbid.')}:{name}")):
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    home, _, new_name = new.partition(":")
    return getattr(import_module(f"jointbid.{home}"), new_name)


class _Alias(Loader):
    """A loader that returns the moved module itself for its old path, so that its classes and state exist only once."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(present_name(module.__name__))


class _Forwarding(SourceFileLoader):
    """A loader that lets a module still give the names that have moved out of it, and restores old class members."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = partial(_moved_attribute, module.__name__)
        if restore := MEMBERS.get(module.__name__):
            restore(module)


class OldNames(MetaPathFinder):
    """An import finder that leads old module paths to today's, and lets a module give the names that left it."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name.startswith("jointbid.") and present_name(name) != name:
            present = find_spec(present_name(name))
            return present and ModuleSpec(name, _Alias(), origin=present.origin)  # Fingerprints read that file
        if (name in LEFT_BEHIND or name in MEMBERS) and (spec := PathFinder.find_spec(name, path)):
            spec.loader = _Forwarding(name, str(spec.origin))
            return spec
        return None


def install() -> None:
    """Put the finder of old names before all of Python's other import finders."""
    sys.meta_path.insert(0, OldNames())
