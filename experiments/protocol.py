"""The settings that say how the classifier is retrained, and on which days its hyperparameters are searched."""

from datetime import date

from jointbid.experiments.classifier import Hyperparameters, grid_of
from jointbid.markets.timing import Timing
from jointbid.project import search_grid


class Protocol(Timing, frozen=True):
    """The classifier's settings, beside those of `Timing`. Each field has the name of its setting in config.yaml."""

    pool_size: int
    correlation_limit: float
    validation_folds: int
    fold_days: int
    search_candidates: int
    search_every_days: int
    max_bins: int
    classifier_seed: int
    grid_eta: tuple[float, ...] = search_grid.ETA
    grid_gamma: tuple[float, ...] = search_grid.GAMMA
    grid_subsample: tuple[float, ...] = search_grid.SUBSAMPLE
    grid_colsample_bytree: tuple[float, ...] = search_grid.COLSAMPLE_BYTREE
    grid_max_depth: tuple[float, ...] = search_grid.MAX_DEPTH
    grid_n_estimators: tuple[float, ...] = search_grid.N_ESTIMATORS

    @property
    def grid(self) -> list[Hyperparameters]:
        return grid_of([getattr(self, f"grid_{name}") for name in Hyperparameters._fields])

    def is_search_day(self, day: date) -> bool:
        """Tell whether a hyperparameter search is due: every `search_every_days` days from the first choice on."""
        return (day - self.first_choice_day).days % self.search_every_days == 0
