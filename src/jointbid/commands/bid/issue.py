"""Issuing a bid: check, choose, keep."""

from collections.abc import Collection
from datetime import UTC, date
from pathlib import Path

from sqlmesh import Context

from jointbid.bidding import ledger
from jointbid.bidding.bid import Bid, gate, lay_out
from jointbid.commands.bid.readiness import INPUTS, Gap, Horizon, find_gaps, require_reach
from jointbid.core.errors import InputError
from jointbid.core.wording import day_ranges
from jointbid.experiments.policies.names import slug
from jointbid.experiments.policies.registry import Policy, load_policies
from jointbid.markets import clock
from jointbid.markets.inputs import names_meant
from jointbid.markets.strategies import strategy_id
from jointbid.pipeline.bid_mart import MART, refresh_bids
from jointbid.pipeline.freshness import changed_files, require_finished_run
from jointbid.pipeline.opening import open_project
from jointbid.pipeline.outlook import Outlook
from jointbid.pipeline.progress import RunConsole
from jointbid.project.config import load_settings
from jointbid.project.folder import inside
from jointbid.project.settings import Settings
from jointbid.python_models.warehouse import query


def _find_policy(project: Path, name: str) -> str | Policy:
    """The paper's policies go by their names. Those with hindsight cannot bid."""
    policies: dict[str, str | Policy] = {each: each for each in ("LCS", "DB", "Only FCR", "Only IDM")}
    policies |= {policy.name: policy for policy in load_policies(project)}
    for known, policy in policies.items():
        if slug(known) == slug(name):
            return policy
    raise InputError(f"--policy: {name!r} is not one of those that can bid: {', '.join(policies)}.")


def _checked_outlook(
    context: Context, settings: Settings, horizon: Horizon, without: Collection[str]
) -> tuple[Outlook, list[Gap]]:
    """Every fault is named at once, because a morning has little time for a second try."""
    if not context.get_model(MART):
        raise InputError("This project's models are too old to bid. Use `jointbid upgrade`, then `jointbid run`.")
    require_finished_run(context)
    faults = [
        f"{text}; `jointbid run` takes that in" for text in changed_files(context, settings, horizon.of_raw_table)
    ]
    outlook = Outlook(context, settings.last_day, horizon.drivers, horizon.day)
    gaps = find_gaps(outlook, horizon, settings.sources)
    fatal = [gap for gap in gaps if gap.is_fatal and gap.input not in without]
    if faults := faults + [gap.text for gap in fatal]:
        names = ",".join(dict.fromkeys([*without, *(gap.input for gap in fatal)]))
        hint = f"\nAdd the files, or bid regardless with `--without {names}`." if fatal else ""
        lines = "".join(f"\n  {fault}" for fault in faults)
        raise InputError(f"No bid for {horizon.day}, because inputs are stale or missing:{lines}{hint}")
    return outlook, gaps


def _window_gaps(outlook: Outlook, settings: Settings) -> list[str]:
    first, last = settings.timing.window(outlook.day)
    sql = "SELECT delivery_date FROM marts.data_coverage WHERE NOT is_backtested AND delivery_date BETWEEN $a AND $b"
    days = query(outlook, sql, a=first, b=last)["delivery_date"].dt.date
    return [f"the training window lacks {day_ranges(days)}"] if len(days) else []


def _compose(outlook: Outlook, settings: Settings, policy: str | Policy, gaps: list[Gap]) -> Bid:
    # Importing MLflow and XGBoost takes seconds, which a refusal should not.
    from jointbid.commands.bid.choice import choose
    from jointbid.experiments.record.store import Store, explained

    day = outlook.day
    with explained():
        store = Store()
        choice = choose(outlook, store, policy)
        store.client.set_tag(choice.mlflow_run_id, "last_bid", str(day))
    blocks, now = lay_out(day, choice.steps), clock.now()
    is_priced = any(step.price_eur_per_mw for block in blocks for step in block.steps)
    return Bid(
        delivery_date=day,
        policy=policy if isinstance(policy, str) else policy.name,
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
        looks_ahead=settings.looks_ahead,
        rests_on=settings.rests_on,
        simulated_inputs=settings.simulated_text,
        missing_inputs=sorted({gap.input for gap in gaps if gap.is_fatal}),
        warnings=[gap.text for gap in gaps] + _window_gaps(outlook, settings),
    )


def issue_bid(project: Path, day: date, policy: str = "LCS", without: Collection[str] = ()) -> Bid:
    """The bid for a delivery day, which is also kept in marts.bids. `without` names inputs that may be missing."""
    if unknown := [text for text in without if not names_meant(text)]:
        raise InputError(f"--without: {unknown[0]!r} is not one of {', '.join(INPUTS)}.")
    without = [name for text in without for name in names_meant(text)]
    settings, chosen = load_settings(project), _find_policy(project, policy)
    horizon = Horizon.of(day, settings.timing)
    require_reach(horizon, settings)
    with inside(project), open_project(RunConsole(quiet=True)) as context:
        outlook, gaps = _checked_outlook(context, settings, horizon, without)
        bid = ledger.keep(_compose(outlook, settings, chosen, gaps))
        refresh_bids(context)
    return bid
