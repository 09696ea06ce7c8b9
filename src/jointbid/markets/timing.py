"""Which past days a policy may learn from at the FCR gate, and when a study's warm-up ends."""

from datetime import date
from typing import Literal

from pydantic import BaseModel

from jointbid.utils.days import DAY

# What a benchmark sees in place of its gate: the day's reserve prices, its profits, or those of every day.
HINDSIGHT, OUTCOME, WHOLE_STUDY = "hindsight", "outcome", "whole study"


class Timing(BaseModel, frozen=True):
    """The settings that fix a study's training windows and warm-up. The fields are named as in config.yaml."""

    first_day: date
    information: Literal["gate_closure", "delivery_day"]
    window_days: int
    warm_up_days: int | Literal["auto"] = "auto"

    @property
    def first_choice_day(self) -> date:
        """The first delivery day that has a full training window before it.

        It is the same under both values of `information`, so that their results can be compared.
        """
        return self.first_day + (self.window_days + 1) * DAY

    @property
    def first_scored_day(self) -> date:
        """The first delivery day after the warm-up."""
        return self.first_choice_day if self.warm_up_days == "auto" else self.first_day + self.warm_up_days * DAY

    def warm_up(self, end: date) -> tuple[str, str]:
        """Describe the warm-up that lasts until `end`, and name the setting that makes it end on that day."""
        if end == self.first_choice_day:
            return f"the days before {end} fill the training window of {self.window_days} days", "window_days"
        return f"the days before {end} are the warm-up", "warm_up_days"

    def window(self, day: date) -> tuple[date, date]:
        """Return the first and last day that a policy trains on for a delivery day D.

        At the gate on D-1, the newest day that is over is D-2. With `information: delivery_day` the window ends on D-1.
        """
        last = day - (2 if self.information == "gate_closure" else 1) * DAY
        return last - (self.window_days - 1) * DAY, last
