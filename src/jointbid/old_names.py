"""The names of earlier releases. Programs, and projects on their older models, go on using them.

Every command loads this file, so its functions import what they need themselves.
"""

import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from datetime import date
from functools import partial, wraps
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

Kind = TypeVar("Kind")

# Paths within jointbid. A package takes its modules along. `module:name` is a name that has left its module.
MOVED = {
    "bidding.choice": "commands.bid.choice",
    "bidding.explanation": "commands.bid.explanation",
    "bidding.issue": "commands.bid.issue",
    "bidding.mart": "pipeline.bid_mart",
    "bidding.outlook": "pipeline.outlook",
    "bidding.readiness": "commands.bid.readiness",
    "clock": "markets.clock",
    "cluster": "core.cluster",
    "delivery": "markets.delivery",
    "duration_study": "commands.durations",
    "errors": "core.errors",
    "inputs.readers.declared:draft": "inputs.readers.drafts:draft",
    "experiments.outcomes": "experiments.record.outcomes",
    "experiments.store": "experiments.record.store",
    "experiments.tracking": "experiments.record.tracking",
    "fetching": "inputs.fetching",
    "files": "core.files",
    "freshness": "pipeline.freshness",
    "input_check": "inputs.check",
    "inventory": "inputs.inventory",
    "mlflow_ui": "commands.ui",
    "opening": "pipeline.opening",
    "order_days": "inputs.order_days",
    "order_store": "inputs.order_store",
    "overlaps": "inputs.overlaps",
    "progress": "pipeline.progress",
    "readers": "inputs.readers",
    "runner": "commands.run",
    "scaffold": "project.scaffold",
    "series": "markets.series",
    "settings": "project.settings",
    "show_file": "commands.read",
    "simulator": "inputs.simulator",
    "solve_lines": "commands.solve",
    "staleness": "pipeline.staleness",
    "strategies": "markets.strategies",
    "summary": "report.summary",
    "upgrade": "project.upgrade",
    "version": "core.fingerprints",
    "wording": "core.wording",
    "workers": "core.workers",
    "markets.delivery:DAY": "core.days:DAY",
    "markets.delivery:day_spans": "core.days:day_spans",
    "markets.delivery:days_between": "core.days:days_between",
    "python_models.features:features_sql": "python_models.feature_query:features_sql",
    "pipeline.opening:inside": "project.folder:inside",
    "project:config_file": "project.folder:config_file",
    "project:load_settings": "project.config:load_settings",
    "project:set_last_day": "project.config:set_last_day",
    "core.fingerprints:NEUTRAL_MODULES": "core.fingerprints:NEUTRAL",
    "markets.series:SERIES_BY_TABLE": "markets.inputs:SERIES_BY_TABLE",
    "project.settings:SOURCE_SETTINGS": "markets.inputs:SOURCE_SETTINGS",
    "project.settings:check_settings": "project.checks:check_settings",
    "project.settings:MOST_STRATEGIES": "project.checks:MOST_STRATEGIES",
    "project.settings:FIRST_DAY_WITH_BLOCKS": "project.checks:FIRST_DAY_WITH_BLOCKS",
    "experiments.record.tracking:EXPERIMENT": "experiments.record.store:EXPERIMENT",
    "experiments.record.tracking:LOCAL_ARTIFACTS": "experiments.record.store:LOCAL_ARTIFACTS",
    "experiments.record.tracking:LOCAL_STORE": "experiments.record.store:LOCAL_STORE",
    "experiments.record.tracking:tracking_uri": "experiments.record.store:tracking_uri",
    "bidding.bid:Step": "bidding.bid:StoredStep",
    "experiments.policies.names": "project.own_policies",
    "optimizers.exchange": "optimizers.mending",
    "project.own_policies:PLAIN_NAMES": "project.policies:PLAIN_NAMES",
    "project.own_policies:plain_name": "project.policies:plain_name",
    "commands.bid.choice:FIXED": "project.policies:FIXED",
    "optimizers.hindsight:NO_FCR": "markets.held:NO_MW",
    "commands.bid.later_markets:Awards": "commands.bid.stating:Awards",
    "commands.bid.later_markets:parse_awards": "commands.bid.stating:parse_awards",
    "optimizers.market:CLOCK": "optimizers.market:SETUP",
    "python_models.trading_days:load_market": "python_models.day_markets:load_market",
    "old_names:OfferTables": "python_models.policy_history:OfferTables",
}
# What only older models and programs still use is at the end of this file.
RETIRED = {
    "pipeline.batches": "",
    "pipeline.repeats": "",
    "python_models.awarded_days": "",
    "python_models.policy_offers": "",
    "python_models.strategy_table": "",
    "commands.bid.choice": "choose history_for inputs_used",
    "commands.bid.later_markets": "later_bid",
    "experiments.durations": "duration_profits",
    "experiments.policies.registry": "BUILT_IN WITH_AFRR",
    "optimizers.rolling": "auction_trades",
    "pipeline.staleness": "ORDER_TABLES",
    "python_models.market_tables": "resolved_afrr",
    "python_models.strategy_days": "figure_frame figure_frames",
    "python_models.traces": "trace_frames",
    "python_models.trading_days": "listed_strategies load_allocations",
}
MOVED |= {module: "old_names" for module, names in RETIRED.items() if not names}
MOVED |= {f"{module}:{name}": f"old_names:{name}" for module, names in RETIRED.items() for name in names.split()}
LEFT_BEHIND = {f"jointbid.{old.partition(':')[0]}" for old in MOVED if ":" in old}


def present_name(module: str) -> str:
    """A module's full name today, from that or from an earlier one."""
    for old, new in MOVED.items():
        if f"{module}.".startswith(f"jointbid.{old}."):
            return module.replace(f"jointbid.{old}", f"jointbid.{new}", 1)
    return module


def _moved_attribute(module: str, name: str) -> Any:
    if not (new := MOVED.get(f"{module.removeprefix('jointbid.')}:{name}")):
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    home, _, new_name = new.partition(":")
    return getattr(import_module(f"jointbid.{home}"), new_name)


class _Alias(Loader):
    """Gives the moved module itself, so that its classes and its state exist once."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(present_name(module.__name__))


class _Forwarding(SourceFileLoader):
    """Loads a module that also answers for the names that have left it."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = partial(_moved_attribute, module.__name__)


class OldNames(MetaPathFinder):
    """Stands before Python's own finder."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name.startswith("jointbid.") and present_name(name) != name:
            return ModuleSpec(name, _Alias())
        if name in LEFT_BEHIND and (spec := PathFinder.find_spec(name, path)):
            spec.loader = _Forwarding(name, str(spec.origin))
            return spec
        return None


def __getattr__(name: str) -> Any:
    if modules := {"BUILT_IN": "recent_best value priced", "WITH_AFRR": "stacked stacked_hindsight"}.get(name):
        return tuple(import_module(f"jointbid.experiments.policies.{each}") for each in modules.split())
    return _moved_attribute(__name__, name)


def answers_to(**renamed: str) -> Callable[[Kind], Kind]:
    """For a NamedTuple whose fields have new names: each old one still reads, builds and replaces."""

    def translating(method: Any) -> Any:
        @wraps(method)
        def call(*values: Any, **named: Any) -> Any:
            return method(*values, **{renamed.get(name, name): value for name, value in named.items()})

        return call

    def extend(kind: Any) -> Any:
        from inspect import signature

        old, declared = {new: name for name, new in renamed.items()}, signature(kind)
        kind.__new__, kind._replace = staticmethod(translating(kind.__new__)), translating(kind._replace)
        kind.__signature__ = declared.replace(
            parameters=[each.replace(name=old.get(each.name, each.name)) for each in declared.parameters.values()]
        )
        for name, new in renamed.items():
            setattr(kind, name, getattr(kind, new))
        return kind

    return extend


# The bodies of the models of 0.3 and before.

ORDER_TABLES = ("order_events", "simulated_order_events")
VARIABLES_OF_0_3 = {"other_tables": [f"raw.{name}_prices" for name in ("ida1", "id_aep", "id1", "afrr")]}


def duration_profits(market_of: Any, days: Any, batteries: Any, rules: Any) -> Any:
    import pandas as pd

    from jointbid.experiments.durations import duration_rows
    from jointbid.optimizers.rolling import trade_day

    figures: dict[float, list[Any]] = {battery.capacity_mwh: [] for battery in batteries}
    for day in days:
        for battery in batteries if (market := market_of(day)) else ():
            figures[battery.capacity_mwh].append(
                {"delivery_date": day, **vars(trade_day(market, (0,) * 6, battery, rules).figures)}
            )
    return duration_rows({mwh: pd.DataFrame(rows) for mwh, rows in figures.items()}, batteries[0].power_mw, days)


def strategy_frame(power_mw: float, max_fcr_share: float, levels_mw: Sequence[int], given: Sequence[str]) -> Any:
    import pandas as pd

    from jointbid.markets import strategies

    levels_mw = strategies.fcr_levels(power_mw, max_fcr_share, [int(mw) for mw in levels_mw])
    candidates = strategies.candidates(levels_mw, given)
    benchmarks = {strategy: policy for policy, strategy in strategies.benchmarks(levels_mw).items()}
    return pd.DataFrame(
        [
            (strategies.strategy_id(each), list(each), each in candidates, benchmarks.get(each))
            for each in sorted({*candidates, *benchmarks})
        ],
        columns=["strategy_id", "fcr_mw", "is_candidate", "benchmark_policy"],
    )


def with_probes(frame: Any, power_mw: float, max_fcr_share: float, levels_mw: Sequence[int]) -> Any:
    import pandas as pd

    from jointbid.markets import strategies

    added = pd.DataFrame(
        {"strategy_id": strategies.strategy_id(each), "fcr_mw": list(each), "is_candidate": False, "is_probe": True}
        for each in sorted(strategies.probes(strategies.fcr_levels(power_mw, max_fcr_share, [*map(int, levels_mw)])))
    )
    return pd.concat([frame.assign(is_probe=False), added], ignore_index=True).drop_duplicates("strategy_id")


def listed_strategies(context: Any, table: str, days: list[date]) -> dict[date, list[str]]:
    from jointbid.python_models.warehouse import query

    sql = f"SELECT DISTINCT delivery_date, strategy_id FROM {table} WHERE delivery_date IN $days ORDER BY ALL"
    rows = query(context, sql, days=days)
    return {day.date(): own.tolist() for day, own in rows.groupby("delivery_date")["strategy_id"]}


def load_allocations(context: Any, table: str) -> dict[str, tuple[int, ...]]:
    names = context.engine_adapter.cursor.execute(f"SELECT DISTINCT strategy_id FROM {table}").fetchall()
    return {name: tuple(map(int, re.findall(r"\d+", name))) for (name,) in names}


def figure_frame(context: Any, tables: Any, strategy_ids: Mapping[date, Sequence[str]], traces: bool = False) -> Any:
    import pandas as pd

    from jointbid.python_models.trading_days import traded_rows

    return pd.DataFrame(traded_rows(context, tables, strategy_ids, traces))


def figure_frames(context: Any, tables: Any, strategies_table: str, days: list[date]) -> Iterator[Any]:
    rows = context.engine_adapter.cursor.execute(f"SELECT strategy_id FROM {strategies_table} ORDER BY ALL").fetchall()
    yield figure_frame(context, tables, dict.fromkeys(days, tuple(name for (name,) in rows)))


def awarded_frames(
    context: Any, tables: Any, awards_table: str, strategies_table: str, days: list[date]
) -> Iterator[Any]:
    untraded = f"(FROM {awards_table} ANTI JOIN {strategies_table} USING (strategy_id))"
    yield figure_frame(context, tables, listed_strategies(context, untraded, days))


def trace_frames(context: Any, tables: Any, wanted_table: str, days: list[date]) -> Iterator[Any]:
    yield figure_frame(context, tables, listed_strategies(context, wanted_table, days), traces=True)


def resolved_afrr(context: Any) -> Any:
    from jointbid.python_models.market_tables import AfrrTables

    return AfrrTables(*map(context.resolve_table, AfrrTables()))


def offer_frames(
    context: Any,
    tables: Any,
    days: list[date],
    settings: dict[str, Any],
    planned_digest: str,
    stores_faults: bool = False,
) -> Iterator[Any]:
    """The policies beyond the paper's in one table, with a row for each step, or one of block 0 for a fault."""
    import pandas as pd

    from jointbid.core.errors import InputError
    from jointbid.experiments.policies.registry import load_policies
    from jointbid.markets.timing import Timing
    from jointbid.project.own_policies import own_digest
    from jointbid.python_models.policy_days import cleared_steps
    from jointbid.python_models.policy_history import History
    from jointbid.python_models.reserve_gates import ReserveDay

    if own_digest(Path()) != planned_digest:
        raise InputError("The folder policies has changed since the last plan. Run `sqlmesh plan` or `jointbid run`.")
    rows: list[tuple[Any, ...]] = []

    def take_fault(name: object, fault: str) -> None:
        if not stores_faults:
            raise InputError(fault)
        rows.append((days[0], str(name), 0, "fcr", 0, 0, 0, 0.0, False, fault))

    policies = load_policies(take_fault=take_fault, afrr=bool(tables.afrr))
    if due := [day for day in days if day >= Timing.model_validate(settings).first_choice_day]:
        past, sql = History(context, tables, days[-1], settings), f"FROM {tables.room}"
        for day, block, mw in context.engine_adapter.cursor.execute(sql).fetchall() if tables.room else ():
            past.room[day][block] = mw
        for number, policy in enumerate(policies, start=1):
            try:
                for each in (ReserveDay(policy, past, day, past.room[day]) for day in due):
                    steps = cleared_steps(each) if each.can_decide else ()
                    rows += [(each.day, policy.name, number, *step[:5], policy.has_hindsight, None) for step in steps]
            except InputError as error:
                take_fault(policy.name, str(error))
    keys = ["delivery_date", "policy", "policy_number", "market", "block_number", "step_number"]
    yield pd.DataFrame(rows, columns=[*keys, "offer_mw", "price_eur_per_mw", "has_hindsight", "fault"])


# Bids, as 0.3 made them.


def with_open_auction(market: Any, outlook: Any, settings: Any, auction: str) -> Any:
    """The models of 0.3 list no product of an auction that has no prices yet."""
    import numpy as np

    from jointbid.markets.delivery import block_hours
    from jointbid.markets.energy import DAY_AHEAD, ENERGY_MARKETS, QUARTER_HOURS_SINCE
    from jointbid.optimizers.compiled import records
    from jointbid.python_models.warehouse import query

    source = outlook.table_of("staging.energy_prices" if settings.auction_foresight else "intermediate.price_forecasts")
    sql = f"FROM {source} WHERE delivery_date = $day AND market = $auction ORDER BY start_utc"
    forecasts = query(outlook, sql, day=outlook.day, auction=auction).iloc[:, -1].to_numpy(float)
    if len(forecasts) != 4 * sum(block_hours(outlook.day)):
        return market
    length_s = 3600 if auction == DAY_AHEAD and outlook.day < QUARTER_HOURS_SINCE else 900
    products = records(900 * len(forecasts) // length_s, market.auctions.dtype)
    products.forecast_eur_per_mwh = products.price_eur_per_mwh = forecasts.reshape(len(products), -1).mean(axis=1)
    products.market, products.length_s = ENERGY_MARKETS.index(auction), length_s
    products.start_s = length_s * np.arange(len(products))
    return market._replace(auctions=products)


def _reserve_day(outlook: Any, settings: Any, policy: Any, stated: Any = None) -> Any:
    from jointbid.commands.bid.choice import reserve_day
    from jointbid.commands.bid.issue import find_policy

    return reserve_day(outlook, settings, find_policy(Path(), policy) if isinstance(policy, str) else policy, stated)


def history_for(outlook: Any, settings: Any) -> Any:
    from jointbid.experiments.policies.registry import Policy
    from jointbid.project.own_policies import USUAL_NEEDS
    from jointbid.project.policies import AFRR_FORECASTS, Entry

    needs = tuple(need for need in USUAL_NEEDS if settings.afrr or need != AFRR_FORECASTS)
    policy = Policy("", Path(), "", sys.modules[__name__], Entry("", "only_fcr", "", ".py", needs))
    return _reserve_day(outlook, settings, policy).past


def inputs_used(outlook: Any, settings: Any, policy: Any) -> set[str]:
    from jointbid.commands.bid.choice import inputs_read

    return inputs_read(_reserve_day(outlook, settings, policy))


def choose(outlook: Any, store: Any, policy: Any) -> Any:
    from jointbid.commands.bid.choice import choice_of
    from jointbid.project.config import load_settings

    return choice_of(outlook, _reserve_day(outlook, load_settings(Path()), policy))


def later_bid(outlook: Any, settings: Any, market: str, policy: Any, fcr_steps: Any, stated: Any) -> dict[str, Any]:
    from jointbid.bidding.record import STATED, Holdings
    from jointbid.commands.bid.desk import Desk
    from jointbid.commands.bid.later_markets import completed, later_fields

    reserves = _reserve_day(outlook, settings, policy, stated)
    decided = reserves.decided
    reserves.decided = lambda gate: {gate: list(fcr_steps)} if gate == "fcr" else decided(gate)
    desk, held = Desk.of(settings, outlook.day), Holdings(outlook.day, stated, dict.fromkeys(stated, STATED))
    held = completed(outlook, desk, market, held, reserves)
    awards = {name: mw for name, mw in held.mw.items() if name != "day_ahead"}
    own: dict[str, Any] = {"market": market, "held_mw": awards, "strategy_id": None, "probabilities": {}}
    return own | {"top_features": [], "blocks": []} | later_fields(outlook, desk, market, held, reserves)


def auction_trades(market: Any, strategy_mw: Any, battery: Any, rules: Any) -> Any:
    from jointbid.optimizers.rolling import Solvers, _trade_auctions, open_day

    _trade_auctions(market, day := open_day(market, strategy_mw, battery, rules), Solvers(rules))
    return day.log[: day.ledger[0].logged]


# 0.3 patched SQLMesh with these. They now leave it as it is.

SUITED_THREADS = 16
PARALLEL = ("strategy_days", "hurdle_trials", "awarded_days", "traces", "retrains")
TIME_VARIABLE = re.compile(r"(execution|latest)_", re.IGNORECASE)
REPORTED = ("plan", "plan_builder", "test", "run_janitor")


def without_repeats() -> Any:
    return nullcontext()


def batches_for(threads: int) -> Any:
    return nullcontext()


def joined(batches: list[tuple[int, int]], count: int) -> list[tuple[int, int]]:
    groups: list[list[tuple[int, int]]] = []
    for batch in batches:
        if groups and len(groups[-1]) < count and groups[-1][-1][1] == batch[0]:
            groups[-1].append(batch)
        else:
            groups.append([batch])
    return [(group[0][0], group[-1][1]) for group in groups]


def is_timeless_view(model: Any) -> bool:
    if not (model.is_sql and model.kind.is_view) or model.pre_statements or model.post_statements:
        return False
    return not any(map(TIME_VARIABLE.search, [model.query_.sql, *(each.payload for each in model.python_env.values())]))
