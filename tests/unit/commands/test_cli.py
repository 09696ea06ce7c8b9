import gzip
import json
import re
from datetime import date

import pytest
from click.testing import CliRunner
from problems import period, problem

from jointbid.cli import main
from jointbid.project.config import load_settings, set_last_day

ARBITRAGE = {"id": "a", **problem(period(asks=[(20, 2)]), period(bids=[(100, 5)])).model_dump()}


def invoke(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.parametrize("solver", ["fast", "milp"])
@pytest.mark.parametrize(
    "encode", [str.encode, lambda text: gzip.compress(text.encode()), lambda t: t.encode("utf-16")]
)
def test_solve_prints_a_line_for_each_problem(tmp_path, solver, encode):
    file = tmp_path / "problems"
    impossible = ARBITRAGE | {"id": 2, "final_soc_mwh": 9, "optimum_eur": 5}
    file.write_bytes(encode(f"{json.dumps(ARBITRAGE)}\r\n\r\n{json.dumps(impossible)}"))
    assert [json.loads(line) for line in invoke("solve", file, "--solver", solver).stdout.splitlines()] == [
        {"id": "a", "status": "optimal", "objective_eur": 160, "positions_mw": [2, -2]},
        {"id": 2, "status": "infeasible", "objective_eur": None, "positions_mw": None},
    ]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('{"id": ', "not valid JSON"),
        ("[1]", "must be a JSON object"),
        (json.dumps(ARBITRAGE | {"charge_efficiency": 95}), "charge_efficiency: "),
        (json.dumps(ARBITRAGE | {"initial_soc_mwh": float("nan")}), "initial_soc_mwh: "),
        (json.dumps(ARBITRAGE | {"periods": [{"position_mw": 0}]}), "periods[0].max_power_mw: is missing"),
        (json.dumps(ARBITRAGE).replace('"bids": []', '"bids": [[30, 1]]'), "periods[0]: the book is crossed"),
    ],
)
def test_solve_names_the_line_and_the_fault(tmp_path, line, message):
    file = tmp_path / "problems.jsonl"
    file.write_text(f"{json.dumps(ARBITRAGE)}\n{line}\n")
    result = invoke("solve", file)
    assert (result.exit_code, result.stdout) == (1, "")
    assert "problems.jsonl, line 2: " in result.stderr
    assert message in result.stderr


def test_init_simulates_only_what_is_named_and_keeps_any_path(tmp_path):
    data = tmp_path / """Jörg's "data" {{ 1 }} # @x \\ $HOME"""
    data.mkdir()
    options = ["--preset", "paper", "--data", data, "--to", "2023-12-31", "--simulate", "order-books,frequency"]
    assert invoke("init", tmp_path / "study", *options).exit_code == 0
    settings = load_settings(tmp_path / "study")
    assert (settings.data_dir, settings.simulated_inputs) == (str(data), ["order-books", "frequency"])
    assert (str(settings.first_day), str(settings.last_day), settings.window_days) == ("2023-01-01", "2023-12-31", 240)


def test_init_without_data_simulates_everything_and_never_overwrites(tmp_path):
    invoke("init", tmp_path)
    assert len(load_settings(tmp_path).simulated_inputs) == 5
    (tmp_path / "config.yaml").write_text("mine")
    assert invoke("init", tmp_path).exit_code == 1
    assert (tmp_path / "config.yaml").read_text() == "mine"


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--simulate", "weather"], "'weather' is not one of"), (["--from", "2024-02-01", "--to", "2024-01-01"], "after")],
)
def test_init_refuses_bad_options_and_writes_nothing(tmp_path, options, message):
    assert message in invoke("init", tmp_path / "study", *options).stderr
    assert not (tmp_path / "study").exists()


@pytest.mark.parametrize(
    ("config", "message"),
    [
        (None, "no config.yaml"),
        ("variables: [", "config.yaml, line 1: "),
        ("- a list", "config.yaml: "),
        ("variables: {last_day: 2024-05-09}", 'last_day: a date must stand in quotes, as "2024-05-09"'),
        ("variables:\n  data_dir:", "data_dir: has no value"),
    ],
)
def test_run_explains_a_missing_or_broken_config(tmp_path, config, message):
    if config:
        (tmp_path / "config.yaml").write_text(config)
    result = invoke("run", tmp_path)
    assert result.exit_code == 1
    assert message in result.stderr


@pytest.mark.parametrize("line", ['last_day: "2024-05-09" # Mine', "last_day:   '2024-05-09'"])
@pytest.mark.parametrize("encode", [str.encode, lambda text: text.replace("\n", "\r\n").encode("utf-8-sig")])
def test_last_day_is_moved_in_a_config_as_people_save_it(tmp_path, line, encode):
    invoke("init", tmp_path)
    config, before = tmp_path / "config.yaml", load_settings(tmp_path)
    config.write_bytes(encode(re.sub("last_day: .*", line, config.read_text())))
    assert set_last_day(tmp_path, date(2024, 6, 1)) == before.model_copy(update={"last_day": date(2024, 6, 1)})
    assert "is not over yet" in invoke("run", tmp_path, "--to", "today").stderr
    assert load_settings(tmp_path).last_day == date(2024, 6, 1)
