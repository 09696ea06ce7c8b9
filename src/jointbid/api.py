"""The Python front door. It prints nothing unless asked to, and raises `InputError` for bad input.

Each call imports its own libraries, so that `import jointbid` is instant.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from datetime import date
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from jointbid.markets.clock import parse_day
from jointbid.utils.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from jointbid.bidding.bid import Bid
    from jointbid.bidding.hand_over import DeliveryDay
    from jointbid.commands.replay import Replay
    from jointbid.gates.known import Known
    from jointbid.live.trader import Trader
    from jointbid.optimizers.problem import Problem, Solution
    from jointbid.project.settings import Settings
    from jointbid.research.backtest import Backtest
    from jointbid.research.questions import Researcher

Place = str | PathLike[str]
Day = str | date  # A date, YYYY-MM-DD, yesterday, today or tomorrow


def split_names(texts: str | Iterable[str]) -> list[str]:
    parts = [texts] if isinstance(texts, str) else texts
    return [name.strip() for text in parts for name in text.split(",") if name.strip()]


def _day_or_none(day: Day | None) -> date | None:
    return None if day is None else parse_day(day)


def _period(days: tuple[Day | None, Day | None] | Day | None) -> tuple[date | None, date | None]:
    ends = (days, days) if days is None or isinstance(days, str | date) else days
    if not isinstance(ends, tuple | list) or len(ends) != 2:
        raise InputError('days: give one day, or the first and the last, as in ("2025-04-01", "2025-09-30").')
    return _day_or_none(ends[0]), _day_or_none(ends[1])


class Project:
    """A folder with a config.yaml, and all that its runs have stored."""

    def __init__(self, folder: Place = ".") -> None:
        self._shown, self._absolute = Path(folder), Path(folder).absolute()
        if not (self._absolute / "exports").is_dir():  # Exports alone are enough for tables and the report
            from jointbid.project.folder import config_file

            config_file(self._shown)

    def __repr__(self) -> str:
        return f"Project({str(self.folder)!r})"

    @property
    def folder(self) -> Path:
        """As it was given, unless the working directory has changed since."""
        return self._shown if self._shown.absolute() == self._absolute else self._absolute

    @classmethod
    def create(
        cls,
        folder: Place,
        preset: Literal["demo", "paper", "operator"] = "demo",
        *,
        data: Place | None = None,
        simulate: str | Iterable[str] = (),
        **settings: Any,
    ) -> Project:
        """Write a new project. Any setting may be given, and the SoC at midnight follows power and capacity.

        Without `data` every input is simulated; with it, only those named in `simulate`.
        """
        from jointbid.project.scaffold import create_project

        data = settings.pop("data_dir", None) or data
        first, last = (_day_or_none(settings.pop(name, None)) for name in ("first_day", "last_day"))
        data_dir = Path(data).expanduser() if data else None
        create_project(Path(folder), preset, data_dir, first, last, split_names(simulate), settings)
        return cls(folder)

    @property
    def settings(self) -> Settings:
        """Those of config.yaml as it is now, checked."""
        from jointbid.project.config import read_settings, variables_without_sqlmesh

        return read_settings(self.folder, variables_without_sqlmesh(self.folder))

    def fetch(
        self, to: Day | None = None, *, say: Callable[[str], None] = lambda line: None, frequency: bool = True
    ) -> None:
        """Download what the data folder lacks. `say` gets a line for each series. Frequency takes an hour a year."""
        from jointbid.inputs.fetching.fetch import fetch_inputs

        fetch_inputs(self.folder, _day_or_none(to), say, frequency_days=None if frequency else 0)

    def run(self, to: Day | None = None, *, verbose: bool = False) -> None:
        """Bring the project up to date. `to` first becomes its last_day. `verbose` prints progress and results."""
        from jointbid.commands.run import run_project

        for text in run_project(self.folder, _day_or_none(to), quiet=not verbose) * (not verbose):
            warnings.warn(text, stacklevel=2)

    def compare(
        self,
        vary: Mapping[str, Iterable[Any]] | None = None,
        *,
        say: Callable[[str], None] = lambda line: None,
        **settings: Iterable[Any],
    ) -> pd.DataFrame:
        """Run every combination of some settings' values, such as `capacity_mwh=[10, 20]`.

        `hours` is the capacity in hours at the rated power, and `connection_mw` is import and export together.
        Beside a solar park, the connection stays as it is unless it is varied, and a green site stays green.
        It returns the mart scenarios, and writes scenarios.html. `say` gets a line for each scenario.
        """
        from jointbid.commands.compare import compare

        compare(self.folder, {**(vary or {}), **settings}, say)
        return self.table("scenarios").sort_values("scenario_order", kind="stable", ignore_index=True)

    @cached_property
    def _researcher(self) -> Researcher:
        from jointbid.research.questions import Researcher

        return Researcher(self._absolute)

    def backtest(
        self,
        policy: object = None,
        *,
        days: tuple[Day | None, Day | None] | Day | None = None,
        needs: Collection[str] | None = None,
        say: Callable[[str], None] = lambda line: None,
        **settings: Any,
    ) -> Backtest:
        """Backtest a policy in memory, on the tables that the last run has prepared. Nothing is stored.

        The policy is a name, a file, an object with a policy file's members, or a function `offer(known)`. The usual
        one is the project's. `days` are the first and the last day, or one day. `needs` stands in for a file's NEEDS.
        Any setting may be given, and so may `hours` and `connection_mw`, unless it changes the prepared tables.
        `say` gets a line of progress every few seconds, so `say=print` shows it.
        """
        return self._researcher.backtest(policy, _period(days), needs, settings, say)

    def known(
        self,
        day: Day,
        gate: str = "fcr",
        *,
        policy: object = None,
        needs: Collection[str] | None = None,
        **settings: Any,
    ) -> Known:
        """What a policy is given for a day of the study, at the gate of fcr or afrr.

        The other arguments are as for `backtest`. Without a policy, it is what a bare function gets.
        """
        return self._researcher.known(parse_day(day), gate, policy, needs, settings)

    def table(self, name: str) -> pd.DataFrame:
        """A mart as the last run exported it, or any other model by its full name, such as `staging.fcr_prices`."""
        from jointbid.report.results import read_mart
        from jointbid.research.read_only import ReadOnlyWarehouse

        if not isinstance(name, str):
            raise InputError(f"table: the name must be text, such as 'policy_profits' (found {name!r}).")
        if "." in (mart := name.removeprefix("marts.")):
            return ReadOnlyWarehouse(self.folder).table(name)
        return read_mart(self.folder, mart)

    def bid(
        self,
        day: Day = "tomorrow",
        policy: str | None = None,
        without: str | Iterable[str] = (),
        *,
        market: str = "fcr",
        awarded: Mapping[str, str | Sequence[int]] | None = None,
        filled: Mapping[str, Place | Sequence[float]] | None = None,
        say: Callable[[str], None] = lambda line: None,
        publish: bool = True,
        soc_mwh: float | None = None,
    ) -> Bid:
        """A delivery day's bid in fcr, afrr, day_ahead or ida1, which is also kept.

        `without` names inputs that may be missing. `awarded` and `filled` are as for `day`. The usual policy is the
        project's, and in an auction that of the day's last bid for a reserve. It waits for another command that is
        working on the project, and `say` hears of that. `soc_mwh` is the level at the day's start.
        """
        from jointbid.commands.bid.issue import issue_bid

        when, missing = parse_day(day), split_names(without)
        bid = issue_bid(self.folder, when, policy, missing, None, market, awarded, filled, say=say, soc_mwh=soc_mwh)
        return self._published(bid) if publish else bid

    def day(
        self,
        day: Day = "tomorrow",
        *,
        awarded: Mapping[str, str | Sequence[int]] | None = None,
        filled: Mapping[str, Place | Sequence[float]] | None = None,
        soc_mwh: float | None = None,
        at: str | None = None,
        limits: Mapping[str, str | float] | Sequence[Mapping[str, str | float]] = (),
        withdraw: str | Sequence[str] = (),
        activation_mw: float | None = None,
    ) -> DeliveryDay:
        """A delivery day as it stands: its awards, and for each quarter hour the schedule and the room that is left.

        `awarded` states what was really won, as {"fcr": "8-8-8-8-0-5"}, or with its price as
        {"afrr_up": "0-0-0-0-4-0@12.5"}. `filled` states what a market really bought, as a file, as "none", or as MW
        for each quarter hour. `soc_mwh` states the SoC `at` a German time such as "14:30", or else now, or for another
        day than today at its start.

        `limits` states outages, each as {"export_mw": 0, "from": "14:00", "until": "16:00"}, and `withdraw` takes
        some back by their ids. `activation_mw` states that aFRR is called with this power, from `at` or else from now.
        All are kept in the day's record.
        """
        from jointbid.commands.day import day_as_it_stands

        stated = [limits] if isinstance(limits, Mapping) else limits
        withdrawn = [withdraw] if isinstance(withdraw, str) else withdraw
        return day_as_it_stands(
            self.folder, parse_day(day), awarded or {}, filled or {}, soc_mwh, at, stated, withdrawn, activation_mw
        )

    def pause(self, day: Day | None = None) -> None:
        """Stop live trading from making orders, on one delivery day or on all, until `resume`."""
        from jointbid.commands.pause import switch_trading

        switch_trading(self.folder, True, None if day is None else parse_day(day))

    def resume(self, day: Day | None = None) -> None:
        """End any pause of live trading, whether a person or a gateway began it."""
        from jointbid.commands.pause import switch_trading

        switch_trading(self.folder, False, None if day is None else parse_day(day))

    def trader(
        self,
        day: Day,
        *,
        say: Callable[[str], None] = lambda line: None,
        paper: bool = False,
        record_books: bool = False,
    ) -> Trader:
        """The live trader of a delivery day. Its `answer` takes a gateway's message and returns the reply.

        Use it in a `with` block, or close it, because only one may trade a day. `say` hears what it starts from.
        On `paper` it fills its own orders and leaves the record alone. `record_books` stores the books for a study.
        """
        from jointbid.commands.trade import open_trader

        return open_trader(self.folder, parse_day(day), say, paper, record_books)

    def replay(self, day: Day, policy: str | None = None, *, messages: Place | None = None) -> Replay:
        """Trade a stored day's books on paper, and return its `trades` and a `summary`. The record is left alone.

        It starts from the day's record, or from a policy's backtest. `messages` is a file for what the gateway sent.
        """
        from jointbid.commands.replay import replay_day

        return replay_day(self.folder, parse_day(day), policy, Path(messages) if messages else None)

    def morning(
        self,
        policy: str | None = None,
        until: str | None = None,
        *,
        market: str = "fcr",
        every_minutes: float = 5,
        fallbacks: str | Iterable[str] = ("Priced",),
        fetch: bool = True,
        say: Callable[[str], None] = lambda line: None,
        publish: bool = True,
        soc_mwh: float | None = None,
    ) -> Bid:
        """Fetch, run and bid for tomorrow, again and again until a time in Germany, and then bid with what there is.

        The usual time is 15 minutes before the market's gate. The bid's `fallback` says if it came to that.
        """
        from jointbid.commands.morning import bid_by_deadline

        names = split_names(fallbacks)
        bid = bid_by_deadline(self.folder, policy, until, every_minutes, names, fetch, say, market, soc_mwh)
        return self._published(bid) if publish else bid

    def _published(self, bid: Bid) -> Bid:
        """A failure becomes one of the bid's warnings. Python's own could be raised as an error, and hide the bid."""
        from jointbid.pipeline.publishing import publish_if_asked

        return bid.model_copy(update={"warnings": bid.warnings + publish_if_asked(self.folder)})

    def publish(
        self, schema: str | None = None, *, take_over: bool = False, say: Callable[[str], None] = lambda line: None
    ) -> dict[str, int]:
        """Write the marts to the PostgreSQL that JOINTBID_PUBLISH_URL names, and return each table's number of rows.

        The usual schema is that of JOINTBID_PUBLISH_SCHEMA, or else `jointbid`. With the address set, runs and bids
        publish by themselves, unless a bid is given `publish=False`. A schema that holds another project is refused,
        unless you `take_over`. `say` hears any note, such as why the fleet's views could not be kept.
        """
        from jointbid.pipeline.publishing import publish

        return publish(self.folder, schema, take_over=take_over, say=say)

    def report(self, output: Place | None = None, day: Day | None = None, policy: str | None = None) -> Path:
        """Write the report, and return its path. `day` and `policy` choose the day that is shown in detail."""
        from jointbid.report.page import write_report

        return write_report(self.folder, Path(output) if output else None, _day_or_none(day), policy)

    def upgrade(self) -> tuple[int, list[Path]]:
        """Renew the models, macros and audits. Returns how many, and where your edited versions now are."""
        from jointbid.project.config import read_settings
        from jointbid.project.folder import inside
        from jointbid.project.upgrade import apply_upgrade, plan_upgrade

        read_settings(folder := self.folder)
        with inside(folder):
            due = plan_upgrade(Path())
            return len(due.outdated + due.contested), [folder / path for path in apply_upgrade(Path(), due)]


def read(path: Place) -> pd.DataFrame:
    """A file's time series as `series, start_utc, minutes, value`, or its orders. Notes are in `attrs`."""
    from jointbid.commands.read import read_frame

    return read_frame(Path(path))


def solve(problem: Problem | Mapping[str, Any], solver: Literal["fast", "milp"] = "fast") -> Solution:
    """The optimum of one intrinsic problem."""
    from jointbid.commands.solve import solve_problem

    if solver not in ("fast", "milp"):
        raise InputError(f"solver: {solver!r} is neither fast nor milp.")
    return solve_problem(problem, solver)
