import shutil
import subprocess
import sys
import zipfile

from studies import ROOT


def test_the_wheel_holds_every_file_of_the_package(tmp_path):
    clutter = shutil.ignore_patterns("__pycache__", "*.egg-info")
    for name in ("src", "optimizers", "python_models", "experiments", "models", "macros", "audits"):
        shutil.copytree(ROOT / name, tmp_path / name, symlinks=True, ignore=clutter)
    for name in ("pyproject.toml", "README.md", "LICENSE", "config.yaml"):
        shutil.copy(ROOT / name, tmp_path)
    source = shutil.copytree(tmp_path / "src", tmp_path / "followed")
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=tmp_path, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("dist/*.whl"))) as wheel:
        packed = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert packed == {path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file()}


def test_help_and_version_import_no_heavy_library():
    script = "import sys, jointbid.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], check=True, capture_output=True, text=True).stdout.split()
    assert {"sqlmesh", "mlflow", "pandas", "numpy", "numba", "plotly"}.isdisjoint(loaded)
