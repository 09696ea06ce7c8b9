"""`jointbid trade --replay`: paper trading on a stored day's books. It writes nothing into the project."""

import json
import os
from collections.abc import Callable
from contextlib import chdir
from dataclasses import dataclass, replace
from datetime import UTC, date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from jointbid.bidding.journal import Journal
from jointbid.bidding.record import Record
from jointbid.bidding.standing import Standing
from jointbid.commands.bid.on_file import PublishedResults
from jointbid.gates.backtest import site_for, trade_auctions, trade_energy
from jointbid.live.counterparty import Counterparty
from jointbid.live.planner import with_order_rules
from jointbid.live.trader import Reply, Trader
from jointbid.markets.delivery import BLOCKS, QUARTER_S, quarter_edges
from jointbid.markets.energy import CONTINUOUS
from jointbid.markets.gates import GATE_OF
from jointbid.markets.reserves import RESERVE_MARKETS
from jointbid.optimizers.compiled import Records
from jointbid.optimizers.market import Market
from jointbid.optimizers.rolling_steps import IN_CONTINUOUS
from jointbid.project.config import settings_without_sqlmesh
from jointbid.project.policies import project_policy, slug
from jointbid.project.settings import Settings
from jointbid.python_models.batch import Batch
from jointbid.python_models.market_tables import MarketTables, tables_of_study
from jointbid.python_models.warehouse import query
from jointbid.research.read_only import ReadOnlyWarehouse
from jointbid.site.position import Position
from jointbid.site.site_day import SiteDay
from jointbid.utils.errors import InputError
from jointbid.utils.wording import counted, simulated_notice

SAME_IN_A_TRADE = ["time_s", "period", "order_id", "price_eur_per_mwh", "quantity_mw"]
LIMIT_OF_EVENT = {"order_rate": "max_orders_per_minute", "loss_limit": "max_live_loss_eur"}


@dataclass(frozen=True)
class Replay:
    """What paper trading did on one day."""

    trades: pd.DataFrame  # A row for each order of the book that was matched. A purchase is positive
    summary: str
    is_as_backtest: bool  # Whether the backtest, from the same position, makes the very same trades
    limits_reached: tuple[str, ...] = ()  # The settings, such as max_live_loss_eur, that held orders back


def _stored_day(context: Any, settings: Settings, day: date) -> tuple[SiteDay, Market]:
    batch = Batch(context, MarketTables(**tables_of_study(settings)), [day])
    if not (market := next(batch.markets([day]), {}).get(day)):
        study = f"{settings.first_day} to {settings.last_day}"
        raise InputError(f"--replay: the last run stored no whole book and frequency for {day}. The study is {study}.")
    setup, (import_mw, export_mw) = market.setup[0], settings.site_connection_mw
    stored = (batch.battery, batch.rules, setup["product_s"], setup["gate_lead_s"])
    battery = replace(settings.battery, max_import_mw=import_mw, max_export_mw=export_mw)
    wanted = (battery, settings.trading_rules, 60 * settings.product_minutes, 60 * settings.gate_lead_minutes)
    if stored != wanted or (batch.park != settings.park and (batch.park.solar_mwp or settings.solar_mwp)):
        raise InputError("--replay: the settings have changed since the last run. Use `jointbid run` first.")
    return batch.sites[day], market


def awarded_position(steps: pd.DataFrame) -> Position:
    """Return the reserves that one policy won on one day, from its rows of `intermediate.policy_steps`."""
    won_mw, position = steps.groupby(["market", "block_number"])["awarded_mw"].sum(), Position()
    for name in RESERVE_MARKETS:
        position = position.with_(name, [won_mw.get((name, block), 0) for block in range(1, BLOCKS + 1)])
    return position


def _held(context: Any, settings: Settings, day: date, policy: str | None) -> tuple[Position, str]:
    """Return the position that a replay starts from, and a phrase that says where it comes from.

    That is the day's record, unless it is empty or a `policy` is named. Then it is the reserves that the policy won in
    the backtest.
    """
    position = Record.read(day, Journal(day)).position(PublishedResults(settings, day), GATE_OF)[0]
    if policy is None and position.only(GATE_OF) != Position():
        return position, "as the day's record has them"
    rows = query(context, "FROM intermediate.policy_steps WHERE delivery_date = $day", day=day)
    own = rows[rows["policy"].map(slug) == slug(policy or project_policy(settings))]
    if own.empty and policy:
        raise InputError(
            f"--policy: {policy!r} has no backtest on {day}. These have: {', '.join(rows['policy'].unique())}."
        )
    if own.empty:
        return Position(), f"because {project_policy(settings)} has no offer for this day"
    return awarded_position(own), f"as in the backtest of {own['policy'].iloc[0]}"


def _as_frame(trades: Records, market: Market, day: date, simulated_inputs: str) -> pd.DataFrame:
    midnight = quarter_edges(day)[0].astimezone(UTC)
    opening = midnight - timedelta(seconds=int(market.setup[0]["delivery_s"]))
    return pd.DataFrame(
        {
            "time_utc": opening + pd.to_timedelta(trades["time_s"], "s"),
            "delivery_start_utc": midnight + pd.to_timedelta(trades["start_s"], "s"),
            "minutes": trades["length_s"] // 60,
            "quantity_mw": trades["quantity_mw"].round(9),
            "price_eur_per_mwh": trades["price_eur_per_mwh"],
            "simulated_inputs": simulated_inputs,
        }
    )


def play(
    settings: Settings,
    day: date,
    site: SiteDay,
    position: Position,
    market: Market,
    keep: Callable[[str], object],
    hear: Callable[[Reply], object] = lambda reply: None,
) -> Records:
    """Run a live trader against a stored day's market, and return the trades that it makes.

    `keep` is called with each message, as a line of JSON, and `hear` with each reply.
    """
    site = site.at_gate(CONTINUOUS)
    limits_mw = site.limits_mw.repeat(site.period_s // QUARTER_S, axis=1)
    by_quarter = SiteDay.of(day, site.battery, site.rules, limits_mw, site.learnt_margin_mwh_per_mw, park=site.park)
    exact = settings.model_copy(update={"soc_noise_share": 0})  # The stored day's battery measures without noise
    standing = Standing(exact, Record(day, journal=Journal(day)), by_quarter, position, solar_source="the backtest's")
    if position.solar_mw:
        standing = replace(standing, unrecorded_use_mw=np.array(position.solar_mw))
    trader = Trader(standing, float(market.setup[0]["hurdle_spreads"]))
    label = {"remark": simulated_notice(settings.simulated_text)} if settings.simulated_inputs else {}

    def gateway(message: dict[str, Any]) -> Reply:
        keep(line := f"{json.dumps(message | label)}\n")
        if (reply := trader.answer(line))["type"] == "error":
            raise InputError(f"--replay: the stored day gave a message that is refused, in {reply['message']}")
        hear(reply)
        return reply

    return Counterparty(day, site, position, market, settings.max_book_age_seconds).play(gateway)


def _is_as_backtest(trades: Records, site: SiteDay, position: Position, market: Market) -> bool:
    backtest = trade_energy(site, position, market).trades
    own = backtest[backtest["market"] == IN_CONTINUOUS]
    return bool(trades[SAME_IN_A_TRADE].tolist() == own[SAME_IN_A_TRADE].tolist())


def _difference(settings: Settings, trades: Records, site: SiteDay, position: Position, market: Market) -> str:
    """Say that a replay's trades differ from the backtest's, and whether `order_rules: true` would make them agree."""
    ruled = replace(site, rules=with_order_rules(site.rules, settings))
    if not settings.order_rules and _is_as_backtest(trades, ruled, position, market):
        return "They differ from the backtest's, and would not with `order_rules: true`."
    return "They differ from the backtest's. The manual says when they can."


def replay_day(project: Path, day: date, policy: str | None = None, messages: Path | None = None) -> Replay:
    """Trade a stored day on paper, and compare the trades with the backtest's.

    `messages` names a file to which the simulated gateway's messages are written.
    """
    settings = settings_without_sqlmesh(project)
    if settings.continuous_market != "order_book":
        raise InputError("--replay: this project backtests on an index, and so stores no books. The demo has some.")
    if not (warehouse := ReadOnlyWarehouse(project, wait_s=None)).path.is_file():  # A turn would write a lock
        raise InputError("--replay: the project has no stored books yet. Use `jointbid run` first.")
    with chdir(project), warehouse.opened() as context:
        (site, market), (position, whence) = _stored_day(context, settings, day), _held(context, settings, day, policy)
    site = site_for(site, max(position.fcr_mw, default=0))
    position = trade_auctions(site, position, market)
    codes: set[str] = set()
    try:
        with (messages or Path(os.devnull)).open("w", encoding="utf-8") as stream:
            trades = play(
                settings,
                day,
                site,
                position,
                market,
                stream.write,
                lambda reply: codes.update(event["code"] for event in reply["events"]),
            )
    except OSError as error:
        raise InputError(f"--messages: {messages} cannot be written: {error.strerror}") from error

    is_same = _is_as_backtest(trades, site, position, market)
    reached = tuple(setting for code, setting in LIMIT_OF_EVENT.items() if code in codes)
    frame = _as_frame(trades, market, day, settings.simulated_text)
    bought_mwh = frame["quantity_mw"] * frame["minutes"] / 60
    lines = [
        f"Paper trading of {day}, beside the reserves {position.strategy_id}, {whence}.",
        f"{counted(len(frame), 'trade')} bought {bought_mwh.clip(lower=0).sum():,.1f} MWh and sold "
        f"{(-bought_mwh).clip(lower=0).sum():,.1f} MWh. Sales less purchases are "
        f"{(-bought_mwh * frame['price_eur_per_mwh']).sum():,.2f} EUR, before fees and wear.",
        "They are the backtest's trades." if is_same else _difference(settings, trades, site, position, market),
        *(f"Orders were held back by {setting}." for setting in reached),
    ]
    lines += [simulated_notice(settings.simulated_text)] * bool(settings.simulated_inputs)
    return Replay(frame, "\n".join(lines), is_same, reached)
