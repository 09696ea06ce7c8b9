"""Loading the policies, jointbid's and the project's own, and holding them to the auctions' rules."""

import hashlib
import re
import symtable
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from datetime import date
from importlib import import_module
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field, TypeAdapter, ValidationError

from jointbid.experiments.policies.guest_code import PACKAGE, as_guest, forget_helpers
from jointbid.experiments.policies.interface import AfrrStep, Known, Step, at_any_price
from jointbid.markets.delivery import BLOCKS
from jointbid.markets.reserves import AFRR, FCR, RESERVE_MARKETS
from jointbid.project.own_policies import USUAL_NEEDS, data_digests, helper_sources, imported_policies, own_entries
from jointbid.project.policies import AFRR_PRICES, CLASSIFIER, ENTRIES, PAPERS, STATED_NEEDS, WINDOW, Entry, slug
from jointbid.utils.errors import PolicyError, explain
from jointbid.utils.fingerprints import digest

TAKEN_NAMES = re.compile(r"cv_\d+|lcs|db|sb|only_fcr|only_idm")
Block = Annotated[int, Field(ge=1, le=BLOCKS)]
Megawatts = Annotated[int, Field(ge=0, le=10**6)]
Price = Annotated[float, Field(ge=0, le=1e6, allow_inf_nan=False)]
STEPS = TypeAdapter(list[tuple[Block, Megawatts, Price]])
AFRR_STEPS = TypeAdapter(list[tuple[Literal["afrr_up", "afrr_down"], Block, Megawatts, Price]])


@dataclass(frozen=True)
class Policy:
    """A policy whose file has been loaded. Its methods call the policy's code and check the offers."""

    name: str
    path: Path
    code_digest: str
    module: ModuleType
    entry: Entry = field(default=Entry("", "", "", ".py", tuple(USUAL_NEEDS)))

    @property
    def is_own(self) -> bool:
        """Whether the policy is a file of the user's project, and not one of jointbid's."""
        return self.entry.is_own

    @property
    def has_hindsight(self) -> bool:
        return bool(self.entry.sees)

    @property
    def offers_afrr(self) -> bool:
        return hasattr(self.module, "offer_afrr")

    @property
    def sees_site(self) -> bool:
        """Whether the policy is given the battery as `known.site`, as is every policy that can offer aFRR."""
        return AFRR_PRICES in self.entry.needs

    @property
    def gates(self) -> list[str]:
        """The gates at which the policy offers reserves."""
        return [FCR, AFRR] if self.offers_afrr else [FCR]

    def can_decide(self, known: Known) -> bool:
        """Return whether the policy has the past profits, and any classifier's choice, that it needs to offer FCR."""
        needs = self.entry.needs
        past = known.intraday_eur[pd.Timestamp(known.window_start) :] if WINDOW in needs else known.intraday_eur
        return self.entry.is_fixed or bool(len(past) and (known.classifier or CLASSIFIER not in needs))

    @property
    def constants(self) -> dict[str, float]:
        """The policy's parameters: the numbers that its file assigns to names in capitals, but none that it imports."""
        symbols = symtable.symtable(decode_source(self.path.read_bytes()), str(self.path), "exec").get_symbols()
        own = {symbol.get_name() for symbol in symbols if symbol.is_assigned() and symbol.get_name().isupper()}
        return {name: each for name, each in vars(self.module).items() if name in own and isinstance(each, int | float)}

    def running(self, day: date) -> AbstractContextManager[None]:
        """Return the context in which to run the policy's code. A fault in a user's file becomes a PolicyError."""
        return as_guest(self.path, f", for {day}") if self.is_own else nullcontext()

    def steps(self, known: Known) -> list[Step]:
        """Ask the policy for its offer of FCR, and return the steps by block and rising price, in whole cents.

        Steps at one price are joined. Raise PolicyError if the offer is malformed, or if a user's policy offers more
        than the top level in a block.
        """
        top_mw, place = known.levels_mw[-1], f"{self.path}, for {known.day}"
        with self.running(known.day):
            offer = getattr(self.module, "offer" if self.is_own else self.entry.code.partition(":")[2])(known)
            offer = (
                at_any_price(offer) if isinstance(offer, str) else list(offer) if isinstance(offer, Iterator) else offer
            )
        try:
            given = STEPS.validate_python(offer)
        except ValidationError as error:
            wanted = "a strategy id or a list of Step(block 1 to 6, whole MW, price from 0)"
            raise PolicyError(f"{place}: the offer is not {wanted}: {explain(error)[0]}") from error
        joined: Counter[tuple[int, float]] = Counter()
        for block, mw, price in given:
            joined[block, round(price, 2)] += mw
        steps = [Step(block, mw, price) for (block, price), mw in sorted(joined.items()) if mw]
        for block in range(1, BLOCKS + 1) if self.is_own else ():  # A candidate may be above the top level
            if (mw := sum(step.mw for step in steps if step.block_number == block)) > top_mw:
                raise PolicyError(f"{place}: {mw} MW in block {block} is above the largest offer, {top_mw} MW")
        return steps

    def afrr_steps(self, known: Known, fcr_mw: Sequence[int]) -> list[AfrrStep]:
        """Ask the policy for its offer of aFRR beside the FCR that was won, and return the steps, in whole cents.

        They are sorted by market, block and price, and steps at one price are joined. Raise PolicyError if the offer is
        malformed, or if the battery could not hold all of it. A policy that offers no aFRR gives no steps.
        """
        if not (known.site and self.offers_afrr):
            return []
        with self.running(known.day):
            offer = self.module.offer_afrr(known, list(fcr_mw))
            offer = list(offer) if isinstance(offer, Iterable) else offer
        try:
            given = AFRR_STEPS.validate_python(offer)
        except ValidationError as error:
            wanted = "a list of AfrrStep(afrr_up or afrr_down, block 1 to 6, whole MW, price from 0)"
            raise PolicyError(
                f"{self.path}, for {known.day}: the offer is not {wanted}: {explain(error)[0]}"
            ) from error
        joined: Counter[tuple[str, int, float]] = Counter()
        held_mw = np.array([fcr_mw, *[[0] * BLOCKS] * 2])
        for market, block, mw, price in given:
            joined[market, block, round(price, 2)] += mw
            held_mw[RESERVE_MARKETS.index(market), block - 1] += mw
        if fault := known.site.fault(held_mw):
            raise PolicyError(f"{self.path}, for {known.day}: the battery cannot hold this aFRR: {fault}")
        return [AfrrStep(market, block, mw, price) for (market, block, price), mw in sorted(joined.items()) if mw]


def module_of(entry: Entry) -> str:
    """Return the import path of the module that holds one of jointbid's own policies."""
    return f"jointbid.experiments.policies.{entry.code.partition(':')[0]}"


def load_built_in(entry: Entry) -> Policy:
    module = import_module(module_of(entry))
    return Policy(entry.name, Path(str(module.__file__)), digest(module.__name__), module, entry)


def require_needs(needs: object, place: str) -> None:
    """Raise PolicyError, naming `place`, unless `needs` is a list of needs that a policy may state."""
    if not isinstance(needs, list | tuple | set) or any(need not in STATED_NEEDS for need in needs):
        raise PolicyError(f"{place} must be a plain list of any of {', '.join(STATED_NEEDS)}")


def load_file(entry: Entry, path: Path, helpers: bytes = b"") -> Policy:
    """Execute a user's policy file, check its NAME, `offer` and NEEDS, and return it as a `Policy`.

    `helpers` stands for the files that the policy can import or read, and goes into its digest.
    """
    module = sys.modules[f"jointbid_policy_{path.stem}"] = ModuleType(f"jointbid_policy_{path.stem}")
    module.__file__, module.__package__ = str(path), PACKAGE
    with as_guest(path):
        source = path.read_bytes()
        exec(compile(source, str(path), "exec"), vars(module))  # Not imported: stale bytecode would hide an edit
    name = getattr(module, "NAME", None)
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9 _.+-]{0,39}", name):
        raise PolicyError(
            f'{path}: needs a NAME such as "My policy": a letter, then up to 39 letters, digits or " _.+-"'
        )
    if not callable(getattr(module, "offer", None)):
        raise PolicyError(f"{path}: needs a function offer(known)")
    require_needs(getattr(module, "NEEDS", []), f"{path}: NEEDS")
    return Policy(name, path, hashlib.sha256(source + helpers).hexdigest()[:16], module, replace(entry, name=name))


def load_own(project: Path, take_fault: Callable[[Path, str], None] | None, afrr: bool) -> list[Policy]:
    """Load the policies in the project's folder `policies`, in the order of their file names.

    A policy that fails to load raises PolicyError. If `take_fault` is given, it gets the path and the message instead,
    and that policy is left out.
    """
    policies, helpers = [], b"".join(source for _, source in helper_sources(project))
    helpers += b"".join(ascii(each).encode() for each in data_digests(project))
    taken = {slug(entry.name) for entry in ENTRIES if afrr or AFRR_PRICES not in entry.needs}
    forget_helpers()
    for entry in own_entries(project, afrr):
        path = project / entry.code
        try:
            imported = b"".join(other.read_bytes() for other in imported_policies(project, path))
            policy = load_file(entry, path, helpers + imported)
            if TAKEN_NAMES.fullmatch(slug(policy.name)) or slug(policy.name) in taken:
                raise PolicyError(f"{path}: the NAME {policy.name!r} is taken")
            taken.add(slug(policy.name))
            policies.append(policy)
        except PolicyError as error:
            if take_fault is None:
                raise
            take_fault(path, str(error))
    return policies


def load_entry(entry: Entry, project: Path) -> Policy:
    """Load the policy that an entry names, whether it is one of jointbid's or a file of the project."""
    if not entry.is_own:
        return load_built_in(entry)
    faults, path = dict[Path, str](), project / entry.code
    loaded = {each.path: each for each in load_own(project, faults.__setitem__, AFRR_PRICES in entry.needs)}
    if path in faults:
        raise PolicyError(faults[path])
    return loaded[path]


def load_policies(
    project: Path = Path(), take_fault: Callable[[Path, str], None] | None = None, afrr: bool = False
) -> list[Policy]:
    """Load all policies apart from the paper's: jointbid's first, and then the project's own.

    jointbid's policies that need aFRR are loaded only with `afrr`. `load_own` explains `take_fault`.
    """
    ours = (entry for entry in ENTRIES[PAPERS:] if afrr or AFRR_PRICES not in entry.needs)
    return [*map(load_built_in, ours), *load_own(project, take_fault, afrr)]
