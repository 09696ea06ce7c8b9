import re

from studies import ROOT

PATCH = re.compile(r"unittest|\bmock\b|monkeypatch|\bsetattr\(")


def test_no_product_code_replaces_a_member_of_a_library():
    rooms = ("src/jointbid", "python_models", "optimizers", "experiments", "models", "macros")
    paths = [path for room in rooms for path in (ROOT / room).rglob("*.py")]
    # old_names gives jointbid's own classes their former fields.
    assert {path.name for path in paths if PATCH.search(path.read_text())} == {"old_names.py"}
