"""All that touches ROS. Importing a module that needs `jra_planner.msg` makes that available."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .client import PlannerClient

__all__ = ["PlannerClient"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .client import PlannerClient

    return PlannerClient
