"""A project's own policy files: what they may import, print and get wrong."""

import sys
from types import SimpleNamespace

import pytest

from jointbid.experiments.policies.loading import load_policies
from jointbid.project.own_policies import own_digest
from jointbid.utils.errors import InputError

KNOWN = SimpleNamespace(day="2024-05-06", levels_mw=[0, 8])


@pytest.fixture
def write(tmp_path):
    (tmp_path / "policies").mkdir()
    return lambda name, text: (tmp_path / "policies" / name).write_text(text)


@pytest.mark.parametrize("line", ["import _helper", "from . import _helper", "from policies import _helper"])
def test_a_policy_imports_its_helper_sees_an_edit_and_prints_to_standard_error(tmp_path, write, capsys, line):
    write("a.py", f"NAME = 'A'\nprint('loaded')\ndef offer(known):\n  {line}\n  print('x')\n  return _helper.OFFER")
    digests = set()
    for mw in (1, 2):
        write("_helper.py", f"OFFER = '{mw}-0-0-0-0-0'")
        policy = load_policies(tmp_path)[-1]
        assert policy.steps(KNOWN) == [(1, mw, 0)]
        digests |= {own_digest(tmp_path), policy.code_digest}
    assert (len(digests), capsys.readouterr()) == (4, ("", "loaded\nx\n" * 2))
    assert not {"_helper", "policies"} & sys.modules.keys()


def test_a_faulty_file_is_named_and_the_others_load(tmp_path, write):
    write("a.py", "import sys\nsys.exit(1)")
    write("b.py", "import _helper\nNAME = 'B'\ndef offer(known):\n  return _helper.f()")
    write("_helper.py", "def f():\n  return 1 / 0")
    faults = []
    *_, policy = load_policies(tmp_path, lambda path, fault: faults.append(fault))
    assert faults == [f"{tmp_path}/policies/a.py, line 2: SystemExit: 1"]
    with pytest.raises(InputError, match=r"b.py, line 4, in _helper.py, line 2, for 2024-05-06: ZeroDivisionError"):
        policy.steps(KNOWN)
