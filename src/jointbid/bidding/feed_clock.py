"""The time by a feed's stamps, some of which may be wrong."""

from datetime import UTC, datetime, timedelta

SKEW = timedelta(minutes=5)  # A message may be this far behind. A real feed's came up to 145 s late
NEVER = datetime(2000, 1, 1, tzinfo=UTC)


class FeedClock:
    """It follows the newest stamp. A jump can be undone until a second book or SoC has borne it out."""

    def __init__(self) -> None:
        self.now = NEVER
        self.before_jump: datetime | None = None

    def advance(self, time_utc: datetime, bears_out: bool) -> None:
        """Take in a stamp. A fill does not bear a jump out, because it may only echo its book's stamp."""
        if time_utc > self.now + SKEW:
            self.before_jump = self.now
        elif bears_out and self.before_jump and not self.is_behind(time_utc):
            self.before_jump = None
        self.now = max(self.now, time_utc)

    def is_behind(self, time_utc: datetime) -> bool:
        return time_utc < self.now - SKEW

    def undoes_jump(self, time_utc: datetime) -> bool:
        """Return whether a stamp that is behind fits the time before the last jump."""
        return self.before_jump is not None and time_utc >= self.before_jump - SKEW

    def rewind(self, time_utc: datetime) -> None:
        self.now, self.before_jump = time_utc, None
