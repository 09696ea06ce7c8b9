"""A program written against an earlier release still imports and calls what it did."""

import inspect
import re
from functools import reduce
from importlib import import_module

import pytest
from studies import ROOT

# The internal helpers of 0.4 and 0.5 that have gone. No doc, `__all__`, model or table of old names offered them.
GONE = {
    "bidding.hand_over": "hand_over",
    "bidding.last_check": "Sheet",
    "bidding.record": "Holdings Record.holdings",
    "commands.compare": "FINISHED LIMITS PLAN_S INDEX_DAY_S BOOK_DAY_S RETRAIN_S RAMP_INDEX_DAY_S RAMP_BOOK_DAY_S",
    "commands.bid.auctions": "best_orders least_orders",
    "commands.bid.choice": "PROFITS reserve_day inputs_read choice_of",
    "commands.bid.desk": "NO_BASIS Desk open_desk",
    "commands.bid.later_markets": "completed later_fields",
    "commands.bid.room": "tightest_by_block as_spans last_known_limits_mw published_results",
    "inputs.readers.timetable": "WEEKDAYS MONTHS CALENDARS FROM TO LIMIT ANY MOST_ROWS",
    "live.journal_file": "JournalFile.trades JournalFile.result_of",
    "live.trader": "RESULTS_IN_MEMORY",
    "optimizers.auction": "best_schedule_mw nearest_schedule_mw least_trades_mw",
    "optimizers.day_limits": "midnight_levels_mwh",
    "optimizers.rolling": "auction_schedule",
    "pipeline.postgres_tables": "BATCH_ROWS TYPES Export replace_rows",
    "python_models.day_markets": "load_markets market_at_gate",
    "python_models.policy_days": "cleared_steps step_rows",
    "old_names": "Kind answers_to VARIABLES_OF_0_3 with_open_auction",
}
LINES = [line for path in sorted(ROOT.glob("tests/releases/names_*.txt")) for line in path.read_text().splitlines()]


@pytest.mark.parametrize("line", LINES, ids=lambda line: line.partition(":")[0])
def test_every_name_is_there_and_takes_the_arguments_that_it_took(line):
    path, _, names = line.partition(":")
    gone = set(GONE.get(path.removeprefix("jointbid."), "").split())
    for name, call, arguments in re.findall(r"([\w.]+)(\((.*?)\))?", names):
        if gone & {name, name.partition(".")[0]}:
            continue
        found = reduce(getattr, name.split("."), import_module(path))
        if call:
            arguments = arguments.replace("setup", "clock", name == "Market")  # Its signature shows the older name
            then = arguments.split(",") if arguments else []
            now = [each for each in inspect.signature(found).parameters.values() if each.name != "self"]
            now = [each for each in now if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
            by_position = [each.name for each in now if each.kind != each.KEYWORD_ONLY]
            assert {each.name for each in now if each.default is each.empty} <= set(then), name
            assert set(then) <= {each.name for each in now}, name
            assert by_position[: len(then)] == then[: len(by_position)], name


def test_nothing_has_gone_that_a_release_before_0_4_had():
    older = [
        line for name in ("0_2", "0_3") for line in (ROOT / f"tests/releases/names_{name}.txt").read_text().splitlines()
    ]
    for path, _, names in (line.removeprefix("jointbid.").partition(":") for line in older):
        assert not set(GONE.get(path, "").split()) & set(re.findall(r"[\w.]+", re.sub(r"\(.*?\)", "", names))), path


def test_an_old_path_gives_the_very_same_module():
    from jointbid import errors
    from jointbid.inputs.readers import registry
    from jointbid.utils.errors import InputError

    assert (errors.InputError, import_module("jointbid.readers.registry")) == (InputError, registry)
    assert registry.__spec__.name == "jointbid.inputs.readers.registry"
    with pytest.raises(ModuleNotFoundError):
        import_module("jointbid.readers.tea_leaves")


def test_a_market_takes_and_gives_its_first_field_by_both_names():
    from jointbid.optimizers.market import Market

    others = dict.fromkeys(Market._fields[1:6])
    assert Market(clock=1, **others).setup == Market(setup=1, **others).clock == 1


def test_a_battery_still_gives_its_corridor():
    from jointbid.optimizers.battery import Battery

    assert Battery().corridor_mwh(8, 0.5) == Battery().held_mwh(8, 0, 0, 0.5) == (2.5, 7.5)
