"""The Python API: `Project`, `read` and `solve`.

It prints nothing unless asked to, and raises `InputError` for bad input. Each call imports its own libraries, so that
`import jointbid` is instant.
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
    """Split one or more texts at their commas into a flat list of names."""
    parts = [texts] if isinstance(texts, str) else texts
    return [name.strip() for text in parts for name in text.split(",") if name.strip()]


def _day_or_none(day: Day | None) -> date | None:
    return None if day is None else parse_day(day)


def _period(days: tuple[Day | None, Day | None] | Day | None) -> tuple[date | None, date | None]:
    """Convert one day, or a pair of days, to the first and the last day of a period. None is an open end."""
    ends = (days, days) if days is None or isinstance(days, str | date) else days
    if not isinstance(ends, tuple | list) or len(ends) != 2:
        raise InputError('days: give one day, or the first and the last, as in ("2025-04-01", "2025-09-30").')
    return _day_or_none(ends[0]), _day_or_none(ends[1])


class Project:
    """A project: a folder with a config.yaml, and all that jointbid has stored in it.

    `Project(folder)` opens one that exists, and `Project.create` makes a new one. The attribute `folder` is its path,
    and `settings` has its settings as they are in config.yaml now.

    Wherever a method takes a day, give a `date`, a text such as "2025-06-01", or "yesterday", "today" or "tomorrow".
    Days and times are German. Wherever it takes `say`, give a function that accepts a line of text, such as `print`.
    """

    def __init__(self, folder: Place = ".") -> None:
        self._shown, self._absolute = Path(folder), Path(folder).absolute()
        if not (self._absolute / "exports").is_dir():  # Exports alone are enough for tables and the report
            from jointbid.project.folder import config_file

            config_file(self._shown)

    def __repr__(self) -> str:
        return f"Project({str(self.folder)!r})"

    @property
    def folder(self) -> Path:
        """The project's folder as it was given, or its absolute path if the working directory has changed since."""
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
        """Create a new project in `folder`, and return it.

        - `preset` chooses the settings to start from: `demo` is a short study, `paper` reproduces the paper's study,
          and `operator` trades every market.
        - `data` is the folder of input files. Without it, every input is simulated.
        - `simulate` names the inputs that are simulated even though `data` is given.
        - Any setting may be given by its name, such as `capacity_mwh=20`. If you change the power or the capacity, the
          SoC at midnight is adjusted to suit, unless you give that too.
        """
        from jointbid.project.scaffold import create_project

        data = settings.pop("data_dir", None) or data
        first, last = (_day_or_none(settings.pop(name, None)) for name in ("first_day", "last_day"))
        data_dir = Path(data).expanduser() if data else None
        create_project(Path(folder), preset, data_dir, first, last, split_names(simulate), settings)
        return cls(folder)

    @property
    def settings(self) -> Settings:
        """The project's settings, read from config.yaml and checked at each access."""
        from jointbid.project.config import read_settings, variables_without_sqlmesh

        return read_settings(self.folder, variables_without_sqlmesh(self.folder))

    def fetch(
        self, to: Day | None = None, *, say: Callable[[str], None] = lambda line: None, frequency: bool = True
    ) -> None:
        """Download the prices, forecasts and grid frequency that the data folder lacks.

        - `to` fetches as if this were the project's `last_day`.
        - `say` is called with a line for each series.
        - `frequency=False` skips the grid frequency, which takes about an hour for each year of data.
        """
        from jointbid.inputs.fetching.fetch import fetch_inputs

        fetch_inputs(self.folder, _day_or_none(to), say, frequency_days=None if frequency else 0)

    def run(self, to: Day | None = None, *, verbose: bool = False) -> None:
        """Run the backtest, and export its results. Only what is new or has changed since the last run is computed.

        - `to` is first written into config.yaml as the new `last_day`.
        - `verbose=True` prints the progress and the results. Otherwise nothing is printed, and the run's warnings
          become Python warnings.
        """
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
        """Backtest every combination of some settings' values, and return the table `scenarios` with the results.

        Give each setting a list of values, as in `capacity_mwh=[10, 20]`, or pass the same as a mapping in `vary`. The
        results are also drawn in scenarios.html, and `say` is called with a line for each scenario.

        Two more names can be varied. `hours` is the capacity in hours at the rated power, and `connection_mw` sets the
        import and the export limit together. Beside a solar park, the grid connection keeps its size unless you vary
        it, and `connection_mw` gives no import to a battery that charges only from the park.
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
        """Backtest one policy in memory, on the prices and forecasts that the last run has prepared. Nothing is stored.

        - `policy` is a policy's name, the path of a policy file, an object with the members of such a file, or a
          function `offer(known)`. The default is the project's policy.
        - `days` is one day, or a pair of the first and the last day. The default is every day after the warm-up.
        - `needs` lists the data that a policy of your own reads, such as `["candidates"]`. It replaces the policy's
          `NEEDS`.
        - `say` is called with a line of progress every few seconds.
        - Any setting may be given for this backtest alone, and so may `hours` and `connection_mw`, as in `compare`. A
          setting that would change the prepared data, such as `price_forecast`, is refused. Use `compare` for those.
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
        """Return the data that a policy is given when it makes its offer for one delivery day of the study.

        `gate` is the auction that the offer is for, "fcr" or "afrr". The other arguments are as for `backtest`. Without
        a `policy`, the result is what a plain function `offer(known)` would be given.
        """
        return self._researcher.known(parse_day(day), gate, policy, needs, settings)

    def table(self, name: str) -> pd.DataFrame:
        """Read one of the project's tables, as the last run left it.

        `name` is that of a table of results (a mart), such as "policy_profits", or the full name of any other model,
        such as "staging.fcr_prices".
        """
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
        """Make the bid for one delivery day and market, keep it in the folder `bids`, and return it. It is not sent.

        - `market` is "fcr", "afrr", "day_ahead" or "ida1".
        - `policy` is the name of the policy that bids. The default is the project's policy, or for aFRR Stacked if that
          one offers no aFRR. For an energy auction, it is the policy of the day's last bid for a reserve.
        - `without` names inputs that may be missing. Otherwise, a missing input stops the bid.
        - `awarded` and `filled` state the real results of earlier markets, as for `day`.
        - `soc_mwh` is the SoC at the start of the delivery day. The default follows from the day before.
        - `publish=False` skips publishing to PostgreSQL, which otherwise follows if JOINTBID_PUBLISH_URL is set.

        If another command is working on the project, this waits for it, and tells `say` so.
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
        """Return the state of a delivery day: its awards, its schedule, and the power and SoC left to trade with.

        The other arguments state what really happened. What you state is kept in the day's record, in the folder
        `bids`.

        - `awarded` gives the MW of a reserve that were won in each block, as `{"fcr": "8-8-8-8-0-5"}`, or with their
          price as `{"afrr_up": "0-0-0-0-4-0@12.5"}`.
        - `filled` gives what was traded in each energy market: a file, "none", or the MW bought in each quarter hour.
        - `soc_mwh` is a measured SoC. It holds for the German time `at`, such as "14:30". Without `at`, it holds for
          now if the day is today, and otherwise for the start of the day.
        - `limits` gives outages, each as `{"export_mw": 0, "from": "14:00", "until": "16:00"}`.
        - `withdraw` gives the ids of limits that no longer hold.
        - `activation_mw` is the power with which aFRR is being called, since `at` or else from now. Positive is
          charging, and 0 ends the call.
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
        """End a pause of live trading, on one delivery day or on all, whether a person or a gateway began it."""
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
        """Open the live trader for a delivery day, and return it.

        Pass each message from your gateway to the trader's `answer`, which returns the reply with any orders. Only one
        trader may trade a day at a time, so use it in a `with` block, or close it.

        - `say` is told the state that the trader starts from.
        - `paper=True` simulates the fills of its orders, and leaves the day's record unchanged.
        - `record_books=True` stores the order books that it receives in the data folder, for later backtests.
        """
        from jointbid.commands.trade import open_trader

        return open_trader(self.folder, parse_day(day), say, paper, record_books)

    def replay(self, day: Day, policy: str | None = None, *, messages: Place | None = None) -> Replay:
        """Run the live trader on a past day's stored order books, with simulated fills.

        The result has the `trades` as a table and a `summary` as text. The day's record is left unchanged.

        - `policy` starts the day from this policy's backtest. The default is to start from the day's record.
        - `messages` is a file to which the messages of the simulated gateway are written.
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
        """Fetch the newest data, run the backtest, and return the bid for tomorrow in one market.

        If that fails, for example because data is late, it tries again until a deadline. After that it makes a fallback
        bid from what there is, and the bid's `fallback` says why.

        - `until` is the deadline, as a German time such as "07:45". The default is 15 minutes before the market's gate.
        - `every_minutes` is the pause between tries.
        - `fallbacks` names the policies to try in turn if `policy` cannot bid for FCR. The last resort is Only FCR.
        - `fetch=False` downloads nothing.
        - `say` is told once of each problem.
        - `policy`, `market`, `publish` and `soc_mwh` are as for `bid`.
        """
        from jointbid.commands.morning import bid_by_deadline

        names = split_names(fallbacks)
        bid = bid_by_deadline(self.folder, policy, until, every_minutes, names, fetch, say, market, soc_mwh)
        return self._published(bid) if publish else bid

    def _published(self, bid: Bid) -> Bid:
        """Publish the marts if an address is set, and return the bid with any failure added to its warnings.

        A Python warning is not used, because a filter could turn it into an error, and the caller would lose the bid.
        """
        from jointbid.pipeline.publishing import publish_if_asked

        return bid.model_copy(update={"warnings": bid.warnings + publish_if_asked(self.folder)})

    def publish(
        self, schema: str | None = None, *, take_over: bool = False, say: Callable[[str], None] = lambda line: None
    ) -> dict[str, int]:
        """Write the tables of results to PostgreSQL, and return each table's number of rows.

        The environment variable JOINTBID_PUBLISH_URL gives the database's address. While it is set, runs and bids also
        publish by themselves, unless a bid is given `publish=False`.

        - `schema` is the schema to write to. The default is JOINTBID_PUBLISH_SCHEMA, or else `jointbid`.
        - `take_over=True` replaces another project's rows in that schema. Otherwise, such a schema is refused.
        - `say` is called with any note, such as why the views across several projects could not be kept.
        """
        from jointbid.pipeline.publishing import publish

        return publish(self.folder, schema, take_over=take_over, say=say)

    def report(self, output: Place | None = None, day: Day | None = None, policy: str | None = None) -> Path:
        """Write the last run's results as one HTML file, and return its path.

        `output` is where to write it, by default report.html in the project's folder. `day` and `policy` choose the day
        that is shown in detail.
        """
        from jointbid.report.page import write_report

        return write_report(self.folder, Path(output) if output else None, _day_or_none(day), policy)

    def upgrade(self) -> tuple[int, list[Path]]:
        """Replace the project's models, macros and audits with those of the installed version of jointbid.

        If you have edited a file that is replaced, your version is kept beside the new one. The result is the number of
        files that were renewed, and the paths of your kept versions.
        """
        from jointbid.project.config import read_settings
        from jointbid.project.folder import inside
        from jointbid.project.upgrade import apply_upgrade, plan_upgrade

        read_settings(folder := self.folder)
        with inside(folder):
            due = plan_upgrade(Path())
            return len(due.outdated + due.contested), [folder / path for path in apply_upgrade(Path(), due)]


def read(path: Place) -> pd.DataFrame:
    """Read an input file as jointbid understands it, and return its contents as a table.

    Time series have the columns `series`, `start_utc`, `minutes` and `value`. An order book gives its orders instead.
    The table's `attrs["notes"]` say how the file was read.
    """
    from jointbid.commands.read import read_frame

    return read_frame(Path(path))


def solve(problem: Problem | Mapping[str, Any], solver: Literal["fast", "milp"] = "fast") -> Solution:
    """Solve one intrinsic problem: find the most profitable trades against one snapshot of the order books.

    `problem` is a `Problem`, or a mapping with the same fields. `solver` is "fast" (compiled) or "milp" (Pyomo on
    HiGHS). Both are exact.
    """
    from jointbid.commands.solve import solve_problem

    if solver not in ("fast", "milp"):
        raise InputError(f"solver: {solver!r} is neither fast nor milp.")
    return solve_problem(problem, solver)
