"""Digests of source code, which put a Python model's real code into its SQLMesh fingerprint."""

import ast
import hashlib
from functools import cache
from pathlib import Path

from jointbid.errors import InputError

PACKAGE_DIR = Path(__file__).parent
# No result depends on these, so editing them rebuilds nothing.
NEUTRAL_MODULES = frozenset({"jointbid.errors", "jointbid.version", "jointbid.workers"})


def _source_file(module: str) -> Path | None:
    stem = PACKAGE_DIR.joinpath(*module.split(".")[1:])
    return next((path for path in (stem / "__init__.py", stem.with_suffix(".py")) if path.is_file()), None)


@cache
def _code_and_imports(path: Path) -> tuple[str, frozenset[str]]:
    """A file's code without comments, docstrings and layout, and the jointbid names that it imports."""
    tree = ast.parse(path.read_text(encoding="utf-8"))
    names: set[str] = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            names.update([node.module], (f"{node.module}.{alias.name}" for alias in node.names))
        elif isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node):
            node.body = node.body[1:] or [ast.Pass()]
    return ast.unparse(tree), frozenset(name for name in names if name.startswith("jointbid.")) - NEUTRAL_MODULES


def digest(module: str) -> str:
    """Hash a jointbid module together with every jointbid module that it imports, directly or not."""
    if _source_file(module) is None:
        raise ModuleNotFoundError(module)
    code: dict[str, str] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in code and (path := _source_file(name)):
            code[name], imports = _code_and_imports(path)
            waiting.extend(imports)
    return hashlib.sha256(repr(sorted(code.items())).encode()).hexdigest()[:16]


def fingerprint(module: str) -> str:
    """The constant that a model declaration holds and hands to `require`."""
    return f"{module}@{digest(module)}"


def require(planned: str) -> None:
    """Refuse to add rows to a table that other code began: `sqlmesh run` does not plan again."""
    module = planned.partition("@")[0]
    if fingerprint(module) != planned:
        raise InputError(f"{module} has changed since the last plan. Run `sqlmesh plan` or `jointbid run`.")
