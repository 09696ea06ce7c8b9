"""The SQLMesh environment that this process is working for.

A model cannot know it, because environments share their tables. The hook before a plan says which it is.
"""

from dataclasses import dataclass

PRODUCTION, NONE = "prod", "none"


@dataclass
class _State:
    name: str = PRODUCTION
    has_logged: bool = False  # Whether the study's results have gone to MLflow since it was entered
    warehouse: str = ""  # Its id, by which the users of a shared MLflow tell their runs apart


state = _State()


def enter(name: str) -> None:
    """Record that this process now works for the named SQLMesh environment, and has logged nothing for it yet."""
    state.name, state.has_logged = name, False
