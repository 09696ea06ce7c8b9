"""A blueprint for the strategies that policies learn from. Each is in one table, which exists if a policy needs it.

It makes intermediate.strategy_days for the candidates, intermediate.probe_days for the strategies by which Priced
values a block, and intermediate.candidate_probe_days for those that are both.
"""

from datetime import datetime
from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.pipeline.variables import derived
from jointbid.python_models.declaring import SETTLED, by_delivery_day, traded_day
from jointbid.python_models.market_tables import market_parents
from jointbid.utils.fingerprints import fingerprint

CODE = fingerprint("jointbid.python_models.strategy_days")
MARKET_TABLES = derived()["market_tables"]
FCR_PRICES = "staging.fcr_prices"


def execute(context: ExecutionContext, start: datetime, end: datetime, **kwargs: Any) -> Any:
    from jointbid.python_models.market_tables import resolved_market
    from jointbid.python_models.strategy_days import strategy_frames
    from jointbid.python_models.warehouse import batch_days, or_no_rows
    from jointbid.utils.fingerprints import require

    require(CODE)
    tables, names = resolved_market(context, MARKET_TABLES), str(context.blueprint_var("names")).split()
    frames = strategy_frames(context, tables, names, batch_days(start, end), context.resolve_table(FCR_PRICES))
    yield from or_no_rows(frames, kwargs["snapshot"])


for name, strategy_ids in derived()["strategy_groups"].items():
    model(
        name,
        description="What FCR and energy trading earn. One row per strategy and day that can be traded.",
        blueprints=[{"names": " ".join(strategy_ids)}],
        **by_delivery_day(batch_days=(32 if len(strategy_ids) > 12 else 128) * derived()["batch_growth"]),
        depends_on=market_parents(derived(), FCR_PRICES),
        **traded_day(**SETTLED),
    )(execute)
