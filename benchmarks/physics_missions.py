"""Seeded missions for the sample robot: a table, a bin and stacks, in any order and direction."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
from numpy.random import Generator
from scipy.spatial.transform import Rotation

from jra_planner import Item, Obstacle, Pose, Stop

HEIGHT = 0.06  # Of an item.
SPACING = 0.085  # Between items' centres, so that the open fingers fit at any heading.


def random_stops(seed: int) -> list[Stop]:
    random = np.random.default_rng(seed)
    stops = [_table(random), _bin(random), _stacks(random)]
    return [_beside_robot(stops[k], random) for k in random.permutation(3)]


def misjudged(stop: Stop, error: float, random: Generator) -> Stop:
    """Each item is seen `error` metres from where it is, in a direction of its own."""
    shifts = random.normal(size=(len(stop), 3))
    shifts *= error / np.linalg.norm(shifts, axis=1, keepdims=True)
    items = [
        replace(item, pose=replace(item.pose, position=item.pose.position + shift))
        for item, shift in zip(stop, shifts, strict=True)
    ]
    return Stop(items, stop.obstacles)


def _table(random: Generator) -> Stop:
    *spots, (x, y) = _spots(random, random.integers(4, 7), (0.11, 0.28), spacing=0.14)
    carton = Obstacle("carton", (x, y, 0.08), (0.1, 0.1, 0.16))
    items = [_item(f"table{k}", spot, 0.0, random) for k, spot in enumerate(spots)]
    return Stop(items, [_bench(), carton])


def _bin(random: Generator) -> Stop:
    spots, wall = _spots(random, random.integers(3, 6), (0.09, 0.14)), random.uniform(0.1, 0.16)
    boxes = [_bench(), Obstacle("bin floor", (0, 0, 0.005), (0.32, 0.42, 0.01))]
    for sign in (-1, 1):
        boxes += [
            Obstacle(f"bin side {sign}", (sign * 0.165, 0, wall / 2), (0.01, 0.44, wall)),
            Obstacle(f"bin end {sign}", (0, sign * 0.215, wall / 2), (0.32, 0.01, wall)),
        ]
    return Stop([_item(f"bin{k}", spot, 0.01, random) for k, spot in enumerate(spots)], boxes)


def _stacks(random: Generator) -> Stop:
    items = [
        _item(f"stack{k}-{level}", spot + random.uniform(-0.002, 0.002, 2), level * HEIGHT, random)
        for k, spot in enumerate(_spots(random, 2, (0.1, 0.2), spacing=0.11))
        for level in range(random.integers(2, 4))
    ]
    return Stop(items, [_bench()])


def _bench() -> Obstacle:
    return Obstacle("bench", (0, 0, -0.02), (0.36, 0.7, 0.04))


def _spots(
    random: Generator, count: int, extent: Sequence[float], spacing: float = SPACING
) -> np.ndarray:
    while True:
        spots = random.uniform(-1, 1, (count, 2)) * extent
        if all(np.linalg.norm(a - b) >= spacing for a, b in combinations(spots, 2)):
            return spots


def _item(name: str, spot: Sequence[float], support: float, random: Generator) -> Item:
    heading = Rotation.from_rotvec([0, 0, random.uniform(-np.pi, np.pi)])
    return Item(name, Pose((*spot, support + HEIGHT / 2), heading.as_quat()))


def _beside_robot(stop: Stop, random: Generator) -> Stop:
    """The stop is laid out about the middle of its bench's top."""
    bearing = Rotation.from_rotvec([0, 0, random.uniform(-np.pi / 2, np.pi / 2)])
    shift = np.array([random.uniform(0.51, 0.56), 0, random.uniform(-0.05, 0.08)])

    def moved(pose: Pose) -> Pose:
        turned = bearing * Rotation.from_quat(pose.orientation)
        return Pose(bearing.apply(pose.position + shift), turned.as_quat())

    items = [replace(item, pose=moved(item.pose)) for item in stop]
    return Stop(items, [replace(box, pose=moved(box.pose)) for box in stop.obstacles])
