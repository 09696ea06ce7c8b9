"""What is known at the FCR gate."""

from datetime import date
from typing import Literal

from pydantic import BaseModel

from jointbid.core.days import DAY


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
