"""Backup routing that survives several failures at once. The names in `__all__` are the whole public API."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "BywayError",
    "Link",
    "Network",
    "Node",
    "Plan",
    "RoutingPlan",
    "bypass",
    "load",
    "load_plan",
    "plan",
    "register_scheme",
    "te",
]

if TYPE_CHECKING:
    from byway.api import (
        BywayError,
        Link,
        Network,
        Node,
        Plan,
        RoutingPlan,
        bypass,
        load,
        load_plan,
        plan,
        register_scheme,
        te,
    )
else:

    def __getattr__(name: str) -> object:
        # Loaded on first use, so that commands which need none of it start quickly.
        if name not in __all__:
            raise AttributeError(f"module 'byway' has no attribute '{name}'")
        return getattr(import_module("byway.api"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
