"""Issuing a bid: gather what is known, decide, check and store. The command line then prints it.

There are three kinds, and all take those steps. `issue_bid` rests on the backtest. `fixed_bid` and `safe_bid` rest on
the project's files alone, so that a gate gets its bid even when no run works.
"""

from collections.abc import Callable, Collection
from contextlib import chdir
from datetime import date, timedelta
from pathlib import Path

from jointbid.bidding import ledger
from jointbid.bidding.bid import Bid, gate
from jointbid.bidding.drafting import Basis, Draft
from jointbid.bidding.record import Record
from jointbid.commands.bid.day_limits import last_known_limits, readable_limits
from jointbid.commands.bid.decide import decide_bid
from jointbid.commands.bid.gather import gather
from jointbid.commands.bid.keep import check_and_store
from jointbid.commands.bid.midnight import require_soc
from jointbid.commands.bid.on_file import day_on_file, read_day
from jointbid.commands.bid.readiness import Horizon, require_reach
from jointbid.commands.bid.request import Request, find_policy, parse_without, require_market, usual_policy
from jointbid.commands.bid.stating import GivenAwards, GivenFills, parse_award_prices, parse_awards, parse_fills, state
from jointbid.experiments.policies.loading import Policy
from jointbid.gates.decide import Auction, decide_auction, no_offer, offer_fcr
from jointbid.inputs.check import newly_unread, require_readable
from jointbid.markets import clock
from jointbid.markets.energy import IDA1, LATER_MARKETS, product_seconds
from jointbid.markets.gates import markets_before
from jointbid.markets.offers import at_any_price
from jointbid.markets.reserves import AFRR, FCR, RESERVE_GATE_HOURS
from jointbid.markets.strategies import benchmarks, strategy_id
from jointbid.pipeline.bid_mart import refresh_bids
from jointbid.pipeline.opening import open_project
from jointbid.pipeline.progress import RunConsole
from jointbid.pipeline.receipt import keeping_receipt
from jointbid.project.config import load_settings, require_no_near_miss
from jointbid.project.folder import inside, turn
from jointbid.project.limits_folder import unread_limits
from jointbid.project.policies import first_offer_day
from jointbid.project.settings import Settings
from jointbid.site.position import Position
from jointbid.utils.days import DAY
from jointbid.utils.errors import InputError
from jointbid.utils.mlflow_faults import mlflow_optional
from jointbid.utils.wording import cause_of, in_one_line

LONGEST_WAIT_S = 600
LEAST_LEAD = timedelta(minutes=2)  # Before a gate, for a bid to be made and sent


def _patience_s(day: date, market: str) -> float:
    """Return how long a bid may wait for another command to finish with the project.

    The wait is shorter near the gate, so that the user hears in time that no bid was made.
    """
    closes, now = gate(day, market), clock.now()
    return (
        LONGEST_WAIT_S if now >= closes else min(max((closes - LEAST_LEAD - now).total_seconds(), 15), LONGEST_WAIT_S)
    )


def issue_bid(
    project: Path,
    day: date,
    policy: str | None = None,
    without: Collection[str] = (),
    fallback: str | None = None,
    market: str = FCR,
    awarded: GivenAwards | None = None,
    filled: GivenFills | None = None,
    *,
    needs_load: bool = False,
    wait_s: float | None = None,
    say: Callable[[str], None] = lambda line: None,
    soc_mwh: float | None = None,
) -> Bid:
    """Make a policy's bid for one market and delivery day, store it in the day's record, and return it.

    `without` names inputs that may be missing, and `soc_mwh` is the SoC at the day's start. What is `awarded` or
    `filled` goes into the day's record first. If another command is working on the project, the bid waits for up to
    `wait_s`, and reports that through `say`.
    """
    request = Request(parse_without(without), fallback, market, parse_awards(awarded or {}), needs_load=needs_load)
    request = request._replace(soc_mwh=soc_mwh)
    settings = load_settings(project)
    require_no_near_miss(project)
    require_market(market, settings)
    if soc_mwh is not None:
        require_soc(settings, soc_mwh)
    fills = parse_fills(settings, day, filled or {})
    earlier = [*markets_before(market), *(LATER_MARKETS if market == IDA1 else ())]
    for option, names in (("awarded", request.awarded), ("filled", fills)):
        if later := [name for name in names if name not in earlier]:
            raise InputError(f"--{option}: {later[0]} is not {option} before the gate of {market}.")
    state(project, settings, day, request.awarded, fills, prices=parse_award_prices(awarded or {}))

    # An auction's usual policy follows from the record, which is read only once the bid has its turn.
    name = policy or (usual_policy(project, settings, day, market) if market in RESERVE_GATE_HOURS else None)
    chosen = find_policy(project, name) if name else None
    if chosen and market == AFRR and not chosen.offers_afrr:
        raise InputError(f"--policy: {policy} offers no aFRR. Stacked does, and so does a file with offer_afrr.")
    try:
        with turn(project, _patience_s(day, market) if wait_s is None else wait_s, say):
            settings = load_settings(project)  # The command that it waited for may have moved last_day
            return _from_backtest(project, day, settings, chosen, request)
    except InputError as error:
        if not (chosen and chosen.entry.is_fixed) or market != FCR or day > clock.today() + DAY:
            raise
        why = f"no backtest stands behind this fixed offer: {in_one_line(str(error))}"
        return fixed_bid(project, day, settings, chosen.name, why, fallback, soc_mwh)


def _within_reach(policy: Policy, day: date, settings: Settings) -> Policy:
    require_reach(Horizon.of(day, settings.timing), settings, first_offer_day(policy.entry, settings))
    return policy


def _from_backtest(project: Path, day: date, settings: Settings, policy: Policy | None, request: Request) -> Bid:
    """Gather, decide, check and store a bid that rests on the warehouse, and then update the marts and MLflow.

    Once the bid is stored it counts, so whatever fails after that is only a warning.
    """
    policy, stored, market = policy and _within_reach(policy, day, settings), None, request.market
    try:
        with inside(project), keeping_receipt() as has_receipt:
            require_readable(settings)
            with open_project(RunConsole(quiet=True)) as context:
                with ledger.locked():
                    on_file = read_day(settings, day).for_bid(market, request.soc_mwh)
                    if not policy:
                        name = usual_policy(Path(), settings, day, market, on_file.record)
                        policy = _within_reach(find_policy(Path(), name), day, settings)
                    held, sources = on_file.held_before(market)
                    gathered = gather(context, on_file, held, policy, request._replace(has_receipt=has_receipt))
                    draft = decide_bid(market, policy, on_file, gathered, held, sources)
                    stored = check_and_store(draft, on_file)
                refresh_bids(context)
                _register_model(stored)
    except Exception as error:
        if stored is None:
            raise
        late = f"the bid is on record, but the mart `bids` or MLflow does not have it yet: {cause_of(error)}"
        return stored.model_copy(update={"warnings": [*stored.warnings, late]})
    return stored


def _register_model(bid: Bid) -> None:
    if bid.model_uri and bid.market == FCR:
        # Importing MLflow takes seconds, which only a bid with a model has spent.
        from jointbid.experiments.record.model_versions import register
        from jointbid.experiments.record.store import Store, explained

        with mlflow_optional(is_hurried=True), explained():  # A fault still reaches the caller
            register(Store(), bid.study_name, bid.mlflow_run_id, bid.delivery_date)


def fixed_bid(
    project: Path,
    day: date,
    settings: Settings,
    policy: str,
    why: str,
    fallback: str | None = None,
    soc_mwh: float | None = None,
) -> Bid:
    """Make and store the FCR bid of Only FCR or Only IDM from the project's files alone, without the backtest.

    `why` becomes one of its warnings. The bid reaches marts.bids with the next run.
    """
    with chdir(project), ledger.locked():
        on_file = read_day(settings, day).for_bid(FCR, soc_mwh)
        decision = offer_fcr(at_any_price(strategy_id(benchmarks(settings.levels_mw)[policy])), on_file.site)
        basis = Basis(warnings=[why, *unread_limits(Path(), settings), *newly_unread(settings)], fallback=fallback)
        draft = Draft(policy, decision, on_file.site, Position(), {}, basis, on_file.soc_source, on_file.solar_source)
        return check_and_store(draft, on_file)


def safe_bid(
    project: Path, day: date, settings: Settings, market: str, policy: str, cause: str, soc_mwh: float | None = None
) -> Bid:
    """Make and store the bid that a gate gets when all else has failed, from the project's files alone.

    For a reserve it offers nothing. In an auction it orders the least trade that makes the awards deliverable.
    """
    with chdir(project), ledger.locked():
        try:
            limits, faults = readable_limits(settings, day)
        except InputError as error:
            limits, faults = [], [in_one_line(str(error))]
        record = Record.read(day).with_surroundings()
        limits += [each for each in last_known_limits(day, record.issued) if each not in limits] if faults else []
        warnings = [f"it rests on the grid limits of the day's last bid, because {fault}" for fault in faults]
        on_file = day_on_file(settings, record, limits).for_bid(market, soc_mwh)
        held, sources = on_file.held_before(market)
        if market in RESERVE_GATE_HOURS:
            decision, what = no_offer(market), "no offer"
        else:
            auction = Auction(market, product_seconds(market, day), unsure_mw=record.unsure_mw(sources))
            decision = decide_auction(auction, on_file.site, held)
            what = "the least trade that makes the awards deliverable"
            if settings.auction_limit_eur_per_mwh != "any":
                what += ", AT ANY PRICE and without the usual limits"
            if on_file.site.park:
                warnings.append(
                    "it sells no more of the park, whose unsold output is curtailed unless it is sold later"
                )
        basis = Basis(warnings=warnings, fallback=f"{what}, because {cause}.")
        draft = Draft(policy, decision, on_file.site, held, sources, basis, on_file.soc_source, on_file.solar_source)
        return check_and_store(draft, on_file)
