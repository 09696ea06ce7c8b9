import os
import re
import shutil
import subprocess
import sys
import time
import tomllib
import zipfile
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from publishers import CREDENTIALS
from studies import ROOT, Study


def build_wheel(tmp_path):
    clutter = shutil.ignore_patterns("__pycache__", "*.egg-info")
    for name in ("src", "optimizers", "python_models", "experiments", "models", "macros", "audits", "tests/sql"):
        shutil.copytree(ROOT / name, tmp_path / name, symlinks=True, ignore=clutter)
    for name in ("pyproject.toml", "README.md", "LICENSE", "config.yaml"):
        shutil.copy(ROOT / name, tmp_path)
    shutil.copytree(tmp_path / "src", tmp_path / "followed")
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=tmp_path, check=True, capture_output=True)
    return next(tmp_path.glob("dist/*.whl"))


@pytest.mark.release
def test_the_wheel_holds_every_file_of_the_package(tmp_path):
    source = tmp_path / "followed"
    with zipfile.ZipFile(build_wheel(tmp_path)) as wheel:
        packed = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert packed == {path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file()}


@pytest.mark.release
def test_an_empty_folder_becomes_a_study_without_any_account(tmp_path, server):
    """From the wheel's own files. The fetch is killed while it waits for more frequency."""
    shutil.unpack_archive(build_wheel(tmp_path), tmp_path / "site", "zip")
    study, wheel = Study(tmp_path / "project"), {"PYTHONPATH": str(tmp_path / "site")}
    study.data.mkdir(parents=True)
    assert "site" in study.call("python", "-c", "import jointbid.optimizers as o; print(o.__file__)", **wheel)
    options = ("--preset=operator", "--policies=Stacked", "--from=2024-10-21", "--to=2024-11-22")
    said = study.call("jointbid", "init", ".", *options, "--data", study.data, **wheel)
    assert "Next: jointbid fetch ., and then jointbid run ." in said
    with study.start("jointbid", "fetch", **wheel) as fetching:
        while fetching.poll() is None and not list(study.data.glob("fetched/*.parquet")):
            time.sleep(0.1)
        fetching.kill()
    said = study.call("jointbid", "run", **wheel)
    for text in ("Stacked, earned", "frequency is simulated", "The intraday index on 3 of 3", "IDA1 prices on 3 of 3"):
        assert text in said
    assert "Real frequency on" not in said  # The newest days are fetched first, and only the warm-up lacks it
    rests_on = "real day-ahead prices, forced corrections at the last auction's price"
    assert {*study.table("policy_summary")["rests_on"], study.mlflow_runs("study")[0].data.tags["rests_on"]} == {
        rests_on
    }

    server.waits_s.append(30)
    study.jointbid("fetch", **CREDENTIALS)
    assert len(server.asked) == len(set(server.asked))
    said = study.call("jointbid", "run", **wheel)
    assert ("simulated" in said.lower(), "rests on: real day-ahead prices, the real index ID AEP." in said) == (
        False,
        True,
    )


def test_every_package_that_is_imported_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = {re.match(r"[\w.-]+", line)[0].lower() for line in project["dependencies"]}
    declared |= {"dask", "distributed", "psycopg"}  # The extras `dask` and `postgres`
    sources = (Path(parent, name) for parent, _, names in os.walk(ROOT / "src", followlinks=True) for name in names)
    text = "\n".join(path.read_text() for path in sources if path.suffix == ".py")
    imported = set(
        re.findall(r"^\s*(?:from (?=[\w.]+ import )|import (?=[\w.]+( as \w+)?(?:  #.*)?$))(\w+)", text, re.MULTILINE)
    )
    others = {name for _, name in imported} - {"jointbid", *sys.stdlib_module_names}
    homes = packages_distributions()
    assert len(others) > 20
    assert [name for name in others if declared.isdisjoint(map(str.lower, homes[name]))] == []
