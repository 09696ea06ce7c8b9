"""Issuing a bid: check, choose, keep."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import chdir
from datetime import UTC, date
from pathlib import Path
from typing import Any, NamedTuple

from sqlmesh import Context

from jointbid.bidding import ledger
from jointbid.bidding.bid import GATE_HOURS, Bid, gate, lay_out
from jointbid.commands.bid.choice import Choice, choice_of, fixed_choice, inputs_read, reserve_day
from jointbid.commands.bid.later_markets import Awards, later_fields, parse_awards
from jointbid.commands.bid.readiness import INPUTS, Gap, Horizon, find_gaps, require_reach
from jointbid.commands.bid.room import reserve_room
from jointbid.core.days import DAY
from jointbid.core.errors import InputError
from jointbid.core.wording import day_ranges, in_one_line
from jointbid.experiments.policies.registry import Policy, load_built_in, load_own
from jointbid.inputs.check import lookalikes, require_readable
from jointbid.inputs.inventory import take_inventory
from jointbid.markets import clock
from jointbid.markets.inputs import names_meant
from jointbid.markets.offers import within_room
from jointbid.markets.reserves import AFRR, FCR
from jointbid.markets.strategies import strategy_id
from jointbid.pipeline.bid_mart import MART, refresh_bids
from jointbid.pipeline.concerns import concerns
from jointbid.pipeline.freshness import changed_files, require_finished_run
from jointbid.pipeline.opening import open_project
from jointbid.pipeline.outlook import Outlook
from jointbid.pipeline.progress import RunConsole
from jointbid.pipeline.receipt import keeping_receipt
from jointbid.project.config import load_settings, read_settings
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


def _checked_outlook(
    context: Context, settings: Settings, horizon: Horizon, policy: Policy, request: Request
) -> tuple[Outlook, ReserveDay, list[Gap]]:
    """Every fault is named at once, because a morning has little time for a second try."""
    if not context.get_model(MART):
        raise InputError("This project's models are too old to bid. Use `jointbid upgrade`, then `jointbid run`.")
    without, market = request.without, request.market
    if market != FCR and not context.get_model("marts.reserve_awards"):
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
    reserves = reserve_day(outlook, settings, policy, request.awarded)
    if gaps := find_gaps(outlook, horizon, settings.sources, market):
        used = inputs_read(reserves) | {market}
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


def _as_bid(day: date, settings: Settings, policy: str, choice: Choice, **remarks: Any) -> Bid:
    steps = within_room(choice.steps, reserve_room(settings, day))
    if cut := sum(step.mw for step in choice.steps) - sum(step.mw for step in steps):
        remarks["warnings"].append(
            f"the day's grid limits leave no room for {cut} of the MW that the policy would offer"
        )
    blocks, now = lay_out(day, steps), clock.now()
    is_priced = any(step.price_eur_per_mw for block in blocks for step in block.steps)
    return Bid(
        delivery_date=day,
        policy=policy,
        strategy_id=None if is_priced else strategy_id(tuple(block.mw for block in blocks)),
        blocks=blocks,
        probabilities=choice.probabilities,
        top_features=choice.top_features,
        study_name=settings.study_name,
        last_training_date=choice.last_training_date,
        mlflow_run_id=choice.mlflow_run_id,
        model_uri=choice.model_uri,
        gate_local=gate(day),
        issued_utc=now.astimezone(UTC),
        is_before_gate=now < gate(day),
        **remarks,
    )


def _compose(outlook: Outlook, settings: Settings, reserves: ReserveDay, gaps: list[Gap], request: Request) -> Bid:
    warnings = [gap.text for gap in gaps]
    if lacking := _window_days(outlook, settings, "NOT is_backtested"):
        warnings.append(f"the training window lacks {day_ranges(lacking)}")
    if filled := settings.fills_frequency and _window_days(
        outlook, settings, "input = 'frequency' AND source <> 'files'"
    ):
        warnings.append(f"the frequency is simulated on {day_ranges(filled)}, until its files come")
    warnings += concerns(outlook.project)
    bid = _as_bid(
        outlook.day,
        settings,
        reserves.policy.name,
        choice_of(outlook, reserves),
        looks_ahead=settings.looks_ahead,
        rests_on=settings.rests_on,
        simulated_inputs=settings.filled_text if filled else settings.simulated_text,
        missing_inputs=sorted({gap.input for gap in gaps if gap.is_fatal}),
        warnings=list(dict.fromkeys(warnings)),
        fallback=request.fallback,
    )
    if request.market == FCR:
        return bid
    closes = gate(outlook.day, request.market)
    fields = later_fields(outlook, settings, request.market, reserves)
    return Bid.model_validate(dict(bid) | fields | {"gate_local": closes, "is_before_gate": clock.now() < closes})


def _from_backtest(project: Path, day: date, settings: Settings, policy: Policy, request: Request) -> Bid:
    horizon = Horizon.of(day, settings.timing)
    require_reach(horizon, settings, first_offer_day(policy.entry, settings))
    with inside(project), keeping_receipt() as has_receipt:
        require_readable(settings)
        request = request._replace(has_receipt=has_receipt)
        with open_project(RunConsole(quiet=True)) as context:
            outlook, reserves, gaps = _checked_outlook(context, settings, horizon, policy, request)
            bid = ledger.keep(_compose(outlook, settings, reserves, gaps, request))
            refresh_bids(context)
    return bid


def fixed_bid(project: Path, day: date, settings: Settings, policy: str, why: str, fallback: str | None = None) -> Bid:
    """It needs neither data nor the warehouse, and reaches marts.bids with the next run."""
    labels = {"looks_ahead": False, "rests_on": "no data", "simulated_inputs": "none", "missing_inputs": []}
    with chdir(project):
        choice = fixed_choice(settings, policy)
        return ledger.keep(_as_bid(day, settings, policy, choice, **labels, warnings=[why], fallback=fallback))


def _usual_policy(project: Path, settings: Settings, day: date, market: str) -> str:
    """The project's. aFRR is Stacked's if that offers none, and an auction follows the day's last bid for a reserve."""
    name = project_policy(settings)
    if market in (FCR, AFRR):
        return name if market == FCR or find_policy(project, name).offers_afrr else "Stacked"
    with chdir(project):
        bids = [bid for bid in ledger.read_bids().values() if bid.delivery_date == day and bid.blocks]
    return bids[-1].policy if bids else name


def _require_market(market: str, settings: Settings, awarded: Awards) -> None:
    if market not in GATE_HOURS:
        raise InputError(f"--market: {market!r} is not one of {', '.join(GATE_HOURS)}.")
    if market not in (FCR, *[AFRR] * settings.afrr, *settings.auctions):
        setting = "`afrr: true`" if market == AFRR else f"{market} under `auctions`"
        raise InputError(f"--market: this study does not trade {market}. That needs {setting} in config.yaml.")
    if later := [name for name in awarded if market == FCR or (market == AFRR and name != FCR)]:
        raise InputError(f"--awarded: {later[0]} is not awarded before the gate of {market}.")


def issue_bid(
    project: Path,
    day: date,
    policy: str | None = None,
    without: Collection[str] = (),
    fallback: str | None = None,
    market: str = FCR,
    awarded: Mapping[str, str | Sequence[int]] | None = None,
) -> Bid:
    """The bid for a delivery day, which is also kept in marts.bids. `without` names inputs that may be missing."""
    if unknown := [text for text in without if not names_meant(text) and text != "profits"]:
        raise InputError(f"--without: {unknown[0]!r} is not one of {', '.join(INPUTS)}, profits.")
    without = [name for text in without for name in names_meant(text) or [text]]
    settings, request = load_settings(project), Request(without, fallback, market, parse_awards(awarded or {}))
    _require_market(market, settings, request.awarded)
    chosen = find_policy(project, policy or _usual_policy(project, settings, day, market))
    if market == AFRR and not chosen.offers_afrr:
        raise InputError(f"--policy: {policy} offers no aFRR. Stacked does, and so does a file with offer_afrr.")
    try:
        return _from_backtest(project, day, settings, chosen, request)
    except InputError as error:
        if not chosen.entry.is_fixed or market != FCR or day > clock.today() + DAY:
            raise
        why = f"no backtest stands behind this fixed offer: {in_one_line(str(error))}"
        return fixed_bid(project, day, settings, chosen.name, why, fallback)
