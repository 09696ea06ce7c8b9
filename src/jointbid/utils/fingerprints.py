"""Digests of source code, which put a Python model's real code into its SQLMesh fingerprint.

A digest covers a module, and those definitions of other modules that it can reach. So a function that nothing in it
calls may be added, changed or removed without a rebuild, and so may comments, docstrings and layout.
"""

import ast
import hashlib
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from jointbid.utils.errors import InputError

PACKAGE_DIR = Path(__file__).parents[1]
# No result depends on these, so editing them rebuilds nothing.
NEUTRAL = tuple(f"jointbid.utils.{name}" for name in ("environment", "errors", "files", "fingerprints", "workers"))
WHOLE, ON_IMPORT = "*", ""  # In place of a name: all of a module, and its statements that define nothing

Place = tuple[str, str]  # A module and a name in it


class Statement(NamedTuple):
    """A top-level statement of a module: its source code, and the definitions that it uses."""

    code: str
    uses: frozenset[Place]


def _source_file(module: str) -> Path | None:
    stem = PACKAGE_DIR.joinpath(*module.split(".")[1:])
    return next((path for path in (stem / "__init__.py", stem.with_suffix(".py")) if path.is_file()), None)


def _imported(node: ast.AST) -> Iterator[Place]:
    for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
        module = node.module if isinstance(node, ast.ImportFrom) else None
        path = f"{module}.{alias.name}" if module else alias.name
        if path.startswith("jointbid."):
            yield (module, alias.name) if module and not _source_file(path) else (path, WHOLE)


def _names_bound(node: ast.stmt) -> list[str]:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return [node.name]
    names = (each for each in ast.walk(node) if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store))
    is_assignment = isinstance(node, ast.Assign | ast.AnnAssign | ast.AugAssign)
    return (is_assignment and [each.id for each in names]) or [ON_IMPORT]


def _is_text(node: ast.stmt) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant) and isinstance(node.value.value, str)


def _drop_docstrings(node: ast.AST) -> None:
    """Remove the docstrings of modules, classes, fields and functions from a syntax tree, in place.

    Only statements can hold a docstring, so expressions are not searched.
    """
    if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
        node.body = [each for each in node.body if not _is_text(each)]
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.expr):
            _drop_docstrings(child)


@cache
def _statements(module: str) -> dict[str, list[Statement]]:
    """Parse a module, and return its top-level statements by the name that each defines."""
    if (path := _source_file(module)) is None:  # An older model may name a module that has moved since
        if not (spec := find_spec(module)) or not spec.origin:
            raise ModuleNotFoundError(module)
        path = Path(spec.origin)
    tree = ast.parse(path.read_text(encoding="utf-8"))
    _drop_docstrings(tree)
    found = defaultdict(list)
    for node in tree.body:
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in list(node.names):
                node.names = [alias]
                name, uses = alias.asname or alias.name.partition(".")[0], frozenset(_imported(node))
                # Without its path, so that moving a definition within jointbid changes nothing.
                code = ast.unparse(alias) * bool(alias.asname) if uses else ast.unparse(node)
                found[name].append(Statement(code, uses))
        else:
            parts = list(ast.walk(node))
            own = {(module, each.id) for each in parts if isinstance(each, ast.Name)}
            imports = (each for each in parts if isinstance(each, ast.Import | ast.ImportFrom))
            statement = Statement(ast.unparse(node), frozenset(own.union(*map(_imported, imports))))
            for name in _names_bound(node):
                found[name].append(statement)
    return dict(found)


def digest(module: str, without: tuple[str, ...] = ()) -> str:
    """Hash a module and all that it reaches in jointbid, apart from the packages, modules and names in `without`."""
    passed_over = tuple(f"{name}." for name in (*NEUTRAL, *without))
    code: dict[Place, list[str]] = {}
    waiting = [(module, WHOLE)]
    while waiting:
        home, name = place = waiting.pop()
        if place in code or (code and f"{home}.{name}.".startswith(passed_over)):
            continue
        statements = _statements(home).get(name, [])
        code[place] = [each.code for each in statements if each.code]
        waiting += [(home, each) for each in (_statements(home) if name == WHOLE else [ON_IMPORT])]
        waiting += [used for each in statements for used in each.uses]
    return hashlib.sha256(repr(sorted(filter(None, code.values()))).encode()).hexdigest()[:16]


def fingerprint(module: str, without: tuple[str, ...] = ()) -> str:
    """Return a module's name with the digest of its code, and with the names that the digest leaves out.

    A model's declaration holds this text as a constant, and hands it to `require` when the model runs.
    """
    return " without ".join((f"{module}@{digest(module, without)}", *without))


def require(planned: str) -> None:
    """Raise InputError if the code no longer has the fingerprint that it had when the model was planned.

    `sqlmesh run` does not plan again, and would otherwise add rows to a table that other code began.
    """
    module, (_, *without) = planned.partition("@")[0], planned.split(" without ")
    if fingerprint(module, tuple(without)) != planned:
        raise InputError(f"{module} has changed since the last plan. Run `sqlmesh plan` or `jointbid run`.")
