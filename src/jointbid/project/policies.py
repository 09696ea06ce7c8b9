"""The list of jointbid's policies and the data that each needs, which decides the models that a project runs.

No policy's code is loaded here.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date

from jointbid.markets import strategies
from jointbid.markets.timing import HINDSIGHT, OUTCOME, WHOLE_STUDY
from jointbid.project.settings import Settings

CANDIDATES, PROBES, FEATURES, CLASSIFIER, AFRR_FORECASTS = STATED_NEEDS = (
    "candidates",
    "probes",
    "features",
    "classifier",
    "afrr_forecasts",
)
WINDOW, AFRR_PRICES = "window", "afrr_prices"  # A full training window, and what any offer of aFRR is made from
IMPLIED = {CLASSIFIER: (CANDIDATES, FEATURES, WINDOW), AFRR_FORECASTS: (AFRR_PRICES,)}
FIXED = ("Only FCR", "Only IDM")
FORECAST_FCR = ("value", "stacked")  # The keys of those that call `expected_fcr_prices`
PAPERS = 7
# For a fingerprint's `without`. A policy's plan holds its own entry, so no backtest depends on the list of them all.
THE_LIST = ("jointbid.project.policies.ENTRIES",)


@dataclass(frozen=True)
class Entry:
    """The description of a policy, without its code: its name, its table, and the data that it needs."""

    name: str
    key: str  # Its table is policies.<key>
    meaning: str
    code: str  # module:function among jointbid's policies, or the path of the project's own file
    stated: tuple[str, ...] = ()  # The needs that it lists itself
    sees: str = ""  # For a policy that looks ahead, how far: HINDSIGHT, OUTCOME or WHOLE_STUDY
    order: int = 0  # The marts' policy_order

    @property
    def needs(self) -> set[str]:
        """All the data that the policy needs: what it states, and what that implies."""
        return {each for need in self.stated for each in (need, *IMPLIED.get(need, ()))}

    @property
    def table(self) -> str:
        return f"policies.{self.key}"

    @property
    def is_own(self) -> bool:
        """Whether the policy is the user's, and not one of jointbid's."""
        return self.code.endswith(".py")

    @property
    def reads_forecasts(self) -> bool:
        """Whether the policy gets the user's forecasts in `Known`. The classifier gets them as features instead."""
        return self.is_own or AFRR_PRICES in self.needs or self.key in FORECAST_FCR

    @property
    def is_papers(self) -> bool:
        """Whether the policy is one of the paper's seven."""
        return self.code.startswith("paper:")

    @property
    def is_fixed(self) -> bool:
        """Whether the policy is Only FCR or Only IDM, which make the same offer every day and run in every study."""
        return self.name in FIXED and not self.is_own


def _numbered(entries: Iterable[Entry]) -> list[Entry]:
    """Give each policy its `order`, from 1. The paper's always come first, because the marts know them by number."""
    ordered = sorted(entries, key=lambda entry: not entry.is_papers)
    return [replace(entry, order=order) for order, entry in enumerate(ordered, start=1)]


_ENTRIES = (
    Entry("CV-{all}", "cv_all", "Best candidate of each day", "paper:best_of_day", (CANDIDATES,), OUTCOME),
    Entry("CV-{pool}", "cv_pool", "Best of the pool each day", "paper:best_of_pool", (CLASSIFIER,), OUTCOME),
    Entry("LCS", "lcs", "The classifier's choice", "paper:classified", (CLASSIFIER,)),
    Entry("DB", "db", "Best of the training window", "paper:best_of_window", (CANDIDATES, WINDOW)),
    Entry("SB", "sb", "Best fixed candidate", "paper:best_of_study", (CANDIDATES,), WHOLE_STUDY),
    Entry("Only FCR", "only_fcr", "Always the most FCR", "paper:only_fcr"),
    Entry("Only IDM", "only_idm", "Trading alone", "paper:only_idm"),
    Entry("Recent best", "recent_best", "Best of the last 14 days", "recent_best:offer", (CANDIDATES,)),
    Entry("Value", "value", "Best by forecast profit", "value:offer", (CANDIDATES,)),
    Entry("Priced", "priced", "FCR offered at its cost", "priced:offer", (PROBES,)),
    Entry("Stacked", "stacked", "FCR, aFRR and trading", "stacked:offer", (AFRR_FORECASTS,)),
    Entry(
        "Stacked in hindsight",
        "stacked_hindsight",
        "Knows reserve prices; no bound",
        "stacked_hindsight:offer",
        (AFRR_PRICES,),
        HINDSIGHT,
    ),
)
ENTRIES = _numbered(_ENTRIES)
PLAIN_NAMES = {entry.name: entry.meaning for entry in ENTRIES[2:]}


def slug(policy: str) -> str:
    """Convert a policy's name to a form such as only_fcr, for MLflow's metrics and for matching what a user types."""
    return re.sub("[^a-z0-9]+", "_", policy.lower())


def plain_name(policy: str, policy_order: int) -> str:
    """Describe a policy in a few words, for those who have not read the paper.

    The first two policies are found by their order, because their names hold a number that varies, as in CV-28.
    """
    return ENTRIES[policy_order - 1].meaning if policy_order <= 2 else PLAIN_NAMES.get(policy, "The project's own")


def obstacle(entry: Entry, settings: Settings) -> str | None:
    """Say why a study with these settings cannot run one of jointbid's policies, or return None if it can."""
    if AFRR_PRICES in entry.needs and not settings.afrr:
        return "needs `afrr: true`"
    if entry.needs & {CANDIDATES, PROBES} and settings.levels_mw == [0] and not settings.strategies:
        return "chooses an offer of FCR, and this battery offers none"
    return None


def built_in(settings: Settings) -> list[Entry]:
    """List all of jointbid's policies, with the numbers in names such as CV-28 filled in from the settings."""
    count = len(strategies.candidates(settings.levels_mw, settings.strategies))
    return [replace(entry, name=entry.name.format(all=count, pool=settings.pool_size)) for entry in ENTRIES]


def selected(settings: Settings) -> list[Entry]:
    """List jointbid's policies that the study runs: Only FCR, Only IDM, and those under `policies` or else all.

    A policy that the settings rule out is left out.
    """
    listed = {slug(name) for name in settings.policies}
    possible = (entry for entry in built_in(settings) if not obstacle(entry, settings))
    return [entry for entry in possible if not listed or entry.is_fixed or slug(entry.name) in listed]


def first_offer_day(entry: Entry, settings: Settings) -> date:
    """Return the first delivery day on which a policy makes an offer.

    Only FCR and Only IDM also trade during the warm-up, so that the others can learn from them.
    """
    days = [settings.timing.first_scored_day, *([settings.timing.first_choice_day] if WINDOW in entry.needs else [])]
    return settings.first_day if entry.is_fixed else max(days)


def first_scored_day(settings: Settings) -> date:
    """Return the first day after the warm-up on which all of jointbid's policies in the study make an offer."""
    return max(settings.timing.first_scored_day, *(first_offer_day(entry, settings) for entry in selected(settings)))


def looks_ahead(entry: Entry, settings: Settings) -> bool:
    """Return whether a policy's backtest uses anything that was unknown at its time."""
    return bool(entry.sees) or (settings.trading_looks_ahead if entry.is_fixed else settings.looks_ahead)


def project_policy(settings: Settings) -> str:
    """Return the name of the project's default policy: the first under `policies`.

    If none is listed, it is the first of LCS, Stacked and Only IDM that the study runs.
    """
    names = {slug(entry.name): entry.name for entry in selected(settings)}
    if settings.policies:
        return names.get(slug(settings.policies[0]), settings.policies[0])
    return names.get("lcs") or names.get("stacked") or "Only IDM"
