"""Deciding which readings of the battery's SoC to believe. They are noisy, and now and then plainly wrong."""

from collections import deque
from datetime import timedelta
from statistics import fmean

from jointbid.bidding.ledger import Level
from jointbid.bidding.messages import Doubted, Reading, Soc
from jointbid.bidding.record import Record
from jointbid.project.settings import Settings
from jointbid.utils.errors import InputError

LEAST_ERROR_SHARE = 0.01  # Of the capacity: how far any reading may be off, whatever is set for its noise
# A gap to the plan is no noise if so many readings in a row are each off by more than so many times the noise.
RUNS = ((1, 3.0), (3, 1.0), (10, 0.25))
LONE = timedelta(minutes=5)  # A reading that comes this long after the last cannot wait for others to agree
# Doubted readings are believed once so many agree for so long. A controller that restarts reads 0 for minutes.
LEAST_AGREEING, BORNE_OUT, ZERO_BORNE_OUT = 3, timedelta(minutes=2), timedelta(minutes=10)
FROZEN_READINGS = 5  # A meter may be frozen if so many are the very same, while the schedule has moved the SoC


def standing_doubts(record: Record) -> list[Doubted]:
    """Return the doubted readings that neither a later reading nor a person's statement has settled."""
    if not (record.journal and (doubted := record.journal.doubted)):
        return []
    newest = record.newest_measurement or record.expected_level
    return [] if isinstance(newest, Level) and newest.stated_utc != doubted[0].after_stated_utc else doubted


class Gauge:
    """Judges each reading of the SoC, and turns it into a believed or a doubted entry of the journal."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._error_mwh = max(settings.soc_noise_mwh, LEAST_ERROR_SHARE * settings.capacity_mwh)
        self._gaps_mwh = deque[float](maxlen=RUNS[-1][0])  # Since the level was last moved
        self._same, self._missed_mwh = 1, 0.0  # How many readings in a row were alike, and the plan's move meanwhile
        self._lost_mwh = 0.0  # The capacity that was missing at the last reading that was believed

    def within_capacity(self, level: Soc) -> Soc:
        """Clip a reading that lies just outside the capacity to full or empty, and refuse one that lies far outside."""
        capacity_mwh = self._settings.capacity_mwh
        if level.soc_mwh > capacity_mwh + self._error_mwh:
            raise InputError(f"soc_mwh: {level.soc_mwh:g} is above the capacity of {capacity_mwh:g} MWh")
        if level.soc_mwh < -self._error_mwh:
            raise InputError(f"soc_mwh: {level.soc_mwh:g} is below 0")
        if 0 <= level.soc_mwh <= capacity_mwh:
            return level
        return level.model_copy(update={"soc_mwh": min(max(level.soc_mwh, 0.0), capacity_mwh)})

    def _can_follow(self, last: Level | Soc | Doubted, level: Soc, record: Record, slack_mwh: float = 0) -> bool:
        """Tell whether the battery could have got from the `last` SoC to `level`, allowing for the meter's error.

        A SoC that is expected for midnight can move by all that is still to be traded until then.
        """
        hours = abs(max(record.seconds(level.time_utc), 0) - record.seconds(last.time_utc)) / 3600
        most_mwh = hours * self._settings.power_mw / self._settings.discharge_efficiency
        return abs(level.soc_mwh - last.soc_mwh) <= most_mwh + 2 * self._error_mwh + slack_mwh + 1e-9

    def _is_false_zero(self, level: Soc, planned_mwh: float) -> bool:
        """Tell whether a reading of exactly 0 must be false, because the planned SoC is well above a floor.

        A battery that keeps above a floor is never quite empty, however long ago it was last read.
        """
        empty_mwh = self._settings.min_soc_share * self._settings.capacity_mwh
        return level.soc_mwh == 0 < empty_mwh < planned_mwh - 3 * self._error_mwh

    def _is_frozen(self, level: Soc, last: Level | Soc | None, doubted: list[Doubted], planned_mwh: float) -> bool:
        if doubted and doubted[-1].is_frozen and doubted[-1].soc_mwh == level.soc_mwh:
            return True
        if not (isinstance(last, Reading) and last.soc_mwh == level.soc_mwh):
            self._same, self._missed_mwh = 1, 0.0
            return False
        self._same += 1
        self._missed_mwh += planned_mwh - (last.soc_mwh if last.steady_mwh is None else last.steady_mwh)
        return self._same >= FROZEN_READINGS and abs(self._missed_mwh) > 3 * self._error_mwh

    def _steadied_mwh(self, read_mwh: float, planned_mwh: float, is_lone: bool) -> float:
        """Return the SoC to plan from, which stays the planned one until the readings are off by more than noise."""
        self._gaps_mwh.append(gap_mwh := read_mwh - planned_mwh)
        gaps_mwh, sign = list(self._gaps_mwh), 1 if gap_mwh > 0 else -1
        for count, times in ((1, 1.0),) if is_lone else RUNS:
            run = gaps_mwh[-count:]
            if len(run) == count and min(sign * each for each in run) > times * self._settings.soc_noise_mwh + 1e-9:
                self._gaps_mwh.clear()
                return read_mwh if count == 1 else planned_mwh + fmean(run)
        return planned_mwh

    def judge(self, level: Soc, record: Record, planned_mwh: float, lost_mwh: float) -> Reading | Doubted:
        """Judge a reading of the SoC, and return a `Reading` if it is believed, or else a `Doubted` entry.

        `planned_mwh` is where the last SoC and the schedule lead by the reading's time. `lost_mwh` is the capacity of
        the racks that have failed by then. Their energy may have gone with them.
        """
        before = record.before.newest_measurement if record.before else None
        last = record.newest_measurement or record.expected_level or before
        stated_utc = last.stated_utc if isinstance(last, Level) else None
        if isinstance(last, Level) and last.delivery_date == record.day and last.time_utc <= record.midnight:
            last = None  # A person's guess at the start
        is_plausible = not last or self._can_follow(last, level, record, abs(lost_mwh - self._lost_mwh))
        doubted = standing_doubts(record)
        goes_on = bool(doubted) and self._can_follow(doubted[-1], level, record)
        goes_on = goes_on and (not doubted[-1].is_frozen or doubted[-1].soc_mwh == level.soc_mwh)
        if level.time_utc > record.midnight and self._is_frozen(level, last, doubted, planned_mwh):
            facts = {"time_utc": level.time_utc, "soc_mwh": level.soc_mwh, "after_stated_utc": stated_utc}
            return Doubted.model_validate(facts | {"goes_on": goes_on, "is_frozen": True})
        if not is_plausible or self._is_false_zero(level, planned_mwh):
            wait = BORNE_OUT if level.soc_mwh else ZERO_BORNE_OUT
            if not (goes_on and len(doubted) + 1 >= LEAST_AGREEING and level.time_utc - doubted[0].time_utc >= wait):
                return Doubted(
                    time_utc=level.time_utc, soc_mwh=level.soc_mwh, goes_on=goes_on, after_stated_utc=stated_utc
                )
        self._lost_mwh = lost_mwh
        if not self._settings.soc_noise_mwh:
            return Reading(time_utc=level.time_utc, soc_mwh=level.soc_mwh)
        is_lone = not last or abs(level.time_utc - last.time_utc) >= LONE
        steady_mwh = self._steadied_mwh(level.soc_mwh, planned_mwh, is_lone)
        return Reading(
            time_utc=level.time_utc,
            soc_mwh=level.soc_mwh,
            steady_mwh=None if steady_mwh == level.soc_mwh else round(steady_mwh, 9),
        )
