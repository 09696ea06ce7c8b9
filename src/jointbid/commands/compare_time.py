"""How long a comparison is expected to take, from the figures in docs/performance.md."""

from jointbid.project.policies import CANDIDATES, CLASSIFIER, selected
from jointbid.project.reach import IN_MEMORY, differences
from jointbid.project.settings import Settings

# Seconds on two cores: for a plan, and then for a day of each kind of work.
PLAN_S, PLANNED_DAY_S = 8, 0.04
INDEX_DAY_S, BOOK_DAY_S, RETRAIN_S = 0.0015, 0.005, 0.15  # The first two are for each strategy or policy
RAMP_INDEX_DAY_S, RAMP_BOOK_DAY_S = 0.17, 2.4  # The same under a ramp limit


def expected_s(settings: Settings, own: Settings) -> float:
    """Estimate the seconds that a backtest with `settings` takes in a project whose own settings are `own`."""
    needs = {need for entry in selected(settings) for need in entry.needs}
    traded, days = 35 if CANDIDATES in needs else 3, (settings.last_day - settings.first_day).days + 1
    if settings.continuous_market == "order_book":
        day_s = (RAMP_BOOK_DAY_S if settings.battery.has_ramp else BOOK_DAY_S) * 60 / settings.solve_interval_seconds
    else:
        day_s = RAMP_INDEX_DAY_S if settings.battery.has_ramp else INDEX_DAY_S
    plan_s = PLAN_S + days * PLANNED_DAY_S if differences(own, settings, IN_MEMORY) else 0
    return plan_s + days * (traded * day_s + RETRAIN_S * (CLASSIFIER in needs)) if differences(own, settings) else 0


def about(seconds: float) -> str:
    """Put a duration into words, such as `about 5 minutes`."""
    if (minutes := round(seconds / 60)) <= 1:
        return "a minute or less"
    return f"about {minutes} minutes" if minutes < 100 else f"about {minutes / 60:.0f} hours"
