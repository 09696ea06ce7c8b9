"""How a retrain is done, and when it searches."""

from datetime import date

from jointbid.markets.timing import Timing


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
