"""A collision shape as a tree of convex hulls. Each encloses its children. Leaves are exact.

A mesh begins with a rough hull of few corners, which settles most questions. Then comes its true
hull, and unless it is convex, halves of its surface down to single triangles.
"""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

from .chain import Array

CORNERS = np.array(list(product((-1.0, 1.0), repeat=3)))  # Of a box.
_DIRECTIONS = np.array([each for each in product((-1.0, 0.0, 1.0), repeat=3) if any(each)])
_SIDES = 32  # Of the prism around a cylinder, which is 0.5 % wider.
_FEW_TRIANGLES = 100  # Up to here, finding a part's hull costs more than it saves.


class Hulls(NamedTuple):
    """Node 0 is a root. A node is the hull of its corners, grown by its radius."""

    corners: Array  # (corners, 3)
    spans: Array  # (nodes, 4) where its corners begin and end, and where its children do.
    bounds: Array  # (nodes, 7) the centre and half size of a box around it, and its radius.


def hulls_of(shape: Any, pose: Array) -> Hulls:
    """From a shape of Coal, at this pose (4, 4)."""

    def placed(points: Array) -> Array:
        return np.asarray(points @ pose[:3, :3].T + pose[:3, 3])

    if hasattr(shape, "num_tris"):
        faces = [
            (face[0], face[1], face[2]) for face in map(shape.tri_indices, range(shape.num_tris))
        ]
        points, numbers = np.unique(placed(shape.vertices()), axis=0, return_inverse=True)
        return _mesh_tree(points, numbers.ravel()[faces])
    corners, radius = _primitive(shape)
    return _tree(placed(corners), np.array([[0, len(corners), 0, 0]]), radius)


def joined(trees: list[Hulls]) -> tuple[Hulls, Array]:
    """All in one, and the root of each."""
    sizes = np.array([(len(tree.corners), len(tree.spans)) for tree in trees])
    starts = sizes.cumsum(axis=0) - sizes
    shifted = [
        tree._replace(spans=tree.spans + start.repeat(2))
        for tree, start in zip(trees, starts, strict=True)
    ]
    return Hulls(*map(np.concatenate, zip(*shifted, strict=True))), starts[:, 1].copy()


def _primitive(shape: Any) -> tuple[Array, float]:
    if hasattr(shape, "halfSide"):
        return CORNERS * shape.halfSide, 0.0
    ends = np.array([[0, 0, -1.0], [0, 0, 1.0]]) * getattr(shape, "halfLength", 0.0)
    if type(shape).__name__ != "Cylinder":  # A sphere or a capsule.
        return ends, shape.radius
    rim = np.exp(2j * np.pi * np.arange(_SIDES) / _SIDES) * shape.radius / np.cos(np.pi / _SIDES)
    ring = np.column_stack([rim.real, rim.imag, np.zeros(_SIDES)])
    return (ends[:, None] + ring).reshape(-1, 3), 0.0


def _mesh_tree(points: Array, faces: Array) -> Hulls:
    spans = np.array([[0, len(faces), 0, 0]])
    if len(points) < 5:
        return _tree(points, np.array([[0, len(points), 0, 0]]))
    whole = _hull_of(points)
    volume = abs(np.linalg.det(points[faces] - points.mean(axis=0)).sum()) / 6
    if abs(whole.volume - volume) > 1e-3 * whole.volume:  # It is not convex.
        order, spans = _halved(points[faces].mean(axis=1))
        faces = faces[order]
    spans *= [3, 3, 1, 1]
    blocks, end = [points[faces.ravel()]], faces.size
    for node in np.flatnonzero(spans[:, 1] - spans[:, 0] > 3 * _FEW_TRIANGLES):
        part = points[np.unique(faces.ravel()[spans[node, 0] : spans[node, 1]])]
        blocks.append(part[_hull_of(part).vertices] if len(part) > 4 else part)
        spans[node, :2] = end, (end := end + len(blocks[-1]))
    rough = _rough_hull(points[whole.vertices])
    spans[:, 2:] += 1
    return _tree(np.vstack([*blocks, rough]), np.vstack([[end, end + len(rough), 1, 2], spans]))


def _hull_of(points: Array) -> Any:
    from scipy.spatial import ConvexHull  # Slow to import, and clients never need it.

    return ConvexHull(points, qhull_options="QJ")  # Joggled, so that flat parts have one too.


def _halved(centres: Array) -> tuple[Array, Array]:
    """An order of the triangles in which each node holds a run of them, and the nodes' spans."""
    order = np.arange(len(centres))
    levels, runs, count = [], np.array([[0, len(centres)]]), 0
    while len(runs):
        count += len(runs)
        splits = runs[:, 1] - runs[:, 0] > 1
        ends = count + 2 * splits.cumsum()
        levels.append(np.column_stack([runs, ends - 2 * splits, ends]))
        runs = runs[splits]
        sizes = runs[:, 1] - runs[:, 0]
        owner = np.arange(len(runs)).repeat(sizes)
        places = np.arange(len(owner)) + (runs[:, 1] - sizes.cumsum())[owner]
        low, high = _extremes(centres[order], runs)
        keys = centres[order[places], (high - low).argmax(axis=1)[owner]]
        order[places] = order[places][np.lexsort((keys, owner))]
        middles = runs.sum(axis=1) // 2
        runs = np.column_stack([runs[:, 0], middles, middles, runs[:, 1]]).reshape(-1, 2)
    return order, np.vstack(levels)


def _rough_hull(points: Array) -> Array:
    """The corners furthest out in a few directions, spread until they enclose the rest."""
    centre = points.mean(axis=0)
    whitened = np.linalg.svd(points - centre, full_matrices=False)[0]
    outer = points[np.unique((whitened @ _DIRECTIONS.T).argmax(axis=0))]
    if len(outer) < 5:
        return points
    centre = outer.mean(axis=0)
    planes = _hull_of(outer - centre).equations
    if planes[:, 3].max() > -1e-5:  # Flat.
        return points
    spread = ((points - centre) @ planes[:, :3].T / -planes[:, 3]).max()
    return np.asarray(centre + 1.001 * spread * (outer - centre))


def _tree(corners: Array, spans: Array, radius: float = 0.0) -> Hulls:
    low, high = _extremes(corners, spans[:, :2])
    radii = np.full(len(spans), radius)
    return Hulls(
        corners, spans, np.column_stack([(high + low) / 2, (high - low) / 2 + radius, radii])
    )


def _extremes(points: Array, runs: Array) -> tuple[Array, Array]:
    """The least and greatest coordinates in each run."""
    padded, edges = np.vstack([points, points[:1]]), runs.ravel()
    return np.minimum.reduceat(padded, edges)[::2], np.maximum.reduceat(padded, edges)[::2]
