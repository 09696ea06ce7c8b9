import pytest

from jointbid.utils import fingerprints
from jointbid.utils.errors import InputError

SOLVER = "LIMIT = 1\ndef _clip(x): return min(x, LIMIT)\ndef solve(x): return _clip(x)\n"


@pytest.fixture
def digest_of(tmp_path, monkeypatch):
    monkeypatch.setattr(fingerprints, "PACKAGE_DIR", tmp_path)

    def digest_with(solver, body="from jointbid.solver import solve\nrun = solve", without=(), **others):
        for name, text in {"body": body, "solver": solver, **others}.items():
            (tmp_path / f"{name}.py").write_text(text)
        fingerprints._statements.cache_clear()
        return fingerprints.fingerprint("jointbid.body", without)

    yield digest_with
    fingerprints._statements.cache_clear()


@pytest.mark.parametrize(
    "edited",
    [
        SOLVER.replace("= 1", "= 2"),
        SOLVER.replace("min(", "max("),
        SOLVER + "LIMIT += 1",
        SOLVER + "if True: LIMIT = 3",
        SOLVER + "from numpy import minimum as min",
    ],
)
def test_an_edit_to_what_the_body_reaches_counts(digest_of, edited):
    assert digest_of(edited) != digest_of(SOLVER)


def test_the_text_under_a_field_does_not_count(digest_of):
    with_field = "class solve:\n    lot_mw = 1\n    '{}'\n"
    assert digest_of(with_field.format("Old words")) == digest_of(with_field.format("New words"))
    assert digest_of(with_field.replace("= 1", "= 2")) != digest_of(with_field)


def test_comments_layout_unused_code_and_a_move_do_not_count(digest_of):
    same = digest_of(SOLVER)
    assert digest_of('"""Docs."""\n' + SOLVER.replace("= 1", "= (1)  # why")) == same
    assert digest_of(f"import math\n{SOLVER}def other(): return math.pi") == same
    assert digest_of(SOLVER.replace("LIMIT = 1", "from jointbid.limits import LIMIT"), limits="LIMIT = 1") == same


def test_a_module_that_is_imported_whole_counts_whole_even_within_a_function(digest_of):
    body = "def run():\n    from jointbid import solver\n"
    assert digest_of(SOLVER, body) != digest_of(SOLVER + "OTHER = 1", body)


@pytest.mark.parametrize("without", [(), ("jointbid.limits",)])
def test_code_that_changed_since_the_plan_is_refused(digest_of, without):
    planned = digest_of(SOLVER, without=without)
    fingerprints.require(planned)
    digest_of(SOLVER.replace("= 1", "= 2"))
    with pytest.raises(InputError, match="has changed since the last plan"):
        fingerprints.require(planned)
