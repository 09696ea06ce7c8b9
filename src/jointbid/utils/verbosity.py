"""The environment variable that makes a run print all that it does, instead of only a few lines."""

import os

VERBOSE_VARIABLE = "JOINTBID_VERBOSE"


def is_verbose() -> bool:
    return os.environ.get(VERBOSE_VARIABLE, "") not in ("", "0")
