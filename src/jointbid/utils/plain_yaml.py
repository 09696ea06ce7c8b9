"""A check of a YAML text's depth and size, made before the text is loaded.

Loaders recurse into nested values and multiply aliases, so a small text could exhaust the stack or the memory.
"""

from contextlib import suppress

import yaml

from jointbid.utils.errors import InputError

MAX_DEPTH = 32
MAX_VALUES = 100_000


def require_plain_yaml(text: str, label: str) -> None:
    """Refuse a text that is nested too deeply or has too many values. Faults of syntax are left to the loader."""
    count = 0
    open_at: list[tuple[str | None, int]] = []  # Each open list or mapping: its anchor, and the count before it
    sizes: dict[str | None, int] = {}  # By anchor

    def refuse(event: yaml.Event, cause: str) -> InputError:
        line = f", line {event.start_mark.line + 1}" if event.start_mark and "\n" in text else ""
        return InputError(f"{label}{line}: {cause}")

    with suppress(yaml.YAMLError):
        for event in yaml.parse(text, yaml.BaseLoader):
            if isinstance(event, yaml.CollectionStartEvent):
                open_at.append((event.anchor, count))
            elif isinstance(event, yaml.CollectionEndEvent):
                anchor, before = open_at.pop()
                sizes[anchor] = count - before
            elif isinstance(event, yaml.AliasEvent):
                if event.anchor in dict(open_at):
                    raise refuse(event, f"the alias *{event.anchor} stands within itself")
                count += sizes.get(event.anchor, 0)
            count += 1
            if len(open_at) > MAX_DEPTH:
                raise refuse(event, f"it is nested deeper than the limit of {MAX_DEPTH} levels")
            if count > MAX_VALUES:
                raise refuse(event, f"with its aliases, it has more than the limit of {MAX_VALUES:,} values")
