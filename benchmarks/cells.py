"""The cells with obstacles: their problems, their arms, and the checker's verdict."""

import json
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from common import DATA, tool

from jra_planner import Arm, Plan, Problem, read_config
from jra_planner.reading import read_problems

NAMES = ("ur5-table", "ur5-bin", "ur5-stacks", "panda-clutter", "panda-mast", "ur10-shelf")


def load(name: str) -> tuple[dict[str, Any], list[Problem]]:
    path = DATA / "cells" / f"{name}.json"
    return json.loads(path.read_text()), read_problems(path.with_suffix(".jsonl"))


def arm_of(cell: dict[str, Any]) -> Arm:
    """A new one, which has solved no inverse kinematics yet."""
    with tempfile.TemporaryDirectory() as folder:
        tool("motion_check").write_config(cell, Path(folder))
        return read_config(Path(folder, "arm.yaml")).arm


def faults_in(cell: dict[str, Any], problems: Sequence[Problem], plans: Sequence[Plan]) -> int:
    checker, faults = tool("motion_check"), 0
    robot = checker.Robot(cell)
    for problem, plan in zip(problems, plans, strict=True):
        try:
            checker.Run(robot, problem.to_dict()).seconds(plan.to_dict())
        except (KeyError, ValueError) as error:
            print(f"{problem.name}: {error!r} {plan.reason}")
            faults += 1
    return faults


def cpu_timed(call: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    """The processor time of all threads, and the result."""
    began = time.process_time()
    result = call(*arguments, **options)
    return time.process_time() - began, result


def print_table(header: str, rows: Iterable[str]) -> None:
    print(f"\n| {header} |\n|{'---|' * (header.count('|') + 1)}", flush=True)
    for row in rows:
        print(f"| {row} |".replace("%", " %").replace(" -", " \N{MINUS SIGN}"), flush=True)
