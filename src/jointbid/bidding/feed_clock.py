"""The clock of live trading, which follows the time stamps of a feed's messages although some may be wrong."""

from datetime import UTC, datetime, timedelta

SKEW = timedelta(minutes=5)  # A message may be this far behind. A real feed's came up to 145 s late
NEVER = datetime(2000, 1, 1, tzinfo=UTC)


class FeedClock:
    """The present time according to the newest stamp of a feed.

    A stamp that is more than five minutes ahead is a jump, and may be wrong. The jump can be undone until a later
    message, such as a book or a SoC, confirms the new time.
    """

    def __init__(self) -> None:
        self.now = NEVER
        self.before_jump: datetime | None = None

    def advance(self, time_utc: datetime, bears_out: bool) -> None:
        """Move the clock forward to a message's stamp, unless it is there already.

        `bears_out` says whether the message can confirm an earlier jump. A fill cannot, because it may only echo its
        book's stamp.
        """
        if time_utc > self.now + SKEW:
            self.before_jump = self.now
        elif bears_out and self.before_jump and not self.is_behind(time_utc):
            self.before_jump = None
        self.now = max(self.now, time_utc)

    def is_behind(self, time_utc: datetime) -> bool:
        """Tell whether a stamp lies more than five minutes before the clock's time."""
        return time_utc < self.now - SKEW

    def undoes_jump(self, time_utc: datetime) -> bool:
        """Tell whether a stamp that is behind fits the time before an unconfirmed jump, which was then wrong."""
        return self.before_jump is not None and time_utc >= self.before_jump - SKEW

    def rewind(self, time_utc: datetime) -> None:
        self.now, self.before_jump = time_utc, None
