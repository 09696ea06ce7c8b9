"""YAML that is nested deeply or multiplies is refused before it is loaded, and text stays text."""

import pytest

import jointbid
from jointbid.project.scenarios import parse_vary
from jointbid.utils.errors import InputError

DEEP = "[" * 5000 + "]" * 5000
MULTIPLYING = "[&a0 [x], " + ", ".join(f"&a{n + 1} [{f'*a{n}, ' * 9}]" for n in range(12)) + "]"
CASES = [(DEEP, "nested deeper"), (MULTIPLYING, "with its aliases"), ("&a [*a]", "stands within itself")]


@pytest.mark.parametrize(("value", "fault"), CASES, ids=[fault for _, fault in CASES])
def test_each_place_that_takes_yaml_refuses_it(tmp_path, value, fault):
    project = jointbid.Project.create(tmp_path)
    config = tmp_path / "config.yaml"
    config.write_text(config.read_text().replace("variables:\n", f"variables:\n  own: {value}\n"))
    with pytest.raises(InputError, match=rf"config.yaml, line \d+: .*{fault}"):
        project.run()
    (tmp_path / "limits/tables.yaml").write_text(f"prefer: {value}\n")
    with pytest.raises(InputError, match=f"tables.yaml, line 1: .*{fault}"):
        jointbid.read(tmp_path / "limits/outages.csv")
    with pytest.raises(InputError, match=f"--vary: auctions: .*{fault}"):
        parse_vary([f"auctions={value}"])


@pytest.mark.parametrize("name", ["{{ 7*7 }}", "{% if %}", "{# a", "a\x85b\u2028c\x7f", "\\u007b", "\U0001f50b"])
def test_text_that_is_written_into_the_config_stays_text(tmp_path, name):
    assert jointbid.Project.create(tmp_path, study_name=name).settings.study_name == name
