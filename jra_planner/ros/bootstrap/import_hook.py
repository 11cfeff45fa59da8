"""Lets `import jra_planner.msg` work after a pip install, by building the interfaces on demand."""

import sys
from importlib.machinery import ModuleSpec, PathFinder
from typing import Any


class _InterfaceFinder:
    @staticmethod
    def find_spec(name: str, *_: Any) -> ModuleSpec | None:
        if name not in ("jra_planner.msg", "jra_planner.srv", "jra_planner.action"):
            return None
        from . import actions, interfaces

        (actions if name == "jra_planner.action" else interfaces).ensure()
        return PathFinder.find_spec(name, sys.modules["jra_planner"].__path__)


def install() -> None:
    """It comes last, so it is never asked where colcon has built the interfaces."""
    sys.meta_path.append(_InterfaceFinder())
