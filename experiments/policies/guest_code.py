"""Running the code of a user's own policy, so that it can import its helpers and its prints cannot spoil a bid."""

import importlib
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from types import ModuleType

from jointbid.utils.errors import PolicyError

PACKAGE = "policies"  # So `import _helper`, `from . import _helper` and `from policies import _helper` all work
_helpers: dict[str, ModuleType] = {}  # Those of the project whose policies were loaded last


def forget_helpers() -> None:
    """Forget the helper modules that policies have imported, which may have been edited or be another project's."""
    _helpers.clear()
    importlib.invalidate_caches()


@contextmanager
def _importing_from(folder: str) -> Iterator[None]:
    package = _helpers.setdefault(PACKAGE, ModuleType(PACKAGE))
    package.__path__ = [folder]
    shadowed = {name: sys.modules[name] for name in _helpers if name in sys.modules}
    before, writes_none = set(sys.modules), sys.dont_write_bytecode
    sys.modules.update(_helpers)
    sys.path.append(folder)  # Last, so that a policy called random.py hides no library
    sys.dont_write_bytecode = True  # Stale bytecode would hide an edit
    try:
        yield
    finally:
        sys.dont_write_bytecode = writes_none
        sys.path.remove(folder)
        for name in set(sys.modules) - before:
            if name in _helpers or str(getattr(sys.modules[name], "__file__", "")).startswith(folder):
                _helpers[name] = sys.modules.pop(name)
        sys.modules.update(shadowed)


@contextmanager
def as_guest(path: Path, when: str = "") -> Iterator[None]:
    """Run the code of the user's policy file `path` in this context, in which it can import the files beside it.

    What it prints goes to standard error. An exception becomes a PolicyError that names the file and the line, followed
    by `when`, so that the user does not get SQLMesh's traceback.
    """
    folder = str(path.parent.absolute())
    try:
        with _importing_from(folder), redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path)]
        inner = [frame for frame in frames if frame.filename.startswith(folder) and frame.filename != str(path)]
        place = f"{path}, line {lines[-1]}" if lines else str(path)
        place += f", in {Path(inner[-1].filename).name}, line {inner[-1].lineno}" if inner else ""
        raise PolicyError(f"{place}{when}: {type(error).__name__}: {error}") from error
