import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import packages_distributions
from pathlib import Path

from studies import ROOT


def test_the_wheel_holds_every_file_of_the_package(tmp_path):
    clutter = shutil.ignore_patterns("__pycache__", "*.egg-info")
    for name in ("src", "optimizers", "python_models", "experiments", "models", "macros", "audits", "tests/sql"):
        shutil.copytree(ROOT / name, tmp_path / name, symlinks=True, ignore=clutter)
    for name in ("pyproject.toml", "README.md", "LICENSE", "config.yaml"):
        shutil.copy(ROOT / name, tmp_path)
    source = shutil.copytree(tmp_path / "src", tmp_path / "followed")
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=tmp_path, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("dist/*.whl"))) as wheel:
        packed = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert packed == {path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file()}


def test_every_package_that_is_imported_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = {re.match(r"[\w.-]+", line)[0].lower() for line in project["dependencies"]}
    declared |= {"dask", "distributed"}  # The extra `dask`
    sources = (Path(parent, name) for parent, _, names in os.walk(ROOT / "src", followlinks=True) for name in names)
    text = "\n".join(path.read_text() for path in sources if path.suffix == ".py")
    imported = set(
        re.findall(r"^\s*(?:from (?=[\w.]+ import )|import (?=[\w.]+( as \w+)?(?:  #.*)?$))(\w+)", text, re.MULTILINE)
    )
    others = {name for _, name in imported} - {"jointbid", *sys.stdlib_module_names}
    homes = packages_distributions()
    assert len(others) > 20
    assert [name for name in others if declared.isdisjoint(map(str.lower, homes[name]))] == []
