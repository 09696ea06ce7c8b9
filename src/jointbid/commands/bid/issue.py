"""Issuing a bid: check, choose, keep."""

from collections.abc import Collection
from contextlib import chdir
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from sqlmesh import Context

from jointbid.bidding.bid import GATE_HOURS, Bid, lay_out
from jointbid.bidding.record import Holdings, Record, markets_before
from jointbid.commands.bid.choice import Choice, choice_of, fixed_choice, inputs_read, reserve_day
from jointbid.commands.bid.desk import Desk, open_desk
from jointbid.commands.bid.later_markets import completed, later_fields
from jointbid.commands.bid.readiness import INPUTS, Gap, Horizon, find_gaps, require_reach
from jointbid.commands.bid.room import reserve_room
from jointbid.commands.bid.stating import Awards, GivenAwards, GivenFills, parse_awards, parse_fills, state
from jointbid.core.days import DAY
from jointbid.core.errors import InputError
from jointbid.core.wording import day_ranges, in_one_line
from jointbid.experiments.policies.registry import Policy, load_built_in, load_own
from jointbid.inputs.check import lookalikes, newly_unread, require_readable
from jointbid.inputs.inventory import take_inventory
from jointbid.markets import clock
from jointbid.markets.inputs import names_meant
from jointbid.markets.offers import within_room
from jointbid.markets.reserves import AFRR, FCR, RESERVE_MARKETS
from jointbid.markets.strategies import strategy_id
from jointbid.pipeline.bid_mart import MART, refresh_bids
from jointbid.pipeline.concerns import concerns
from jointbid.pipeline.freshness import changed_files, require_finished_run
from jointbid.pipeline.opening import open_project
from jointbid.pipeline.outlook import Outlook
from jointbid.pipeline.progress import RunConsole
from jointbid.pipeline.receipt import keeping_receipt
from jointbid.project.config import load_settings, read_settings, require_no_near_miss
from jointbid.project.folder import inside
from jointbid.project.policies import first_offer_day, project_policy, selected, slug
from jointbid.project.settings import Settings
from jointbid.python_models.reserve_gates import ReserveDay
from jointbid.python_models.warehouse import query


class Request(NamedTuple):
    """What is asked beside the day and the policy."""

    without: Collection[str]
    fallback: str | None
    market: str
    awarded: Awards
    has_receipt: bool = False


def find_policy(project: Path, name: str, afrr: bool = False) -> Policy:
    """One that the project runs, and that needs no hindsight. The project's own setting counts, and not `afrr`."""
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


def _decides(policy: Policy, market: str, held: Holdings) -> bool:
    """Whether the policy has a part in the bid. An auction's bid needs none once the record has the reserves."""
    offered = RESERVE_MARKETS if policy.offers_afrr else (FCR,)
    return not held.mw.keys() >= set(offered) or market in (FCR, AFRR)


def _checked_outlook(
    context: Context, desk: Desk, horizon: Horizon, policy: Policy, request: Request
) -> tuple[Outlook, ReserveDay, list[Gap]]:
    """Every fault is named at once, because a morning has little time for a second try."""
    if not context.get_model(MART):
        raise InputError("This project's models are too old to bid. Use `jointbid upgrade`, then `jointbid run`.")
    settings, without, market, held = desk.settings, request.without, request.market, desk.held_before(request.market)
    if market != FCR and not context.get_model("staging.grid_limits"):
        raise InputError(
            f"This project's models are too old to bid in {market}. Use `jointbid upgrade`, then `jointbid run`."
        )
    if not request.has_receipt:
        require_finished_run(context)
    faults = [
        f"{text}; `jointbid run` takes that in" for text in changed_files(context, settings, horizon.of_raw_table)
    ]
    # Later markets may use some of the day's own inputs. The models themselves take only those.
    outlook = Outlook(context, settings.last_day, horizon.drivers if market == FCR else horizon.day, horizon.day)
    awards = {name: mw for name, mw in zip(RESERVE_MARKETS, held.reserves, strict=True) if name in held.mw}
    reserves = reserve_day(outlook, settings, policy, awards, desk.limits_mw)
    if gaps := find_gaps(outlook, horizon, settings.sources, market):
        used = {market, *(inputs_read(reserves) if _decides(policy, market, held) else ())}
        gaps = [gap for gap in gaps if gap.spoils in used]
    fatal = [gap for gap in gaps if gap.is_fatal and not {gap.input, gap.spoils} & set(without)]
    if faults := faults + [gap.text for gap in fatal] + _lookalikes(settings, fatal):
        names = ",".join(dict.fromkeys([*without, *(gap.input for gap in fatal)]))
        hint = f"\nAdd the files, or bid regardless with `--without {names}`." if fatal else ""
        lines = "".join(f"\n  {fault}" for fault in faults)
        raise InputError(f"No bid for {horizon.day}, because inputs are stale or missing:{lines}{hint}")
    return outlook, reserves, gaps


def _lookalikes(settings: Settings, gaps: list[Gap]) -> list[str]:
    from_files = [each for each, source in settings.sources.items() if source == "files"]
    tables = [each.table for each in from_files if any(gap.input in each.names for gap in gaps)]
    files = take_inventory(settings.data_dir, tables=()) if tables else []
    return [line for table in tables for line in lookalikes(files, table)]


def _window_days(outlook: Outlook, settings: Settings, condition: str) -> list[date]:
    first, last = settings.timing.window(outlook.day)
    sql = f"SELECT delivery_date FROM marts.data_coverage WHERE {condition} AND delivery_date BETWEEN $a AND $b"
    return list(query(outlook, sql, a=first, b=last)["delivery_date"].dt.date)


def _fcr_fields(desk: Desk, choice: Choice, warnings: list[str]) -> dict[str, Any]:
    steps = within_room(choice.steps, reserve_room(desk.settings, desk.day, desk.limits_mw))
    if cut := sum(step.mw for step in choice.steps) - sum(step.mw for step in steps):
        warnings.append(f"the day's grid limits leave no room for {cut} of the MW that the policy would offer")
    blocks, is_priced = lay_out(desk.day, steps), any(step.price_eur_per_mw for step in steps)
    return {
        "strategy_id": None if is_priced else strategy_id(tuple(block.mw for block in blocks)),
        "blocks": blocks,
        "probabilities": choice.probabilities,
        "top_features": choice.top_features,
    }


def _compose(outlook: Outlook, desk: Desk, reserves: ReserveDay, gaps: list[Gap], request: Request) -> Bid:
    settings, market, warnings = desk.settings, request.market, [gap.text for gap in gaps]
    if lacking := _window_days(outlook, settings, "NOT is_backtested"):
        warnings.append(f"the training window lacks {day_ranges(lacking)}")
    if filled := settings.fills_frequency and _window_days(
        outlook, settings, "input = 'frequency' AND source <> 'files'"
    ):
        warnings.append(f"the frequency is simulated on {day_ranges(filled)}, until its files come")
    warnings += concerns(outlook.project) + newly_unread(settings)
    choice = choice_of(outlook, reserves, _decides(reserves.policy, market, held := desk.held_before(market)))
    held = completed(outlook, desk, market, held, reserves)
    own = _fcr_fields(desk, choice, warnings) if market == FCR else later_fields(outlook, desk, market, held, reserves)
    return desk.issue(
        market,
        reserves.policy.name,
        held,
        **own,
        last_training_date=choice.last_training_date,
        mlflow_run_id=choice.mlflow_run_id,
        model_uri=choice.model_uri,
        looks_ahead=settings.looks_ahead,
        rests_on=query(outlook, "FROM marts.study").iloc[0].get("rests_on", settings.rests_on),
        simulated_inputs=settings.filled_text if filled else settings.simulated_text,
        missing_inputs=sorted({gap.input for gap in gaps if gap.is_fatal}),
        warnings=warnings,
        fallback=request.fallback,
    )


def _from_backtest(project: Path, day: date, settings: Settings, policy: Policy, request: Request) -> Bid:
    horizon = Horizon.of(day, settings.timing)
    require_reach(horizon, settings, first_offer_day(policy.entry, settings))
    with inside(project), keeping_receipt() as has_receipt:
        require_readable(settings)
        request = request._replace(has_receipt=has_receipt)
        with open_project(RunConsole(quiet=True)) as context, open_desk(settings, day) as desk:
            outlook, reserves, gaps = _checked_outlook(context, desk, horizon, policy, request)
            bid = _compose(outlook, desk, reserves, gaps, request)
            refresh_bids(context)
    return bid


def fixed_bid(project: Path, day: date, settings: Settings, policy: str, why: str, fallback: str | None = None) -> Bid:
    """For FCR. It needs neither prices nor the warehouse, and reaches marts.bids with the next run."""
    with chdir(project), open_desk(settings, day) as desk:
        own = _fcr_fields(desk, fixed_choice(settings, policy), warnings := [why])
        return desk.issue(
            FCR, policy, Holdings(day), **own, warnings=warnings + newly_unread(settings), fallback=fallback
        )


def usual_policy(project: Path, settings: Settings, day: date, market: str) -> str:
    """The project's. aFRR is Stacked's if that offers none, and an auction follows the day's last bid for a reserve."""
    name = project_policy(settings)
    if market in (FCR, AFRR):
        return name if market == FCR or find_policy(project, name).offers_afrr else "Stacked"
    with chdir(project):
        bids = Record.read(day).bids
    return next((bids[each].policy for each in (AFRR, FCR) if each in bids), name)


def require_market(market: str, settings: Settings) -> None:
    if market not in GATE_HOURS:
        raise InputError(f"--market: {market!r} is not one of {', '.join(GATE_HOURS)}.")
    if market not in (FCR, *[AFRR] * settings.afrr, *settings.auctions):
        setting = "`afrr: true`" if market == AFRR else f"{market} under `auctions`"
        raise InputError(f"--market: this study does not trade {market}. That needs {setting} in config.yaml.")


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
    """The bid for a delivery day, which is also kept in marts.bids. `without` names inputs that may be missing."""
    if unknown := [text for text in without if not names_meant(text) and text != "profits"]:
        raise InputError(f"--without: {unknown[0]!r} is not one of {', '.join(INPUTS)}, profits.")
    without = [name for text in without for name in names_meant(text) or [text]]
    settings, request = load_settings(project), Request(without, fallback, market, parse_awards(awarded or {}))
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
