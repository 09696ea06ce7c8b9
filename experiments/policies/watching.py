"""Finding out which inputs a policy needs for a day, by running it on trial and watching which tables it reads."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from jointbid.experiments.policies.interface import Known
from jointbid.experiments.policies.loading import Policy
from jointbid.gates.clear import clear
from jointbid.gates.decide import decide_reserves
from jointbid.markets.reserves import FCR
from jointbid.project.policies import CLASSIFIER
from jointbid.site.position import Position
from jointbid.site.site_day import SiteDay
from jointbid.utils.errors import InputError

# The newest inputs that each table of `Known` is made from.
MADE_FROM = {
    "profits_eur": {"profits"},
    "intraday_eur": {"profits"},
    "fcr_prices": {"fcr_prices"},
    "features": {"features", "fcr_prices"},
    "afrr_prices": {"afrr_prices"},
    "afrr_forecast": {"afrr_prices"},  # It does without its other inputs
}
# Stacked takes only the usual shape of these, which a late day hardly changes. Another policy may read that very day.
OWN_MADE_FROM = MADE_FROM | {"day_ahead_prices": {"day_ahead_prices"}, "auction_prices": {"day_ahead_prices"}}


class _Watcher:
    """Stands in for a policy at a gate, and notes the inputs behind each table that it reads."""

    def __init__(self, policy: Policy) -> None:
        self.policy, self.sees_site, self.inputs = policy, policy.sees_site, set[str]()

    def _watched(self, known: Known) -> Known:
        inputs, made_from = self.inputs, OWN_MADE_FROM if self.policy.is_own else MADE_FROM

        class Watched(Known):
            def __getattribute__(self, name: str) -> Any:
                inputs.update(*made_from.values() if name == "__dict__" else [made_from.get(name, ())])
                return super().__getattribute__(name)

        return Watched(**vars(known))

    def steps(self, known: Known) -> Any:
        return self.policy.steps(self._watched(known))

    def afrr_steps(self, known: Known, fcr_mw: Any) -> Any:
        return self.policy.afrr_steps(self._watched(known), fcr_mw)


def inputs_read(policy: Policy, known: Mapping[str, Known], site: SiteDay, position: Position) -> set[str]:
    """Run a policy on trial at each gate in `known`, starting with FCR's, and return the inputs that it reads.

    They are any of profits, features, fcr_prices, afrr_prices and day_ahead_prices.
    """
    watcher = _Watcher(policy)
    if CLASSIFIER in policy.entry.needs:  # Its choice is made only once the inputs are known to be whole
        watcher.inputs |= {"profits", *MADE_FROM["features"]}
        known = {gate: own for gate, own in known.items() if policy.is_own}
    elif not policy.can_decide(known[FCR]):
        return {"profits"}
    for gate, own in known.items():
        with suppress(InputError):  # A gap that it has run into is the better message
            decision = decide_reserves(gate, watcher, own, site, position)
            if not position.has(FCR):
                position = clear(decision, {}, position, open_steps_win=True)
    return watcher.inputs
