"""The state of a day that is traded live. It changes with the time, the journal's entries and the project's files."""

from collections.abc import Callable
from copy import copy
from datetime import UTC, datetime, timedelta
from importlib.metadata import version

from jointbid.bidding import messages as m
from jointbid.bidding.feed_clock import NEVER, SKEW
from jointbid.bidding.standing import Standing
from jointbid.live.accounts import gain_eur
from jointbid.live.events import Event
from jointbid.live.journal_file import JournalFile
from jointbid.live.planner import Planner
from jointbid.live.trust import Trust
from jointbid.utils.errors import InputError
from jointbid.utils.wording import in_one_line

Tell = Callable[[m.Outage | m.Withdrawal], None]
MOST_REFUSED = 2  # After so many messages in a row that are far behind, it is the clock that is wrong


class LiveDay:
    """The state of one day's live trading: its journal, `Standing`, planner and clock, which it keeps in step."""

    def __init__(
        self, standing: Standing, hurdle_spreads: float, file: JournalFile | None, news: Callable[[], Standing | None]
    ) -> None:
        assert standing.record.journal, "Its entries go into the record's journal"
        self.journal, self.settings, self._file, self._news = standing.record.journal, standing.settings, file, news
        self.midnight = self.journal.edges[0].astimezone(UTC)
        self.product = timedelta(minutes=self.settings.product_minutes)
        self.clock, self._refused = copy(self.journal.clock), 0
        self._read_clock()
        self.trust = Trust(self.midnight, 60 * self.settings.product_minutes)
        for entry in file.entries() if file else ():
            self.trust.add(entry, min(entry.time_utc, self.now))
        self._hurdle_spreads, self._is_opened = hurdle_spreads, False
        self._valued_mwh = 0.0  # How much had been filled when the loss was last looked at
        self.halt: Event | None = None
        self.notes: list[Event] = []  # Events that are sent with the next reply only
        self.standing = standing.with_levels()
        self.planner = Planner(self.settings, self.standing.site, standing.position, hurdle_spreads)
        self.planner.book.suspects = self.trust.suspects
        self._note_record()

    def close(self) -> None:
        if self._file:
            self._file.close()

    def _read_clock(self) -> None:
        self.now = self.clock.now
        self.exact_s = (self.now - self.midnight).total_seconds()
        self.now_s = int(self.exact_s // 1)

    def _note_record(self) -> None:
        """Cache whether orders are held back, and which stated SoCs are for a time that has not come yet."""
        record = self.standing.record
        self.is_held = bool(record.paused_by or record.unplaced)
        levels = (each for each in record.levels if each.stated_utc not in self.journal.set_aside)
        self._unchecked = [each for each in levels if each.time_utc > max(self.midnight, self.now + SKEW)]

    def keep(self, entry: m.Entry) -> None:
        """Write an entry to the journal's file, and only then apply it to the state in memory."""
        entries, site = [entry], self.standing.site
        if self.journal.start_soc_mwh != site.initial_soc_mwh:  # The next day's level may rest on it
            entries.insert(0, m.Started(time_utc=entry.time_utc, soc_mwh=site.initial_soc_mwh))
        if self._file:
            self._file.append(entries if self._is_opened else [self._opening(entry.time_utc), *entries])
            self._is_opened = True
        for each in entries:
            self.journal.add(each)
        self.trust.add(entry, self.now)
        if isinstance(entry, m.Paused | m.Resume | m.Unplaced | m.Trade | m.SetAside):
            self._note_record()

    def _opening(self, time_utc: datetime) -> m.Opened:
        return m.Opened(
            time_utc=time_utc,
            release=version("jointbid"),
            settings=self.settings.model_dump(mode="json"),
            hurdle_spreads=self._hurdle_spreads,
            margin_mwh_per_mw=self.standing.site.margin_mwh_per_mw,
        )

    def has_lost(self) -> bool:
        """Tell whether the day's loss has passed `max_live_loss_eur`, and write that to the journal the first time."""
        journal = self.journal
        if self.standing.has_lost:
            return True
        if not journal.open_orders and journal.own.traded_mwh != self._valued_mwh:
            if (loss_eur := round(-gain_eur(self.standing), 2)) > self.settings.live_loss_eur:
                self.keep(m.LossReached(time_utc=self.now, loss_eur=loss_eur))
                return True
            self._valued_mwh = journal.own.traded_mwh
        return False

    def restart(self, standing: Standing) -> None:
        """Take over a new `Standing` and rebuild the plan, after the site or the position has changed from outside."""
        self.standing = standing.with_levels()
        self.planner.restart(self.standing.site, standing.position, self.now_s)

    def replan(self, solar_mw: dict[int, float], trade: str | None = None) -> None:
        """Write a change in a solar park's use to the journal, which changes the battery's power too.

        `solar_mw` is the added use by quarter hour, and `trade` the id of any trade that it is the park's share of. The
        planner is not told.
        """
        if solar_mw:
            self.keep(m.Replanned(time_utc=self.now, solar_mw=solar_mw, trade=trade))
            self.standing = self.standing.with_fills()

    def fit_to_park(self) -> None:
        """Cut the battery's planned power to what a solar park's forecast and the limits now allow.

        That needs no trade, so it is done at once, even while no order may be made.
        """
        if not self.planner.needs_fitting or self.now == NEVER:
            return
        ordered = {self.trust.place_of(order)[0] for order in self.journal.open_orders.values()}
        try:
            self.replan(self.planner.fit(self.now_s, ordered))
        except InputError as error:
            self.restart(self.standing)  # So the next message tries again
            text = f"The battery's power cannot be fitted to the park, because {error}."
            self.notes.append(Event("journal_unwritable", "critical", text, self.now))

    def take_news(self) -> None:
        """Reload the day if other commands or people have changed its files, and restore a replaced journal.

        While any of those files cannot be read, `halt` is set, and no order is made.
        """
        try:
            if self._file:
                self._file.guard()
        except InputError:
            pass  # No entry can be written until it works, and each attempt says so
        try:
            if standing := self._news():
                self.restart(standing)
                self._note_record()
                self.halt = None
        except InputError as error:
            text = f"No order is made until this is mended: {in_one_line(str(error))}."
            self.halt = Event("files_unreadable", "critical", text, self.now)

    def take_notes(self) -> list[Event]:
        """Return the events that belong to this reply alone, and forget them. Any `halt` comes first, and stays."""
        if not (self.notes or self.halt or (self._file and self._file.restored)):
            return []
        notes, self.notes = self.notes, []
        while self._file and self._file.restored:
            notes.append(Event("journal_restored", "warning", self._file.restored.pop(), self.now, self.now))
        return [self.halt._replace(start_utc=self.now), *notes] if self.halt else notes

    def hear(self, message: m.Incoming) -> None:
        """Move the clock by a message's stamp. Only a book or a SoC can be refused for its time."""
        time_utc, is_current = message.time_utc, isinstance(message, m.Book | m.Soc)
        if self.journal.is_long_after(time_utc):
            if is_current:
                raise InputError(f"time_utc: it lies more than a day after {self.journal.day}")
            return
        tells_time = is_current or isinstance(message, m.Status)
        if time_utc < self.now and tells_time and self.clock.is_behind(time_utc):
            if self.clock.undoes_jump(time_utc) or (is_current and self._refused >= MOST_REFUSED):
                self._rewind(time_utc)
            elif is_current:
                self._refused += 1
                raise InputError(f"time_utc: it runs backwards by more than five minutes, from {self.now:%FT%TZ}")
        if is_current:
            self._refused = 0
        self.clock.advance(time_utc, bears_out=tells_time)
        if self.clock.now != self.now:
            self._read_clock()
        if self._unchecked and tells_time:
            self._set_guesses_aside()

    def _rewind(self, time_utc: datetime) -> None:
        ahead = self.now
        if self.journal.clock.is_behind(time_utc):
            self.keep(m.Rewound(time_utc=time_utc))
        self.clock.rewind(time_utc)
        self._read_clock()
        self.trust.add(m.Rewound(time_utc=time_utc), time_utc)
        self.planner.book.rewind(self.now_s)
        self.restart(self.standing)
        self._note_record()
        text = f"The stamp {ahead:%FT%TZ} was ahead of those that followed. The clock is set back to theirs."
        self.notes.append(Event("clock_set_back", "warning", text, time_utc, ahead))

    def _set_guesses_aside(self) -> None:
        """Set aside each SoC that a person has stated for a time that is still to come, with a warning.

        It is most likely a slip, and would hide every measurement until then.
        """
        later, self._unchecked = [each for each in self._unchecked if each.time_utc > self.now + SKEW], []
        for level in later:
            self.keep(m.SetAside(time_utc=self.now, stated_utc=level.stated_utc))
            time_utc = level.time_utc.astimezone(UTC)
            text = (
                f"The SoC of {level.soc_mwh:g} MWh was stated for {time_utc:%H:%M} UTC, which has not come yet. "
                "It does not count, and measurements do."
            )
            self.notes.append(Event("soc_stated_ahead", "warning", text, self.now, time_utc, f"{time_utc:%FT%TZ}"))
        if later:
            self.restart(self.standing)
