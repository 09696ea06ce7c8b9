"""Running the project's own models on other settings. SQLMesh shares every table that these do not touch."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date

from sqlmesh import Context

from jointbid.pipeline.opening import open_project
from jointbid.pipeline.progress import RunConsole
from jointbid.pipeline.runner import take_in_files
from jointbid.project.config import overlaid
from jointbid.project.scenarios import Scenario

ENVIRONMENT = "scenario"


@contextmanager
def built(
    scenario: Scenario, *models: str, first: date | None = None, last: date | None = None, also: Sequence[str] = ()
) -> Iterator[Context]:
    """Run the project in the working directory on a scenario's settings, and yield its SQLMesh context.

    It builds the first of `models` that the project has, and all of `also` that it has, in the environment `scenario`.
    `first` and `last` limit the days, but `first` is ignored if the margin or the hurdle is learnt from earlier days.
    """
    console, settings = RunConsole(quiet=True), scenario.settings
    learns = "auto" in (settings.corridor_margin_mwh, settings.trade_hurdle_eur_per_mwh)  # From all earlier days
    with overlaid(scenario.changes), open_project(console) as context:
        context.plan(
            ENVIRONMENT,
            start=None if learns else first,
            end=last or settings.last_day,
            execution_time=take_in_files(context, settings, console, is_attended=False),
            backfill_models=[next(filter(context.get_model, models)), *filter(context.get_model, also)],
            include_unmodified=True,
            run=True,
            skip_tests=True,
            skip_linter=True,
            no_prompts=True,
            auto_apply=True,
        )
        yield context


def view_of(context: Context, model: str) -> str:
    """Return the name of the view through which a model is read in the environment `scenario`.

    SQLMesh treats a period that starts late as a preview, and only that view points at a preview's table.
    """
    environment = context.state_reader.get_environment(ENVIRONMENT)
    assert environment is not None
    return context.get_snapshot(model, raise_if_missing=True).qualified_view_name.for_environment(
        environment.naming_info
    )
