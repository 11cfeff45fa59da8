"""All that touches ROS. This file imports none of it, because the core imports this file."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .client.client import PlannerClient
    from .client.executor_client import ExecutorClient as ExecutorClient

__all__ = ["PlannerClient"]  # A star import must not wait for the executor's action to be built.


def __getattr__(name: str) -> Any:
    if name not in ("PlannerClient", "ExecutorClient"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .bootstrap.interfaces import ensure

    ensure()  # It says so if ROS is missing.
    if name == "ExecutorClient":
        from .client.executor_client import ExecutorClient

        return ExecutorClient
    from .client.client import PlannerClient

    return PlannerClient
