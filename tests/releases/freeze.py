"""Have a release's own code write a small study, and keep that whole project as a fixture.

Usage: PYTHONPATH=tests/support python tests/releases/freeze.py COMMIT VERSION
"""

import io
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from studies import DAYS, FIRST, LAST, ROOT, SETTINGS, Study

commit, version = sys.argv[1:]
with tempfile.TemporaryDirectory() as scratch:
    source = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(source)) as files:
        files.extraction_filter = getattr(tarfile, "tar_filter", None)  # Python has it from 3.11.4
        files.extractall(Path(scratch, "release"))
    then, study = {"PYTHONPATH": f"{scratch}/release/src"}, Study(Path(scratch, "study"))
    study.data.mkdir(parents=True)
    study.call("jointbid", "init", ".", "--data", study.data, "--from", str(FIRST), "--to", str(DAYS[-3]), **then)
    study.set(**SETTINGS)
    study.add_policy()
    for day in DAYS[:-2]:
        study.write(day, "book", "frequency", "fcr", "prices", "load")
    study.write(DAYS[-2], "fcr", "prices", "load")  # What is known at the gate for the last day
    study.call("jointbid", "run", **then)
    if version != "0.1":
        study.call("jointbid", "bid", "--day", str(LAST), **then)
    with tarfile.open(Path(__file__).with_name(f"project_{version.replace('.', '_')}.tar.xz"), "w:xz") as archive:
        clutter = {".cache", "logs", "__pycache__"}
        archive.add(study.folder, ".", filter=lambda each: None if Path(each.name).name in clutter else each)
