"""The git commit of the project in the working directory, as tags of a run."""

import subprocess

RESULT_FILES = ("config.yaml", "models", "macros", "audits", "policies")


def _git(*arguments: str) -> str | None:
    try:
        ended = subprocess.run(["git", "--no-optional-locks", *arguments], capture_output=True, timeout=30, check=True)
    except (OSError, subprocess.SubprocessError):
        return None
    return ended.stdout.decode(errors="replace").strip()


def commit_tags() -> dict[str, str]:
    """Return the MLflow tags that name the project's git commit.

    The tag `commit` ends in `+changes` if a file that decides results is not committed. It is `none` if git finds no
    commit.
    """
    if not (commit := _git("rev-parse", "HEAD")):
        return {"commit": "none"}
    has_changes = _git("status", "--porcelain", "--", *RESULT_FILES)
    return {"commit": commit[:12] + "+changes" * bool(has_changes), "mlflow.source.git.commit": commit}
