"""Runs every kernel that Python calls. One that is missed here stays plain, and slow."""

import numpy as np

from ...costs import Legs
from ..contract import Budget
from ..greedy import nearest_route
from . import search_small_stops
from .branch_and_cut.blossoms import find_blossoms
from .branch_and_cut.incumbent import Incumbent
from .branch_and_cut.links import build_model
from .branch_and_cut.rounding import round_to_order
from .branch_and_cut.support import Support
from .branch_and_cut.tree import branch_and_cut
from .lp.simplex import LinearProgram


def warm_small_stops() -> None:
    search_small_stops(_example(4), Budget())


def warm_routes() -> None:
    """The part of `warm_branch_and_cut` that a second process can take off it."""
    legs = _example(16)
    model = build_model(legs)
    duals, nothing = np.zeros(len(model.low)), np.zeros(0, np.int64)
    order = round_to_order(model, Support(nothing, nothing, np.zeros(0), np.ones(16)), duals)
    Incumbent(legs, model, None, Budget()).offer_order(order, duals)


def warm_branch_and_cut() -> None:
    legs = _example(16)
    branch_and_cut(legs, nearest_route(legs), 0.0, Budget())
    # These two run only now and then.
    find_blossoms(Support(np.arange(2), np.arange(1, 3), np.full(2, 0.5), np.ones(2)))
    program = LinearProgram(np.ones(1), np.ones(1), np.ones(1))
    program.add_columns(np.ones(1))
    program.set_matrix(np.arange(2), np.arange(1))
    program.solve(9.0, Budget())
    program.refactor(Budget())


def _example(size: int) -> Legs:
    """Two clusters far apart, which invites a subtour."""
    points = np.random.default_rng(0).random((2, size + 1)) + 5 * (np.arange(size + 1) % 2)
    fetch = np.abs(points[0, :, None] - points[1, :size]) + 0.1
    stop, item = np.zeros(size, np.int64), np.arange(size)
    return Legs(fetch[:-1, 0].copy(), fetch[:-1].copy(), fetch, stop, item, size)


WARMERS = ((warm_small_stops, warm_routes), (warm_branch_and_cut,))  # For each compiling process.
