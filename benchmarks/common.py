"""What the benchmarks share: the reference cases, the checker and the report's form."""

import importlib
import json
import os
import platform
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

from jra_planner import Plan, Problem
from jra_planner.reading import read_problems

DATA = Path(__file__).resolve().with_name("data")
CHECKERS = DATA.with_name("checkers")


def tool(name: str) -> ModuleType:
    """One of the independent checkers, such as check_plan or motion_check."""
    if str(CHECKERS) not in sys.path:
        sys.path.append(str(CHECKERS))
    return importlib.import_module(name)


def cases(name: str) -> list[Problem]:
    return read_problems(DATA / f"{name}.jsonl")


def published(size: int, count: int) -> list[Problem]:
    return [Problem.from_dict(tool("published").instance(size, k)) for k in range(count)]


def optima() -> dict[str, float | None]:
    files = DATA.glob("*.optima.json")
    return {name: cost for file in files for name, cost in json.loads(file.read_text()).items()}


def verdict(
    problems: Sequence[Problem],
    plans: Sequence[Plan],
    known: Mapping[str, float | None] | None = None,
) -> str:
    """What the independent checker says of these plans. By default, it knows our sets' optima."""
    fault, known = tool("check_plan").fault, optima() if known is None else known
    faults = [fault(a.to_dict(), b.to_dict(), known) for a, b in zip(problems, plans, strict=True)]
    proven = sum(plan.status in ("optimal", "infeasible") for plan in plans)
    return f"{proven} of {len(plans)} proven, {sum(map(bool, faults))} at fault"


def timed(call: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    began = time.perf_counter()
    result = call(*arguments, **options)
    return time.perf_counter() - began, result


def baseline_times(problems: Iterable[Problem]) -> list[float]:
    return [timed(tool("exhaustive").optimum, problem.to_dict())[0] for problem in problems]


def memory(pid: int | str = "self", field: str = "VmRSS") -> float:
    """Megabytes: VmRSS now, or VmHWM at the peak."""
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) * 1024 / 1e6


def print_machine() -> None:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    model = next((line.partition(": ")[2] for line in lines if "model name" in line), "")
    print(f"{model}, {os.cpu_count()} cores, Python {platform.python_version()}", flush=True)
