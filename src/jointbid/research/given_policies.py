"""Loading a policy that is given from Python: by its name, as a file, as an object, or as a plain function."""

import inspect
import sys
import traceback
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import date
from os import PathLike
from pathlib import Path
from types import CodeType, SimpleNamespace
from typing import Any

import numpy as np

from jointbid.experiments.policies.guest_code import forget_helpers
from jointbid.experiments.policies.loading import Policy, load_built_in, load_entry, load_file, require_needs
from jointbid.markets.strategies import candidates
from jointbid.project.checks import classifier_faults
from jointbid.project.own_policies import first_own_order, own_entries, stated_needs
from jointbid.project.policies import CLASSIFIER, Entry, built_in, obstacle, project_policy, slug
from jointbid.project.settings import Settings
from jointbid.utils.errors import InputError, PolicyError
from jointbid.utils.fingerprints import PACKAGE_DIR

NAMELESS = "My policy"
OF_THE_CORE = ("jointbid.markets.", "jointbid.site.", "jointbid.optimizers.")
FORMS = "a name, a .py file, a function offer(known), or an object that has one"


def _names_in(code: CodeType) -> list[str]:
    """List the global and attribute names that some code uses, also in its comprehensions and inner functions."""
    inner = (name for each in code.co_consts if isinstance(each, CodeType) for name in _names_in(each))
    return [*code.co_names, *inner]


def _is_ours(name: str, value: Any) -> bool:
    """Return whether a number is a constant of jointbid's that the caller has imported, such as BLOCKS."""
    modules = [module for title, module in sys.modules.items() if title.startswith(OF_THE_CORE)]
    return any(vars(module).get(name) is value for module in modules)


@dataclass(frozen=True)
class ObjectPolicy(Policy):
    """A policy that was given as a Python object or function, and not as a file.

    Unlike a file's, its printing is not redirected and its imports are not changed.
    """

    @contextmanager
    def running(self, day: date) -> Iterator[None]:
        """Turn any exception in the block into a `PolicyError` that names the policy, its line and the day."""
        try:
            yield
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            file = next((frame.filename for frame in frames if not frame.filename.startswith(str(PACKAGE_DIR))), "")
            lines = [frame.lineno for frame in frames if frame.filename == file]
            place = f", in {Path(file).name}, line {lines[-1]}" if lines else ""
            raise PolicyError(f"{self.name}{place}, for {day}: {type(error).__name__}: {error}") from error

    @property
    def constants(self) -> dict[str, float]:
        """The policy's numeric parameters by name: its attributes, and the globals and defaults that `offer` uses."""
        found: dict[str, Any] = {}
        with suppress(TypeError, ValueError, AttributeError):  # It is no Python function
            offer = self.module.offer
            nonlocals = inspect.getclosurevars(offer).nonlocals
            outside = {name: offer.__globals__.get(name) for name in _names_in(offer.__code__)}
            found |= {name: value for name, value in outside.items() if not _is_ours(name, value)} | dict(nonlocals)
            found |= {name: each.default for name, each in inspect.signature(offer).parameters.items()}
        found |= getattr(self.module.offer, "keywords", {})  # Of a partial
        found |= {
            name: value
            for name, value in inspect.getmembers_static(self.module)
            if not (name.startswith("_") or _is_ours(name, value))
        }
        plain = {name: value.item() if isinstance(value, np.number) else value for name, value in found.items()}
        return {name: value for name, value in plain.items() if isinstance(value, int | float)}


def _own_entry(name: str, needs: Collection[str], afrr: bool) -> Entry:
    return Entry(name, "given", "The project's own", ".py", stated_needs(needs, afrr), order=first_own_order(afrr))


def _by_name(name: str, project: Path, settings: Settings) -> Policy:
    entries = built_in(settings) + own_entries(project, settings.afrr)
    if not (entry := next((each for each in entries if slug(each.name) == slug(name)), None)):
        raise InputError(f"policy: {name!r} is not one of {', '.join(each.name for each in entries)}.")
    if entry.is_own:
        return load_entry(entry, project)
    if cause := obstacle(entry, settings):
        raise InputError(f"policy: {entry.name} {cause}.")
    return load_built_in(entry)


def _from_file(given: Path, project: Path, afrr: bool) -> Policy:
    places = (given.expanduser().absolute(), project / given, project / "policies" / given)
    if not (path := next((each for each in places if each.is_file()), None)):
        raise InputError(f"policy: there is no file {given}, neither here nor in {project}.")
    forget_helpers()
    return load_file(_own_entry("", (), afrr), path)


def _from_object(given: Any, afrr: bool) -> Policy:
    members = given
    if not hasattr(given, "offer") and callable(given):
        members = SimpleNamespace(**getattr(given, "__dict__", {}), offer=given)
    if not callable(getattr(members, "offer", None)):
        raise InputError(f"policy: it must be {FORMS} (found {type(given).__name__}).")
    if inspect.isclass(given) and "self" in inspect.signature(members.offer).parameters:
        raise InputError(f"policy: {given.__name__} is a class. Give an object of it, as in {given.__name__}().")
    named = getattr(given, "func", given)  # A partial has no name of its own
    name = str(getattr(given, "NAME", None) or getattr(named, "__name__", type(given).__name__))
    name = NAMELESS if name in ("<lambda>", "SimpleNamespace") else name
    return ObjectPolicy(name, Path(name), "", members, _own_entry(name, (), afrr))


def find(
    given: Any, project: Path, settings: Settings, needs: Collection[str] | None, built: Collection[str]
) -> Policy:
    """Load the policy that is `given` as a name, a file, an object or a function. None is the project's policy.

    A user's policy gets the data that `needs` lists. Without that it gets its own NEEDS, and without those the needs
    that the last run has `built`. jointbid's own policies state theirs, so `needs` is refused for them.
    """
    given = project_policy(settings) if given is None else given
    if isinstance(given, PathLike) or (isinstance(given, str) and given.endswith(".py")):
        policy = _from_file(Path(given), project, settings.afrr)
    else:
        policy = _by_name(given, project, settings) if isinstance(given, str) else _from_object(given, settings.afrr)
    if policy.is_own:
        place = "needs" if needs is not None else f"{policy.name}: NEEDS"
        require_needs(wanted := getattr(policy.module, "NEEDS", built) if needs is None else needs, place)
        policy = replace(policy, entry=replace(policy.entry, stated=stated_needs(wanted, settings.afrr)))
    elif needs is not None:
        raise InputError(f"needs: {policy.name} is one of jointbid's policies, which state their own.")
    if CLASSIFIER in policy.entry.needs:
        for fault in classifier_faults(settings, len(candidates(settings.levels_mw, settings.strategies))):
            raise InputError(f"{policy.name}: {fault}")
    return policy


def source_of(policy: Policy) -> str | None:
    """Return a policy's code, or None if Python has kept none, as for one that was typed at its plain prompt."""
    if not isinstance(policy, ObjectPolicy):
        return policy.path.read_text("utf-8", "replace")
    members = policy.module
    parts: list[Any] = [members if inspect.ismodule(members) or inspect.isclass(members) else type(members)]
    functions = [getattr(members, name) for name in ("offer", "offer_afrr") if hasattr(members, name)]
    # A class from a notebook's cell has no source, though its methods do.
    for attempt in (parts * (not isinstance(members, SimpleNamespace)), functions):
        with suppress(OSError, TypeError):
            if attempt:
                return "\n".join(inspect.getsource(getattr(each, "func", each)) for each in attempt)
    return None
