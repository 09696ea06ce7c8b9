"""A project's own policy files: what they may import, print and get wrong."""

import hashlib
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


@pytest.mark.parametrize("line", ["import base", "from .base import OFFER", "from policies import base", "import _via"])
def test_an_edit_to_a_policy_redoes_those_that_import_it_and_no_other(tmp_path, write, line):
    write("variant.py", f"{line}\n" + PLAIN.replace("'A'", "'Variant'"))
    write("apart.py", PLAIN.replace("'A'", "'Apart'"))
    if is_via_helper := line == "import _via":
        write("_via.py", "import base")
    seen = []
    for mw in (1, 2):
        write("base.py", f"OFFER = '{mw}-0-0-0-0-0'\n{PLAIN}")
        own = [policy for policy in load_policies(tmp_path) if policy.entry.is_own]
        seen.append({each.name: (own_digest(tmp_path, each.path), each.code_digest) for each in own})
    assert not set(seen[0]["Variant"]) & set(seen[1]["Variant"])
    # Any policy may use a helper, so what a helper imports counts for all of them.
    assert (seen[0]["Apart"] != seen[1]["Apart"]) == is_via_helper


def test_a_faulty_file_is_named_and_the_others_load(tmp_path, write):
    write("a.py", "import sys\nsys.exit(1)")
    write("b.py", "import _helper\nNAME = 'B'\ndef offer(known):\n  return _helper.f()")
    write("_helper.py", "def f():\n  return 1 / 0")
    faults = []
    *_, policy = load_policies(tmp_path, lambda path, fault: faults.append(fault))
    assert faults == [f"{tmp_path}/policies/a.py, line 2: SystemExit: 1"]
    with pytest.raises(InputError, match=r"b.py, line 4, in _helper.py, line 2, for 2024-05-06: ZeroDivisionError"):
        policy.steps(KNOWN)


PLAIN = "NAME = 'A'\ndef offer(known):\n  return []\n"


def both_digests(project):
    return own_digest(project), load_policies(project)[-1].code_digest


def test_python_files_alone_keep_their_released_digests_whatever_clutter_lies_beside_them(tmp_path, write):
    for folder in ("__pycache__", ".ipynb_checkpoints"):
        (tmp_path / "policies" / folder).mkdir()
    for name in ("__pycache__/a.cpython-311.pyc", ".ipynb_checkpoints/a.py", ".DS_Store", "a.py~", "Thumbs.db"):
        write(name, "clutter")
    write("a.py", PLAIN)
    write("_h.py", "X = 1")
    released = (repr([("a.py", PLAIN.encode()), ("_h.py", b"X = 1")]), PLAIN + "X = 1")
    assert both_digests(tmp_path) == tuple(hashlib.sha256(text.encode()).hexdigest()[:16] for text in released)


def test_data_counts_by_its_content_and_its_name_also_in_a_linked_folder(tmp_path, write):
    write("a.py", PLAIN)
    (tmp_path / "weights").mkdir()
    (tmp_path / "weights/back").symlink_to(tmp_path / "policies")
    (tmp_path / "policies/linked").symlink_to(tmp_path / "weights")
    digests = {*both_digests(tmp_path)}
    for name, text in (("table.csv", "1"), ("table.csv", "2"), ("linked/w.bin", "1"), ("linked/w.bin", "2")):
        write(name, text)
        digests |= {*both_digests(tmp_path)}
    (tmp_path / "policies/table.csv").rename(tmp_path / "policies/other.csv")
    renamed = both_digests(tmp_path)
    write("other.csv", "2")
    assert (len(digests | {*renamed}), both_digests(tmp_path)) == (12, renamed)


def test_a_large_file_is_read_once_until_it_changes(tmp_path, write, monkeypatch):
    write("a.py", PLAIN)
    write("weights.bin", "0" * 2**20)
    reads, file_digest = [], hashlib.file_digest
    monkeypatch.setattr(hashlib, "file_digest", lambda *given: reads.append(given) or file_digest(*given))
    before = both_digests(tmp_path)
    assert (both_digests(tmp_path), len(reads)) == (before, 1)
    write("weights.bin", "1" * (2**20 + 1))
    assert ({*before} & {*both_digests(tmp_path)}, len(reads)) == (set(), 2)


def test_only_the_constants_that_its_own_file_defines_are_parameters(tmp_path, write):
    write("_h.py", "SHARED = 3")
    imports = "from _h import *\nfrom jointbid.markets.delivery import BLOCKS\n"
    write("a.py", f"{imports}LOW, HIGH = 1, 2 * BLOCKS\nSHARE: float = 0.5\nsmall = 1\n{PLAIN}")
    assert load_policies(tmp_path)[-1].constants == {"LOW": 1, "HIGH": 12, "SHARE": 0.5}
