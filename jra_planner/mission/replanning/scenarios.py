"""Guesses where the items of unknown stops will lie, from the stops seen so far.

A guess is a seen item, turned about the middle of the tray: by a little as far as stops have kept
to the same sides, and by any angle otherwise.
"""

from collections.abc import Sequence

import numpy as np

from ...model import limits
from ...model.pose import Pose
from ...model.problem import Item, Placeholder, Sighting
from ...solvers.legs import Vector

_SHARPNESS = 4.0  # Of the von Mises kernel over directions.
_JITTER = 0.35  # Radians.


def sample_items(
    seen: Sequence[Sighting], tray: Sequence[Placeholder], count: int, random: np.random.Generator
) -> list[Item]:
    centre = np.mean([complex(*placeholder.pose.position[:2]) for placeholder in tray])
    offsets = np.array([complex(*item.pose.position[:2]) for _, item in seen]) - centre
    alike = round(count * _likeness(np.angle(offsets), np.array([stop for stop, _ in seen])))
    sources = np.arange(count) % len(seen)
    all_round = np.exp(
        2j * np.pi * (np.arange(count - alike) + random.random()) / max(1, count - alike)
    )
    nearby = offsets[sources[:alike]] * np.exp(1j * random.normal(0.0, _JITTER, alike))
    points = centre + np.append(nearby, np.abs(offsets[sources[alike:]]) * all_round)
    xs, ys = (
        np.clip(axis, -limits.COORDINATE, limits.COORDINATE).tolist()
        for axis in (points.real, points.imag)
    )
    models = [seen[k][1] for k in sources.tolist()]
    return [
        Item(str(k), Pose((x, y, model.pose.position[2]), model.pose.orientation), model.type)
        for k, (x, y, model) in enumerate(zip(xs, ys, models, strict=True))
    ]


def _likeness(angles: Vector, stops: np.ndarray) -> float:
    """The posterior share of items that lie in a direction seen at another stop."""
    others = stops[:, None] != stops
    if not others.any():
        return 0.5
    kernel = np.exp(_SHARPNESS * np.cos(angles[:, None] - angles)) / np.i0(_SHARPNESS)
    density = (kernel * others).sum(axis=1) / others.sum(axis=1)
    shares = np.linspace(0.0, 1.0, 11)
    # Halved, because each pair of items is counted from both ends.
    evidence = np.log(1 + shares[:, None] * (density - 1)).sum(axis=1) / 2
    evidence[[0, -1]] += 1.5  # Most layouts are wholly one or the other.
    weights = np.exp(evidence - evidence.max())
    return float(weights @ shares / weights.sum())
