"""Warnings for a backtest in memory that runs, but probably not as its caller meant."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

from jointbid.experiments.policies.loading import Policy
from jointbid.gates.known import Known
from jointbid.project.policies import AFRR_FORECASTS, CANDIDATES, CLASSIFIER, FEATURES
from jointbid.project.reach import OF_NO_BACKTEST

# The fields of `Known` that stay empty unless the policy has their need.
NEED_OF_FIELD = {
    "profits_eur": CANDIDATES,
    "features": FEATURES,
    "afrr_forecast": AFRR_FORECASTS,
    "classifier": CLASSIFIER,
}


def noting_empty_fields(policy: Policy, read: set[str]) -> Policy:
    """Wrap a user's policy so that it adds to `read` the name of each empty field of `Known` that it reads.

    A field is empty if the policy has not listed the matching need. jointbid's own policies are returned unchanged.
    """
    empty = {name for name, need in NEED_OF_FIELD.items() if need not in policy.entry.needs}
    if not (policy.is_own and empty):
        return policy

    class Noting(Known):
        def __getattribute__(self, name: str) -> Any:
            if name in empty:
                read.add(name)
            return super().__getattribute__(name)

    def noting(function: Callable[..., Any]) -> Callable[..., Any]:
        return lambda known, *others: function(Noting(**vars(known)), *others)

    names = [name for name in ("offer", "offer_afrr") if hasattr(policy.module, name)]
    members: Any = SimpleNamespace(**{name: noting(getattr(policy.module, name)) for name in names})
    return replace(policy, module=members)


def of_empty_fields(policy: Policy, read: Collection[str]) -> Iterator[str]:
    """Yield a warning for each field of `Known` in `read`, which was empty because the policy had not asked for it."""
    for name in sorted(read):
        advice = f"To have it filled, add {NEED_OF_FIELD[name]!r} to `needs`."
        yield f"{policy.name} read known.{name}, which was empty. {advice}"


def of_question(policy: Policy, changed: Collection[str], afrr: bool) -> Iterator[str]:
    """Yield a warning for each member of a policy, and each changed setting, that will have no effect."""
    for name in sorted(OF_NO_BACKTEST.intersection(changed)):
        yield f"{name} changes no backtest. It counts only for bids, live trading, the pages or the investment case."
    if not policy.is_own:
        return
    if policy.offers_afrr and not afrr:
        yield f"{policy.name}: its offer_afrr is not called, because `afrr` is false."
    for wanted in ("offer_afrr", "NEEDS"):
        for name in () if hasattr(policy.module, wanted) else dir(policy.module):
            if name.lower().replace("_", "") == wanted.lower().replace("_", ""):
                yield f"{policy.name}: its {name} is not used. Did you mean {wanted}?"
