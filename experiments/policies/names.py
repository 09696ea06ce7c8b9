"""What can be said of policies without loading them."""

import hashlib
import re
from pathlib import Path

PLAIN_NAMES = {
    "LCS": "The classifier's choice",
    "DB": "Best of the training window",
    "SB": "Best fixed candidate",
    "Only FCR": "Always the most FCR",
    "Only IDM": "Trading alone",
    "Recent best": "Best of the last 14 days",
    "Value": "Best by forecast profit",
    "Priced": "FCR offered at its cost",
    "Stacked": "FCR, aFRR and trading",
    "Stacked in hindsight": "The same, knowing prices",
}


def slug(policy: str) -> str:
    """Such as only_fcr: for MLflow's metrics, and for matching what a user types."""
    return re.sub("[^a-z0-9]+", "_", policy.lower())


def own_files(project: Path) -> list[Path]:
    """A name that starts with _ is a helper, and no policy."""
    return sorted(path for path in (project / "policies").glob("[!._]*.py") if path.is_file())


def helper_sources(project: Path) -> list[tuple[str, bytes]]:
    """The files that a policy can import: those that start with _, and those in folders."""
    folder, policies = project / "policies", own_files(project)
    paths = sorted(path for path in folder.rglob("[!.]*.py") if path.is_file() and path not in policies)
    return [(path.relative_to(folder).as_posix(), path.read_bytes()) for path in paths]


def own_digest(project: Path) -> str:
    """For a model's fingerprint, so that an edit to a policy reruns it."""
    sources = [(path.name, path.read_bytes()) for path in own_files(project)] + helper_sources(project)
    return hashlib.sha256(repr(sources).encode()).hexdigest()[:16]


def plain_name(policy: str, policy_order: int) -> str:
    """What a policy is, for those who have not read the paper. The first two have a number in their names."""
    return {1: "Best candidate of each day", 2: "Best of the pool each day"}.get(policy_order) or PLAIN_NAMES.get(
        policy, "The project's own"
    )
