"""Time and memory of planning motions, against the number of stops and of boxes."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from itertools import cycle, islice, product
from typing import Any

import numpy as np
from cells import arm_of, cpu_timed, faults_in, load, print_table
from common import memory, print_machine

from jra_planner import Problem, solve, warm_up

CELL = "ur5-bin"
LONG_DECK = {"deck": {"xyz": [0.0, 0.0, -0.1], "size": [1.6, 0.56, 0.2]}}
SIZES = ((3, 5), (9, 5), (30, 5), (3, 20), (3, 50), (3, 100), (3, 200))  # Stops, and boxes at each.


def tray_of(count: int) -> list[dict[str, Any]]:
    """Rows ahead of the arm, and then behind it."""
    places = product((1, -1), 0.26 + 0.07 * np.arange(8), 0.055 * np.arange(-4, 5))
    ordered = sorted(places, key=lambda p: (-p[0], np.hypot(p[1] - 0.45, p[2])))
    return [
        {"position": [side * x, y, 0.03], "orientation": [0, 0, -(0.5**0.5), 0.5**0.5]}
        for side, x, y in ordered[:count]
    ]


def with_boxes(stop: dict[str, Any], count: int) -> dict[str, Any]:
    """Cubes of 4 cm within the arm's reach, but 15 cm clear of the items and the tray."""
    boxes, random = list(stop["obstacles"]), np.random.default_rng(0)
    items = np.array([item["position"][:2] for item in stop["items"]])
    while len(boxes) < count:
        x, y, z = random.uniform([-0.85, -0.85, 0.0], [0.85, 0.85, 0.25])
        is_clear = np.hypot(*(items - [x, y]).T).min() > 0.15 and (x < 0 or abs(y) > 0.3)
        if is_clear and 0.35 < np.hypot(x, y) < 0.85:
            boxes.append({"id": f"cube_{len(boxes)}", "position": [x, y, z], "size": [0.04] * 3})
    return stop | {"obstacles": boxes}


def measure(stops: int, boxes: int) -> str:
    cell, problems = load(CELL)
    cell["arm"]["obstacles"] = LONG_DECK
    warm_up()
    solve(problems[0], arm=arm_of(cell))  # This loads the motions' kernels.
    known = cycle(stop for problem in problems for stop in problem.to_dict()["stops"])
    chosen = [
        with_boxes(stop, boxes) | {"items": [i | {"id": f"{k}_{i['id']}"} for i in stop["items"]]}
        for k, stop in enumerate(islice(known, stops))
    ]
    items = sum(len(stop["items"]) for stop in chosen)
    tray = tray_of(items * 7 // 6)
    problem = Problem.from_dict(problems[0].to_dict() | {"placeholders": tray, "stops": chosen})
    cpu, plan = cpu_timed(solve, problem, arm=arm_of(cell))
    peak = memory(field="VmHWM")
    if faults_in(cell, [problem], [plan]):
        raise SystemExit(f"{stops} stops with {boxes} boxes: at fault")
    return (
        f"{stops} | {items} | {len(tray)} | {boxes} | {plan.cost:.1f} s | {cpu:.2f} s "
        f"| {1e3 * cpu / items:.0f} ms | {cpu / plan.cost:.1%} | {peak:.0f} MB"
    )


def in_new_process(size: tuple[int, int]) -> str:
    """So that the peak memory is this size's own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, *size).result()


def main() -> None:
    print_machine()
    print_table(
        "Stops | Items | Placeholders | Boxes at a stop | Motion | Planning | For each item "
        "| Share | Peak memory",
        map(in_new_process, SIZES),
    )


if __name__ == "__main__":
    main()
