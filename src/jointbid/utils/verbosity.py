"""Whether a run says all that it does, or only a few lines."""

import os

VERBOSE_VARIABLE = "JOINTBID_VERBOSE"


def is_verbose() -> bool:
    return os.environ.get(VERBOSE_VARIABLE, "") not in ("", "0")
