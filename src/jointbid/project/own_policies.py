"""The user's policies in a project's folder `policies`: what can be learnt from their files without running them."""

import ast
import hashlib
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

from jointbid.project.policies import AFRR_FORECASTS, AFRR_PRICES, CLASSIFIER, ENTRIES, STATED_NEEDS, Entry, slug
from jointbid.project.policy_files import content_digest, every_file

USUAL_NEEDS = [need for need in STATED_NEEDS if need != CLASSIFIER]


def own_files(project: Path) -> list[Path]:
    """List the project's policy files. A file whose name starts with _ is a helper, and is left out."""
    return sorted(path for path in (project / "policies").glob("[!._]*.py") if path.is_file())


def shared_files(project: Path) -> dict[str, Path]:
    """Return the files in the folder `policies` that are not policies, by their paths within that folder.

    Any policy may import or read these.
    """
    folder, policies = project / "policies", own_files(project)
    return {path.relative_to(folder).as_posix(): path for path in every_file(project) if path not in policies}


def helper_sources(project: Path) -> list[tuple[str, bytes]]:
    """Return the name and code of each helper that a policy can import: files that start with _ or are in folders."""
    return [(name, path.read_bytes()) for name, path in shared_files(project).items() if path.suffix == ".py"]


def data_digests(project: Path) -> list[tuple[str, bytes]]:
    """Return the name and digest of each file in `policies` that is not Python, such as a table or model weights."""
    files = shared_files(project).items()
    return [(name, content_digest(path).encode()) for name, path in files if path.suffix != ".py"]


def mentions(project: Path, name: str) -> bool:
    """Return whether the code of any of the project's policies or helpers holds a name."""
    return any(name.encode() in path.read_bytes() for path in every_file(project) if path.suffix == ".py")


def _imported_names(source: bytes) -> set[str]:
    """Return every word in the import statements of some code. Code that cannot be parsed has none."""
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):
        return set()
    dotted = [node.name for node in nodes if isinstance(node, ast.alias)]
    dotted += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module]
    return {word for name in dotted for word in name.split(".")}


def imported_policies(project: Path, policy: Path) -> list[Path]:
    """List the other policy files that a policy imports, be it directly, through a helper or through each other."""
    others = {path.stem: path for path in own_files(project) if path.name != policy.name}
    unread = [policy.read_bytes(), *(source for _, source in helper_sources(project))]
    found = []
    while others and unread:
        for name in _imported_names(unread.pop()) & others.keys():
            found.append(others.pop(name))
            unread.append(found[-1].read_bytes())
    return sorted(found)


def own_digest(project: Path, only: Path | None = None) -> str:
    """Compute a digest of the project's policies, with all helpers and data files.

    With `only`, the policies are that one and those that it imports. The digest goes into a model's fingerprint, so
    that an edit to any of those files reruns the model.
    """
    policies = own_files(project)
    if only:
        policies = [only, *imported_policies(project, only)] if only in policies else []
    sources = [(path.name, path.read_bytes()) for path in policies]
    return hashlib.sha256(repr(sources + helper_sources(project) + data_digests(project)).encode()).hexdigest()[:16]


def _literals(path: Path) -> dict[str, Any]:
    """Read a Python file's top-level assignments of literal values, without running it.

    A file that cannot be parsed gives none. Its fault is reported when the policy is loaded.
    """
    values = {}
    with suppress(SyntaxError, ValueError):
        for node in ast.parse(path.read_bytes()).body:
            if isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
                target = node.targets[0] if isinstance(node, ast.Assign) else node.target
                with suppress(ValueError, TypeError):
                    values[ast.unparse(target)] = ast.literal_eval(node.value)
    return values


def stated_needs(given: Collection[str], afrr: bool) -> tuple[str, ...]:
    """Return the needs of a user's policy that asks for those in `given`.

    A study with aFRR always adds the aFRR prices. One without it drops the aFRR forecasts.
    """
    needs = [need for need in STATED_NEEDS if need in given and (afrr or need != AFRR_FORECASTS)]
    return (*needs, *([AFRR_PRICES] if afrr else []))


def first_own_order(afrr: bool) -> int:
    """Return the policy_order of the user's first policy, which follows jointbid's own. `afrr` adds to those."""
    return 1 + sum(afrr or AFRR_PRICES not in entry.needs for entry in ENTRIES)


def own_entries(project: Path, afrr: bool) -> list[Entry]:
    """Describe each of the project's policy files as an `Entry`, ordered by file name and after jointbid's policies."""
    entries = []
    for order, path in enumerate(own_files(project), start=first_own_order(afrr)):
        values, key = _literals(path), slug(path.stem)[:40]
        given = values["NEEDS"] if isinstance(values.get("NEEDS"), list | tuple | set) else USUAL_NEEDS
        if key != path.stem:
            key += "_" + hashlib.sha256(ascii(path.name).encode()).hexdigest()[:6]
        name, stated = str(values.get("NAME", path.stem)), stated_needs(given, afrr)
        entries.append(Entry(name, f"own_{key}", "The project's own", f"policies/{path.name}", stated, order=order))
    return entries
