"""`jointbid trade`: open a project's day for live trading, and answer the lines of a gateway."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import chdir
from datetime import date
from pathlib import Path
from typing import BinaryIO

from jointbid.bidding.journal import Journal
from jointbid.bidding.ledger import BID_DIR, MEASURED_DIR, STATED_DIR
from jointbid.bidding.messages import MOST_LINE_BYTES
from jointbid.bidding.standing import Standing
from jointbid.commands.day import read_standing
from jointbid.live.journal_file import JournalFile
from jointbid.live.trader import Trader
from jointbid.markets import clock
from jointbid.project.config import settings_without_sqlmesh
from jointbid.project.learnt import learnt_rules
from jointbid.project.settings import Settings


class WatchedDay:
    """A day's files, which other commands and people may change while it is traded."""

    def __init__(self, project: Path, settings: Settings, journal: Journal) -> None:
        self._project, self._settings, self._journal = project.absolute(), settings, journal
        self._paths: list[str] = []
        self._stamps: list[object] = []

    def _stamp(self) -> Iterator[object]:
        for path in self._paths:
            try:
                status = os.stat(path)  # noqa: PTH116  This runs for every message
                yield status.st_mtime_ns, status.st_size
            except OSError:
                yield None

    def read(self) -> Standing:
        paths = [self._project / folder for folder in (BID_DIR, STATED_DIR, MEASURED_DIR)]
        if self._settings.limits_dir:
            limits = self._project / Path(self._settings.limits_dir).expanduser()
            paths += [limits, *limits.rglob("*")]
        self._paths = list(map(str, paths))
        self._stamps = list(self._stamp())  # First, so that a change during the reading is news
        with chdir(self._project):
            return read_standing(self._settings, self._journal.day, self._journal)

    def news(self) -> Standing | None:
        return None if list(self._stamp()) == self._stamps else self.read()


def _opening_lines(standing: Standing, hurdle_spreads: float | None) -> Iterator[str]:
    settings, site, journal = standing.settings, standing.site, standing.record.journal
    yield f"Trading {standing.record.day} beside the reserves {standing.position.strategy_id}."
    yield f"The SoC at the day's start is {site.initial_soc_mwh:.2f} MWh, {standing.soc_source}."
    if settings.corridor_margin_mwh == "auto":
        yield f"The margin is {site.margin_mwh_per_mw:.3f} MWh for each MW of FCR."
    if settings.trade_hurdle_eur_per_mwh == "auto":
        yield (
            "No run has learnt a hurdle yet, so there is none."
            if hurdle_spreads is None
            else f"The hurdle is {hurdle_spreads:g} spreads."
        )
    if settings.simulated_inputs and hurdle_spreads is not None:
        yield f"Warning: the hurdle was learnt in a study that simulates: {settings.simulated_text}."
    if journal and journal.time_utc:
        yield f"Going on from the journal's last entry, of {journal.time_utc:%FT%TZ}."
    is_live = clock.today() <= standing.record.day
    yield from (
        f"Warning: {text}." for text in (*standing.record.doubts(standing.sources, is_live), *standing.warnings)
    )


def open_trader(project: Path, day: date, say: Callable[[str], None]) -> Trader:
    """Return the trader of a day, which goes on from its journal. `say` hears what it starts from."""
    settings = settings_without_sqlmesh(project)
    file = JournalFile(project, day)
    try:
        with chdir(project):
            journal, hurdle_spreads = Journal.read(day), learnt_rules(settings, day).hurdle_spreads
        watched = WatchedDay(project, settings, journal)
        standing = watched.read()
        trader = Trader(standing, hurdle_spreads or 0, file, watched.news)
    except BaseException:
        file.close()
        raise
    for line in _opening_lines(standing, hurdle_spreads):
        say(line)
    return trader


def _lines(stream: BinaryIO) -> Iterator[bytes]:
    """Of a line that is too long, only the start is kept, which is enough to refuse it."""
    while line := stream.readline(MOST_LINE_BYTES + 1):
        rest = line
        while rest and not rest.endswith(b"\n"):
            rest = stream.readline(MOST_LINE_BYTES)
        yield line


def serve(trader: Trader, messages: BinaryIO, replies: BinaryIO, say: Callable[[str], None]) -> None:
    """Answer each line at once, until the input ends. `say` hears of errors, and of alerts that are new."""
    standing: list[str] = []
    for line in _lines(messages):
        reply = trader.answer(line)
        replies.write(f"{json.dumps(reply)}\n".encode())
        replies.flush()
        if reply["type"] == "error":
            say(f"Error in {reply['message']}")
        elif reply["alerts"] != standing:
            for alert in reply["alerts"]:
                if alert not in standing:
                    say(f"ALERT: {alert}")
            standing = reply["alerts"]
