"""A program written against an earlier release still imports and calls what it did."""

import inspect
import re
from functools import reduce
from importlib import import_module

import pytest
from studies import ROOT

LINES = [line for path in sorted(ROOT.glob("tests/releases/names_*.txt")) for line in path.read_text().splitlines()]


@pytest.mark.parametrize("line", LINES, ids=lambda line: line.partition(":")[0])
def test_every_name_is_there_and_takes_the_arguments_that_it_took(line):
    path, _, names = line.partition(":")
    module = import_module(path)
    assert module.__name__.startswith("jointbid")
    for name, call, arguments in re.findall(r"([\w.]+)(\((.*?)\))?", names):
        found = reduce(getattr, name.split("."), module)
        if call:
            then = arguments.split(",") if arguments else []
            now = [each for each in inspect.signature(found).parameters.values() if each.name != "self"]
            now = [each for each in now if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
            by_position = [each.name for each in now if each.kind != each.KEYWORD_ONLY]
            assert {each.name for each in now if each.default is each.empty} <= set(then), name
            assert set(then) <= {each.name for each in now}, name
            assert by_position[: len(then)] == then[: len(by_position)], name


def test_an_old_path_gives_the_very_same_module():
    from jointbid import errors
    from jointbid.core.errors import InputError
    from jointbid.inputs.readers import registry

    assert (errors.InputError, import_module("jointbid.readers.registry")) == (InputError, registry)
    assert registry.__spec__.name == "jointbid.inputs.readers.registry"
    with pytest.raises(ModuleNotFoundError):
        import_module("jointbid.readers.tea_leaves")
