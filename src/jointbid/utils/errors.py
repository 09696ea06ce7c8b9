"""The error that is shown to a user as a message, without a traceback."""

from pydantic import ValidationError


class InputError(ValueError):
    """A file, setting or argument is wrong. The message names the place and the cause."""


class PolicyError(InputError):
    """A policy cannot be loaded, has failed, or has made an offer that is not allowed. A study leaves it out."""


def explain(error: ValidationError) -> list[str]:
    """Describe a pydantic error in one line for each field that failed, starting with the field's name."""
    lines = []
    for fault in error.errors():
        place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in fault["loc"])
        cause = fault["msg"].removeprefix("Value error, ")
        if fault["type"] == "missing":
            cause = "is missing"
        elif fault["type"] == "extra_forbidden":
            cause = "is not a known name"
        elif place and not isinstance(fault["input"], dict | list):
            cause += f" (found {fault['input']!r})"
        lines.append(f"{place.lstrip('.')}: {cause}" if place else cause)
    return lines
