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
