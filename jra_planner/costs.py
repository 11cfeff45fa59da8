"""Where a solver of your own finds its types."""

from .solvers.legs import Legs, Route

__all__ = ["Legs", "Route"]
