"""All that touches ROS. This file imports none of it, because the core imports this file."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .client.client import PlannerClient

__all__ = ["PlannerClient"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .bootstrap.interfaces import ensure

    ensure()  # It says so if ROS is missing.
    from .client.client import PlannerClient

    return PlannerClient
