"""`jointbid trade`: open a project's day for live trading, and answer the lines of a gateway."""

import json
from collections.abc import Callable, Iterator
from contextlib import ExitStack, chdir, closing
from datetime import date
from pathlib import Path
from typing import BinaryIO

from jointbid.bidding.journal import Journal, journal_path
from jointbid.bidding.messages import MOST_LINE_BYTES
from jointbid.bidding.notices import add_notices
from jointbid.bidding.standing import Standing
from jointbid.commands.watched_day import WatchedDay
from jointbid.inputs.inventory import RECORDINGS_DIR
from jointbid.live.journal_file import JournalFile
from jointbid.live.paper import PaperTrader, paper_path
from jointbid.live.recorder import BookRecorder
from jointbid.live.trader import Trader
from jointbid.markets import clock
from jointbid.project.config import settings_without_sqlmesh, unknown_settings
from jointbid.project.learnt import learnt_rules
from jointbid.project.settings import Settings
from jointbid.utils.errors import InputError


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
    doubts = standing.record.doubts(standing.sources, is_live)
    yield from (f"Warning: {text}." for text in (*doubts, *standing.park_warnings, *standing.warnings))


def _recorder(project: Path, settings: Settings, day: date) -> BookRecorder:
    if not settings.data_dir:
        raise InputError("--record-books: data_dir is empty, so the books have no place. Set it in config.yaml.")
    return BookRecorder(project.absolute() / Path(settings.data_dir).expanduser() / RECORDINGS_DIR, day, settings)


def open_trader(
    project: Path, day: date, say: Callable[[str], None], paper: bool = False, record_books: bool = False
) -> Trader:
    """Open a day for live trading, and return its trader, which goes on from any journal that the day has.

    `say` gets the lines that describe what the trader starts from.
    """
    settings, path = settings_without_sqlmesh(project), paper_path(day) if paper else journal_path(day)
    with ExitStack() as on_failure:
        recorder = on_failure.enter_context(closing(_recorder(project, settings, day))) if record_books else None
        file = on_failure.enter_context(closing(JournalFile(project, day, path)))
        with chdir(project):
            journal, hurdle_spreads = Journal.read(day, path=path), learnt_rules(settings, day).hurdle_spreads
        watched = WatchedDay(project, settings, journal, unknown_settings(project))
        standing, folder = watched.read(), project.absolute()
        if paper:
            trader: Trader = PaperTrader(standing, hurdle_spreads or 0, file, watched.news, recorder)
            say(f"ON PAPER: no order is printed, and the fills are made up. They are kept in {path.as_posix()}.")
        else:
            trader = Trader(
                standing, hurdle_spreads or 0, file, watched.news, lambda each: add_notices(folder, [each]), recorder
            )
        for line in [
            *_opening_lines(standing, hurdle_spreads),
            *([f"Recording to {recorder.path}."] if recorder else []),
        ]:
            say(line)
        on_failure.pop_all()
    return trader


def _lines(stream: BinaryIO) -> Iterator[bytes]:
    """Yield a stream's lines. Of a line that is too long, only the start is yielded, which is enough to refuse it."""
    while line := stream.readline(MOST_LINE_BYTES + 1):
        rest = line
        while rest and not rest.endswith(b"\n"):
            rest = stream.readline(MOST_LINE_BYTES)
        yield line


def serve(trader: Trader, messages: BinaryIO, replies: BinaryIO, say: Callable[[str], None]) -> None:
    """Answer each line of `messages` with a line of JSON at once, until the input ends.

    Errors and new alerts are also reported through `say`.
    """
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
