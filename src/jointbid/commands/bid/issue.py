"""The way of a bid: gather what is known, decide, check and store. The command line then prints it.

There are three kinds, and all take that way. `issue_bid` rests on the backtest. `fixed_bid` and `safe_bid` rest on
the project's files alone, so that a gate gets its bid even when no run works.
"""

from collections.abc import Collection
from contextlib import chdir
from datetime import date
from pathlib import Path

from jointbid.bidding import ledger
from jointbid.bidding.bid import Bid
from jointbid.bidding.drafting import Basis, Draft
from jointbid.commands.bid.decide import decide_bid
from jointbid.commands.bid.gather import gather
from jointbid.commands.bid.keep import check_and_store
from jointbid.commands.bid.on_file import day_limits_mw, last_known_limits_mw, read_day
from jointbid.commands.bid.readiness import Horizon, require_reach
from jointbid.commands.bid.request import Request, find_policy, parse_without, require_market, usual_policy
from jointbid.commands.bid.stating import GivenAwards, GivenFills, parse_awards, parse_fills, state
from jointbid.core.days import DAY
from jointbid.core.errors import InputError
from jointbid.core.wording import in_one_line
from jointbid.experiments.policies.registry import Policy
from jointbid.gates.decide import Auction, decide_auction, no_offer, offer_fcr
from jointbid.inputs.check import newly_unread, require_readable
from jointbid.markets import clock
from jointbid.markets.energy import product_seconds
from jointbid.markets.gates import markets_before
from jointbid.markets.offers import at_any_price
from jointbid.markets.reserves import AFRR, FCR, RESERVE_GATE_HOURS
from jointbid.markets.strategies import benchmarks, strategy_id
from jointbid.pipeline.bid_mart import refresh_bids
from jointbid.pipeline.opening import open_project
from jointbid.pipeline.progress import RunConsole
from jointbid.pipeline.receipt import keeping_receipt
from jointbid.project.config import load_settings, require_no_near_miss
from jointbid.project.folder import inside
from jointbid.project.policies import first_offer_day
from jointbid.project.settings import Settings
from jointbid.site.position import Position


def issue_bid(
    project: Path,
    day: date,
    policy: str | None = None,
    without: Collection[str] = (),
    fallback: str | None = None,
    market: str = FCR,
    awarded: GivenAwards | None = None,
    filled: GivenFills | None = None,
) -> Bid:
    """Return a policy's bid for a delivery day, and keep it. `without` names inputs that may be missing.

    What is `awarded` or `filled` goes into the day's record first.
    """
    request = Request(parse_without(without), fallback, market, parse_awards(awarded or {}))
    settings = load_settings(project)
    require_no_near_miss(project)
    require_market(market, settings)
    fills = parse_fills(settings, day, filled or {})
    for option, names in (("awarded", request.awarded), ("filled", fills)):
        if later := [name for name in names if name not in markets_before(market)]:
            raise InputError(f"--{option}: {later[0]} is not {option} before the gate of {market}.")
    state(project, settings, day, request.awarded, fills)

    chosen = find_policy(project, policy or usual_policy(project, settings, day, market))
    if market == AFRR and not chosen.offers_afrr:
        raise InputError(f"--policy: {policy} offers no aFRR. Stacked does, and so does a file with offer_afrr.")
    try:
        return _from_backtest(project, day, settings, chosen, request)
    except InputError as error:
        if not chosen.entry.is_fixed or market != FCR or day > clock.today() + DAY:
            raise
        why = f"no backtest stands behind this fixed offer: {in_one_line(str(error))}"
        return fixed_bid(project, day, settings, chosen.name, why, fallback)


def _from_backtest(project: Path, day: date, settings: Settings, policy: Policy, request: Request) -> Bid:
    require_reach(Horizon.of(day, settings.timing), settings, first_offer_day(policy.entry, settings))
    with inside(project), keeping_receipt() as has_receipt:
        require_readable(settings)
        with open_project(RunConsole(quiet=True)) as context, ledger.locked():
            on_file = read_day(settings, day)
            held, sources = on_file.held_before(request.market)
            gathered = gather(context, on_file, held, policy, request._replace(has_receipt=has_receipt))
            draft = decide_bid(request.market, policy, on_file, gathered, held, sources)
            bid = check_and_store(draft, on_file)
            refresh_bids(context)
    return bid


def fixed_bid(project: Path, day: date, settings: Settings, policy: str, why: str, fallback: str | None = None) -> Bid:
    """Return the FCR bid of Only FCR or Only IDM, and keep it. It reaches marts.bids with the next run."""
    with chdir(project), ledger.locked():
        on_file = read_day(settings, day)
        decision = offer_fcr(at_any_price(strategy_id(benchmarks(settings.levels_mw)[policy])), on_file.site)
        basis = Basis(warnings=[why, *newly_unread(settings)], fallback=fallback)
        return check_and_store(Draft(policy, decision, on_file.site, Position(), {}, basis), on_file)


def safe_bid(project: Path, day: date, settings: Settings, market: str, policy: str, cause: str) -> Bid:
    """Return the bid that a gate gets when all else has failed, and keep it.

    That is no offer of a reserve, and in an auction the least trade that makes the awards deliverable.
    """
    with chdir(project), ledger.locked():
        try:
            limits_mw, warnings = day_limits_mw(settings, day), []
        except InputError as error:
            limits_mw = last_known_limits_mw(day)
            warnings = [f"it rests on the grid limits of the day's last bid, because {in_one_line(str(error))}"]
        on_file = read_day(settings, day, limits_mw)
        held, sources = on_file.held_before(market)
        if market in RESERVE_GATE_HOURS:
            decision, what = no_offer(market), "no offer"
        else:
            decision = decide_auction(Auction(market, product_seconds(market, day)), on_file.site, held)
            what = "the least trade that makes the awards deliverable"
        basis = Basis(warnings=warnings, fallback=f"{what}, because {cause}.")
        return check_and_store(Draft(policy, decision, on_file.site, held, sources, basis), on_file)
