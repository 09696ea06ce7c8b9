"""The fields and methods that jointbid's own classes once had. They are put back as each class's module is loaded."""

from collections.abc import Callable
from functools import wraps
from types import ModuleType
from typing import Any


def _rename_fields(kind: Any, **renamed: str) -> None:
    """Make a NamedTuple accept its old field names, as attributes, in its constructor and in `_replace`.

    `renamed` maps each old name to the new one.
    """
    from inspect import signature  # Slow to import, and every command loads this file

    def translating(method: Any) -> Any:
        @wraps(method)
        def call(*values: Any, **named: Any) -> Any:
            return method(*values, **{renamed.get(name, name): value for name, value in named.items()})

        return call

    old, declared = {new: name for name, new in renamed.items()}, signature(kind)
    kind.__new__, kind._replace = staticmethod(translating(kind.__new__)), translating(kind._replace)
    kind.__signature__ = declared.replace(
        parameters=[each.replace(name=old.get(each.name, each.name)) for each in declared.parameters.values()]
    )
    for name, new in renamed.items():
        setattr(kind, name, getattr(kind, new))


def _held_mwh(self: Any, fcr_mw: Any, up_mw: Any, down_mw: Any, margin_mwh: Any) -> Any:
    from jointbid.site.inequalities import held_mwh  # It imports the class that this belongs to

    return held_mwh(self, fcr_mw, up_mw, down_mw, margin_mwh)


def _corridor_mwh(self: Any, fcr_mw: Any, margin_mwh: Any = 0, up_mw: Any = 0, down_mw: Any = 0) -> Any:
    from jointbid.site.inequalities import corridor_mwh

    return corridor_mwh(self, fcr_mw, margin_mwh, up_mw, down_mw)


def _restore_battery(module: ModuleType) -> None:
    module.Battery.held_mwh, module.Battery.corridor_mwh = _held_mwh, _corridor_mwh


MEMBERS: dict[str, Callable[[ModuleType], None]] = {
    "jointbid.optimizers.market": lambda module: _rename_fields(module.Market, clock="setup"),
    "jointbid.site.battery": _restore_battery,
}
