import pytest

from jointbid import version
from jointbid.errors import InputError


@pytest.fixture
def digest_of(tmp_path, monkeypatch):
    monkeypatch.setattr(version, "PACKAGE_DIR", tmp_path)
    (tmp_path / "body.py").write_text("def run():\n    from jointbid import solver\n")

    def digest_with_solver(text):
        (tmp_path / "solver.py").write_text(text)
        version._code_and_imports.cache_clear()
        return version.fingerprint("jointbid.body")

    return digest_with_solver


def test_an_edit_to_imported_code_counts_but_comments_and_layout_do_not(digest_of):
    assert digest_of("x = 1") == digest_of('"""Docs."""\nx = (1)  # why') != digest_of("x = 2")


def test_code_that_changed_since_the_plan_is_refused(digest_of):
    planned = digest_of("x = 1")
    digest_of("x = 2")
    with pytest.raises(InputError, match="has changed since the last plan"):
        version.require(planned)
