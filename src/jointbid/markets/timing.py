"""What is known at the FCR gate."""

from datetime import date
from typing import Literal

from pydantic import BaseModel

from jointbid.utils.days import DAY

# What a benchmark sees in place of its gate: the day's reserve prices, its profits, or those of every day.
HINDSIGHT, OUTCOME, WHOLE_STUDY = "hindsight", "outcome", "whole study"


class Timing(BaseModel, frozen=True):
    """The fields are the settings of the same names in config.yaml."""

    first_day: date
    information: Literal["gate_closure", "delivery_day"]
    window_days: int
    warm_up_days: int | Literal["auto"] = "auto"

    @property
    def first_choice_day(self) -> date:
        """The first with a full window. It is the same under both `information` settings, so they can be compared."""
        return self.first_day + (self.window_days + 1) * DAY

    @property
    def first_scored_day(self) -> date:
        return self.first_choice_day if self.warm_up_days == "auto" else self.first_day + self.warm_up_days * DAY

    def warm_up(self, end: date) -> tuple[str, str]:
        """In words, and the setting that makes it end on that day."""
        if end == self.first_choice_day:
            return f"the days before {end} fill the training window of {self.window_days} days", "window_days"
        return f"the days before {end} are the warm-up", "warm_up_days"

    def window(self, day: date) -> tuple[date, date]:
        """The first and last training day. At the gate on D-1, the newest day that is over is D-2."""
        last = day - (2 if self.information == "gate_closure" else 1) * DAY
        return last - (self.window_days - 1) * DAY, last
