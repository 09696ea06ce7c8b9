"""The user's request for a bid: its market, its policy, and the inputs that it may do without."""

from collections.abc import Collection
from contextlib import chdir
from datetime import date
from pathlib import Path
from typing import NamedTuple

from jointbid.bidding.record import Record
from jointbid.commands.bid.stating import Awards
from jointbid.experiments.policies.loading import Policy, load_built_in, load_own
from jointbid.markets import inputs
from jointbid.markets.gates import GATE_HOURS
from jointbid.markets.reserves import AFRR, FCR
from jointbid.project.checks import require_energy_prices
from jointbid.project.config import read_settings
from jointbid.project.policies import project_policy, selected, slug
from jointbid.project.settings import Settings
from jointbid.utils.errors import InputError

INPUTS = tuple(name for each in inputs.INPUTS for name in each.names)  # As marts.data_coverage names them


class Request(NamedTuple):
    """The options of a request for a bid, apart from its day and its policy."""

    without: Collection[str]
    fallback: str | None  # Why this is bid in place of what was first asked for
    market: str
    awarded: Awards
    has_receipt: bool = False  # Whether the last run is known to be up to date, which saves a plan
    needs_load: bool = False  # Whether an auction's bid is refused without the day's load forecast
    soc_mwh: float | None = None  # At midnight, if it is given


def parse_without(texts: Collection[str]) -> list[str]:
    """Return the inputs that `--without` names, as data_coverage spells them, or refuse an unknown name."""
    if unknown := [text for text in texts if not inputs.names_meant(text) and text != "profits"]:
        raise InputError(f"--without: {unknown[0]!r} is not one of {', '.join(INPUTS)}, profits.")
    return [name for text in texts for name in inputs.names_meant(text) or [text]]


def find_policy(project: Path, name: str, afrr: bool = False) -> Policy:
    """Load the policy of that name, if the project runs it and it needs no hindsight. `afrr` has no effect."""
    settings, faults = read_settings(project), list[str]()
    ours = [entry for entry in selected(settings) if not entry.sees]
    for entry in ours:  # First, so that nobody's own code runs for these
        if slug(entry.name) == slug(name):
            return load_built_in(entry)
    own = load_own(project, lambda path, fault: faults.append(fault), settings.afrr)
    for policy in own:
        if slug(policy.name) == slug(name):
            return policy
    names = ", ".join([*(entry.name for entry in ours), *(policy.name for policy in own)])
    hint = " Any other needs a place under `policies` in config.yaml, and a run." if settings.policies else ""
    left_out = "".join(f"\n  Left out: {fault}" for fault in faults)
    raise InputError(f"--policy: {name!r} is not one of those that can bid: {names}.{hint}{left_out}")


def usual_policy(project: Path, settings: Settings, day: date, market: str, record: Record | None = None) -> str:
    """Return the name of the policy that bids if the user names none, which is normally the project's own.

    If that offers no aFRR, Stacked bids for aFRR. An auction takes the policy of the day's last bid for a reserve. A
    given `record` is not read again.
    """
    name = project_policy(settings)
    if market in (FCR, AFRR):
        return name if market == FCR or find_policy(project, name).offers_afrr else "Stacked"
    with chdir(project):
        bids = (record or Record.read(day)).bids
    return next((bids[each].policy for each in (AFRR, FCR) if each in bids), name)


def require_market(market: str, settings: Settings) -> None:
    """Refuse a market in which this study cannot bid."""
    if settings.weather_stand_in:
        raise InputError(
            "config.yaml: weather_stand_in: looks ahead, so this study never bids. Set it to false and use "
            "`jointbid run`. To keep both, ask with `jointbid compare --vary weather_stand_in=false,true`."
        )
    if market not in GATE_HOURS:
        raise InputError(f"--market: {market!r} is not one of {', '.join(GATE_HOURS)}.")
    if market not in (FCR, *[AFRR] * settings.afrr, *settings.auctions):
        setting = "`afrr: true`" if market == AFRR else f"{market} under `auctions`"
        raise InputError(f"--market: this study does not trade {market}. That needs {setting} in config.yaml.")
    if market == AFRR:
        require_energy_prices(settings)
