"""What a policy may see, and when a retrain searches."""

from datetime import date
from typing import Literal

from pydantic import BaseModel

from jointbid.delivery import DAY


class Timing(BaseModel, frozen=True):
    """The fields are the settings of the same names in config.yaml."""

    first_day: date
    information: Literal["gate_closure", "delivery_day"]
    window_days: int

    @property
    def first_choice_day(self) -> date:
        """The same under both `information` settings, so that they can be compared."""
        return self.first_day + (self.window_days + 1) * DAY

    def window(self, day: date) -> tuple[date, date]:
        """The first and last training day. At the gate on D-1, the newest day that is over is D-2."""
        last = day - (2 if self.information == "gate_closure" else 1) * DAY
        return last - (self.window_days - 1) * DAY, last


class Protocol(Timing, frozen=True):
    """With the classifier's settings."""

    pool_size: int
    correlation_limit: float
    validation_folds: int
    fold_days: int
    search_candidates: int
    search_every_days: int
    max_bins: int
    classifier_seed: int

    def is_search_day(self, day: date) -> bool:
        return (day - self.first_choice_day).days % self.search_every_days == 0
