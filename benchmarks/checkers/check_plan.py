#!/usr/bin/env python3
"""Check plans against their problems, independently of the planner.

    check_plan.py PROBLEMS.jsonl PLANS.jsonl [OPTIMA.json]

Line k of PLANS answers line k of PROBLEMS. OPTIMA maps a problem's name to its
optimal cost, or to null where it has no plan. Exits 1 if any plan is at fault.
Covers Euclidean problems in the JSON of docs/formats.md; standard library only.
"""

import json
import math
import sys
from pathlib import Path

TOLERANCE = 1e-6
PUBLISHED_GAP = 1e-4  # The authors stopped at this gap, so a plan may beat their cost by as much.


def distance(a: list[float], b: list[float]) -> float:
    return math.dist([*a, 0.0][:3], [*b, 0.0][:3])


def fits(item: dict, placeholder: dict, stop: int) -> bool:
    accepts, stops = placeholder.get("accepts"), placeholder.get("stops")
    return (not accepts or item.get("type", "") in accepts) and (not stops or stop in stops)


def route_cost(problem: dict, steps: list[dict]) -> float:
    """Return the length of the route, or raise ValueError naming the broken rule."""
    seen = {(k, i["id"]): i for k, stop in enumerate(problem["stops"]) for i in stop["items"]}
    waiting = {name for _, name in seen}
    free = {p["id"]: p for p in problem["placeholders"]}
    at, stop, cost = problem["start"], 0, 0.0
    for step in steps:
        if step["stop"] < stop:
            raise ValueError(f"{step} goes back to an earlier stop")
        stop = step["stop"]
        item = seen.get((stop, step["item"]))
        if item is None or item["id"] not in waiting:
            raise ValueError(f"{step} picks an item that is not there")
        placeholder = free.pop(step["placeholder"], None)
        if placeholder is None or not fits(item, placeholder, stop):
            raise ValueError(f"{step} uses a placeholder that is taken, closed or unfit")
        waiting.remove(item["id"])
        cost += distance(at, item["position"]) + distance(item["position"], placeholder["position"])
        at = placeholder["position"]
    if waiting:
        raise ValueError(f"never picked: {sorted(waiting)}")
    return cost + distance(at, problem.get("goal", problem["start"]))


def fault(problem: dict, plan: dict, optima: dict) -> str | None:
    """Say what is wrong with the plan, if anything."""
    name = problem.get("name", "")
    known, optimum = name in optima, optima.get(name)
    slack = PUBLISHED_GAP if name.startswith("published-") else TOLERANCE
    if plan["status"] == "infeasible":
        return "called infeasible, but has a plan" if optimum is not None else None
    if known and optimum is None:
        return f"status {plan['status']}, but has no plan"
    try:
        cost = route_cost(problem, plan["steps"])
    except ValueError as error:
        return str(error)
    if not math.isclose(cost, plan["cost"], rel_tol=TOLERANCE, abs_tol=1e-12):
        return f"reports {plan['cost']}, but the route is {cost}"
    if known and cost < optimum * (1 - slack):
        return f"{cost} is below the known optimum {optimum}"
    if known and (plan.get("lower_bound") or 0.0) > optimum * (1 + TOLERANCE):
        return f"lower bound {plan['lower_bound']} is above the optimum {optimum}"
    if known and plan["status"] == "optimal" and cost > optimum * (1 + TOLERANCE):
        return f"called optimal at {cost}, but {optimum} is possible"
    return None


def read_lines(path: str | Path) -> list[dict]:
    return [json.loads(line) for line in Path(path).read_text().splitlines() if line.strip()]


def main() -> int:
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    problems, plans = read_lines(sys.argv[1]), read_lines(sys.argv[2])
    optima = json.loads(Path(sys.argv[3]).read_text()) if len(sys.argv) == 4 else {}
    faults = 0
    for problem, plan in zip(problems, plans, strict=True):
        if message := fault(problem, plan, optima):
            faults += 1
            print(f"{problem.get('name')}: {message}")
    proven = sum(plan["status"] in ("optimal", "infeasible") for plan in plans)
    print(f"{len(plans)} plans, {proven} proven, {faults} at fault")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
