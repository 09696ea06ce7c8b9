"""Have a release's own code write a small study, and keep that whole project and the release's names as fixtures.

Usage: PYTHONPATH=tests/support python tests/releases/freeze.py COMMIT VERSION
"""

import ast
import io
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from studies import DAYS, FIRST, LAST, ROOT, SETTINGS, Study

from jointbid.utils.days import DAY

# It leaves a journal with every kind of entry and an open order, and the status that the release then gave.
TRADING = """
import json, sys, jointbid
day = sys.argv[1]
def ask(kind, **fields):
    reply = trader.answer({"type": kind, "time_utc": f"{day}T07:00:00Z", **fields})
    assert reply["type"] != "error", reply
    return reply
with jointbid.Project(".").trader(day) as trader:
    ask("soc", soc_mwh=9.5)
    ask("limit", start_utc=f"{day}T20:00:00Z", end_utc=f"{day}T23:59:00Z", export_mw=7)
    ask("trade", id="hand", delivery_start_utc=f"{day}T11:00:00Z", minutes=30, quantity_mw=1, price_eur_per_mwh=40)
    cheap = {"delivery_start_utc": f"{day}T12:00:00Z", "bids": [], "asks": [[20, 3]]}
    dear = {"delivery_start_utc": f"{day}T17:00:00Z", "bids": [[200, 3]], "asks": []}
    first, second = ask("book", products=[cheap, dear])["orders"]
    ask("result", order=first["id"], filled_mw=first["quantity_mw"], price_eur_per_mwh=20)
    open("status.json", "w").write(json.dumps(ask("status")))
"""


def on_order_books(folder, version, then):
    study = Study(folder)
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
    return study


def as_operator(folder, version, then):
    study = Study.for_operator(folder, last=DAYS[-2], **then)
    study.add_policy()
    study.call("jointbid", "run", **then)
    study.call("jointbid", "bid", "--day", str(LAST), **then)
    for market in ("fcr", "afrr", "day_ahead", "ida1"):
        study.call("jointbid", "bid", "--day", str(LAST), "--market", market, "--policy", "Stacked", **then)
    if version != "0.3":
        study.call("jointbid", "day", "--day", str(LAST + DAY), "--awarded", "fcr=8-8-0-0-0-5", **then)
    if version not in ("0.3", "0.4"):
        study.call("python", "-c", TRADING, str(LAST + DAY), **then)
        study.call("jointbid", "compare", "--vary", "capacity_mwh=30", **then)
    return study


def public_names(nodes, owner=""):
    """Each with the arguments or fields that it takes."""
    for node in nodes:
        if isinstance(node, ast.Assign | ast.AnnAssign) and not owner:
            bound = (each for each in ast.walk(node) if isinstance(getattr(each, "ctx", None), ast.Store))
            yield from (each.id for each in bound if isinstance(each, ast.Name) and each.id[0].isupper())
        elif isinstance(node, ast.FunctionDef | ast.ClassDef) and not node.name.startswith("_"):
            if isinstance(node, ast.ClassDef):
                fields = [each.target.id for each in node.body if isinstance(each, ast.AnnAssign)]
                is_plain = fields and node.name not in ("Protocol", "Entry", "Reply")  # Inherited, or by alias
                is_plain = is_plain and not any(getattr(base, "id", "") == "Message" for base in node.bases)
                yield node.name + f"({','.join(fields)})" * bool(is_plain)
                yield from public_names(node.body, f"{node.name}.")
            else:
                given = [each.arg for each in (*node.args.args, *node.args.kwonlyargs) if each.arg != "self"]
                yield owner + node.name + f"({','.join(given)})" * (not node.decorator_list)


def names_text(package):
    paths = [*package.glob("*.py"), *(path for room in package.iterdir() for path in room.rglob("*.py"))]
    return "".join(
        f"{'.'.join(path.relative_to(package.parent).with_suffix('').parts)}: "
        f"{' '.join(public_names(ast.parse(path.read_text()).body))}\n"
        for path in sorted(paths)
        if "template" not in path.parts and path.stem != "__init__"
    )


commit, version = sys.argv[1:]
with tempfile.TemporaryDirectory() as scratch:
    source = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(source)) as files:
        files.extraction_filter = getattr(tarfile, "tar_filter", None)  # Python has it from 3.11.4
        files.extractall(Path(scratch, "release"))
    make = on_order_books if version in ("0.1", "0.2") else as_operator
    study = make(Path(scratch, "study"), version, {"PYTHONPATH": f"{scratch}/release/src"})
    here, ending = Path(__file__).parent, version.replace(".", "_")
    (here / f"names_{ending}.txt").write_text(names_text(Path(scratch, "release/src/jointbid")))
    with tarfile.open(here / f"project_{ending}.tar.xz", "w:xz") as archive:
        clutter = {".cache", "logs", "__pycache__", "scenarios.html"}
        archive.add(study.folder, ".", filter=lambda each: None if Path(each.name).name in clutter else each)
