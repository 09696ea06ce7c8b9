import pytest

from jointbid.utils.files import drafted_together


def test_files_that_are_drafted_together_change_together_or_not_at_all(tmp_path):
    paths = [tmp_path / "a", tmp_path / "b"]

    def write(text, fails):
        with drafted_together(paths) as drafts:
            for draft in drafts:
                draft.write_text(text)
                assert not any(path.exists() and path.read_text() == text for path in paths)
                if fails:
                    raise KeyError

    write("old", fails=False)
    with pytest.raises(KeyError):
        write("new", fails=True)
    assert [path.read_text() for path in paths] == ["old", "old"]
