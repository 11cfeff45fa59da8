"""The package's messages and services, built first if need be."""

from .interfaces import ensure

ensure()

from jra_planner import msg, srv  # type: ignore[attr-defined]  # noqa: E402

__all__ = ["msg", "srv"]
