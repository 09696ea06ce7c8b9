"""The functions with which release 0.3 and earlier made a bid, rebuilt on today's code.

An `outlook` is the object that holds the tables which are extended to the bid's delivery day.
"""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from jointbid.bidding.bid import Feature
from jointbid.bidding.drafting import Basis, offer_fields
from jointbid.bidding.record import STATED
from jointbid.bidding.standing import as_array
from jointbid.commands.bid.day_limits import day_limits
from jointbid.commands.bid.decide import decide_bid
from jointbid.commands.bid.gather import FEATURES, Gathered, learnt_site, provenance, read_auction, read_published
from jointbid.commands.bid.on_file import read_day
from jointbid.commands.bid.request import find_policy
from jointbid.commands.bid.stating import Awards, parse_awards
from jointbid.experiments.policies.interface import Known
from jointbid.experiments.policies.loading import Policy
from jointbid.experiments.policies.watching import MADE_FROM, inputs_read
from jointbid.gates.clear import clear
from jointbid.gates.decide import decide_reserves, offer_fcr
from jointbid.markets.gates import markets_before
from jointbid.markets.offers import Step, at_any_price
from jointbid.markets.reserves import FCR, RESERVE_MARKETS
from jointbid.markets.strategies import benchmarks, strategy_id
from jointbid.project.config import load_settings
from jointbid.project.own_policies import USUAL_NEEDS
from jointbid.project.policies import AFRR_FORECASTS, FIXED, Entry
from jointbid.python_models.published import Published
from jointbid.site.block_site import Site
from jointbid.site.position import Position
from jointbid.site.site_day import SiteDay

__all__ = ["FEATURES", "FIXED", "MADE_FROM", "Awards", "parse_awards"]


@dataclass(frozen=True)
class Choice:
    """A policy's offer of FCR, with the training data and the MLflow run that it came from."""

    steps: Sequence[Step]
    last_training_date: date | None = None
    mlflow_run_id: str = ""
    model_uri: str | None = None
    probabilities: dict[str, float] = field(default_factory=dict)
    top_features: list[Feature] = field(default_factory=list)


def _loaded(policy: Policy | str) -> Policy:
    return find_policy(Path(), policy) if isinstance(policy, str) else policy


def _site(outlook: Any, settings: Any) -> SiteDay:
    return learnt_site(outlook, read_day(settings, outlook.day))


@dataclass
class _History:
    published: Published
    site: Site | None

    @property
    def all(self) -> Known:
        return replace(self.published.all, site=self.site)

    def at(self, day: date, gate: str = FCR) -> Known:
        return replace(self.published.at(day, gate), site=self.site)

    def fcr_prices(self, day: date) -> dict[int, float]:
        return self.published.results[day].get(FCR, {})


def history_for(outlook: Any, settings: Any) -> Any:
    """Read the data that a user's policy may learn from for the outlook's day. Its `at` cuts that back to a gate."""
    needs = tuple(need for need in USUAL_NEEDS if settings.afrr or need != AFRR_FORECASTS)
    policy = Policy("", Path(), "", sys.modules[__name__], Entry("", "only_fcr", "", ".py", needs))
    site = Site.of(_site(outlook, settings)) if settings.afrr else None
    return _History(read_published(outlook, settings, policy), site)


def inputs_used(outlook: Any, settings: Any, policy: Any) -> set[str]:
    """Return the names of the inputs that a policy reads when it offers FCR for the outlook's day."""
    known = read_published(outlook, settings, policy := _loaded(policy)).at(outlook.day)
    return inputs_read(policy, {FCR: known}, _site(outlook, settings), Position())


def fixed_choice(settings: Any, policy: str) -> Choice:
    """Return the offer of Only FCR or Only IDM, at a price of zero."""
    return Choice(at_any_price(strategy_id(benchmarks(settings.levels_mw)[policy])))


def choose(outlook: Any, store: Any, policy: Any) -> Choice:
    """Return a policy's offer of FCR for the outlook's day, before grid limits cut it. `store` is not used."""
    settings, policy = load_settings(Path()), _loaded(policy)
    fields = provenance(outlook, published := read_published(outlook, settings, policy), policy)
    decision = decide_reserves(FCR, policy, published.at(outlook.day), _site(outlook, settings), Position())
    return Choice(decision.uncut or decision.steps[FCR], **fields)


def day_limits_mw(settings: Any, day: date) -> Any:
    """Return a day's grid limits as [import or export, quarter hour]."""
    return as_array(day_limits(settings, day), day)


def reserve_room(settings: Any, day: date, limits_mw: Any = None) -> dict[int, int]:
    """Return the most MW of FCR that can be held, by block number, for each block that has a grid limit."""
    limits_mw = day_limits_mw(settings, day) if limits_mw is None else np.fmin(limits_mw, np.inf)
    site = SiteDay.of(day, settings.battery, settings.trading_rules, limits_mw)
    is_limited = site.tightest_by_block(limits_mw).min(axis=0) < np.inf
    return {block + 1: mw for block, mw in enumerate(site.most_fcr_mw) if is_limited[block]}


def later_bid(outlook: Any, settings: Any, market: str, policy: Any, fcr_steps: Any, stated: Any) -> dict[str, Any]:
    """Decide the bid for a market after FCR, and return it as fields of a `Bid`.

    `fcr_steps` is the day's offer of FCR, and `stated` has the awards that the user has stated, by reserve.
    """
    policy, on_file = _loaded(policy), read_day(settings, outlook.day)
    site, published = learnt_site(outlook, on_file), read_published(outlook, settings, policy)
    held = clear(offer_fcr(fcr_steps, site), on_file.results, Position())
    for name, mw in stated.items():
        held = held.with_(name, mw)
    names = [name for name in settings.auctions if name in (market, *markets_before(market))]
    auctions = {name: auction for name in names if (auction := read_auction(outlook, settings, name))}
    gathered = Gathered(site, {gate: published.at(outlook.day, gate) for gate in policy.gates}, auctions, Basis())
    draft = decide_bid(market, policy, on_file, gathered, held, dict.fromkeys(stated, STATED))
    awards = {name: list(draft.held.of(name)) for name in RESERVE_MARKETS if draft.held.has(name)}
    return {"held_mw": awards, "probabilities": {}, "top_features": []} | offer_fields(
        draft.decision, site, outlook.day
    )
