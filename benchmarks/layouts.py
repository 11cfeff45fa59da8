"""Synthetic problems of any shape: items in a ring around a square tray, as in the samples."""

import math
import random
from collections.abc import Sequence

from jra_planner import Problem

TYPES = ["cup", "box", "can"]


def ring_problem(
    seed: int, sizes: Sequence[int], constrained: bool = False, twice: float = 0.0
) -> Problem:
    """An eighth of the tray is spare. `constrained` adds types and windows."""
    rng = random.Random(seed)

    def position() -> list[float]:
        angle, radius = rng.uniform(0, math.tau), rng.uniform(0.3, 0.6)
        return [radius * math.cos(angle), radius * math.sin(angle)]

    stops: list[list[dict]] = [[] for _ in sizes]
    rules: list[dict] = []
    for k, size in enumerate(sizes):
        for _ in range(size):
            item = {"id": f"i{len(rules)}", "type": rng.choice(TYPES) if constrained else ""}
            for stop in stops[k : k + 1 + (rng.random() < twice)]:
                stop.append({**item, "position": position()})
            rules.append({})
            if constrained and rng.random() < 0.8:
                rules[-1]["accepts"] = [item["type"], rng.choice(TYPES)]
            if constrained and rng.random() < 0.5:
                rules[-1]["stops"] = [k, rng.randrange(len(sizes))]
    rules += [{}] * (len(rules) // 8)
    rng.shuffle(rules)
    side = math.ceil(math.sqrt(len(rules)))
    tray = [
        {
            "position": [
                0.4 * ((k % side + 0.5) / side - 0.5),
                0.4 * ((k // side + 0.5) / side - 0.5),
            ],
            **rule,
        }
        for k, rule in enumerate(rules)
    ]
    return Problem([0, 0], tray, stops, name=f"ring-{seed}")


TABLE_LAYOUTS = ("sides", "ahead", "aisle", "one-stop")
_TRAY_BEHIND = [{"position": [0.08 * (k % 3) - 0.43, 0.08 * (k // 3) - 0.2]} for k in range(18)]


def table_problem(seed: int, layout: str) -> Problem:
    """16 items on tables, with the tray behind the arm: further draws like the set `tables`."""
    if layout == "aisle":
        return bench_problem(seed, 16, 6, 0.5)
    rng = random.Random(seed)
    sizes = [16] if layout == "one-stop" else [0]
    while sum(sizes) != 16:
        sizes = [rng.randint(1, 6) for _ in range(rng.randint(5, 6))]
    stops = []
    for size in sizes:
        side = rng.choice([-1, 1])
        points = [(rng.uniform(0.35, 0.7), rng.uniform(-0.35, 0.35)) for _ in range(size)]
        stops.append(
            [{"position": [y, side * x] if layout == "sides" else [x, y]} for x, y in points]
        )
    return Problem([0, 0], _TRAY_BEHIND, stops, name=f"{layout}-draw-{seed}")


def bench_problem(
    seed: int, items: int, stops: int, stride: float, tray_x: float = -0.35
) -> Problem:
    """The base moves along a bench by `stride` metres a stop, and sees 1 m of it from each."""
    rng = random.Random(seed)
    end = stride * (stops - 1) + 0.25
    points = [(rng.uniform(-0.25, end), rng.uniform(0.35, 0.65)) for _ in range(items)]
    seen = [
        [
            {"id": f"i{k}", "position": [x - stride * stop, y]}
            for k, (x, y) in enumerate(points)
            if abs(x - stride * stop) <= 0.5
        ]
        for stop in range(stops)
    ]
    rows = math.ceil(items * 9 / 8 / 3)
    tray = [
        {"position": [tray_x + 0.08 * (k % 3 - 1), 0.08 * (k // 3 - (rows - 1) / 2)]}
        for k in range(3 * rows)
    ]
    return Problem([0, 0], tray, seen, name=f"bench-{seed}")
