"""Runs every kernel that Python calls. One that is missed here stays plain, and slow."""

import numpy as np

from ...costs import Legs
from .. import shaking
from ..contract import Budget
from ..greedy import nearest_route
from ..kernels.assignment import Best, assign_rows
from .branch_and_cut.blossoms import find_blossoms
from .branch_and_cut.incumbent import Incumbent
from .branch_and_cut.links import build_model
from .branch_and_cut.rounding import round_to_order
from .branch_and_cut.support import Support
from .branch_and_cut.tree import branch_and_cut
from .lp.simplex import LinearProgram
from .one_stop import solve_one_stop
from .small_stops.search import new_search, raise_bound, search_orders
from .small_stops.spells import solve_small_stops


def warm_small_stops() -> None:
    solve_small_stops(legs := _example(4), Budget())
    search = new_search(legs.first, legs.place, legs.fetch, legs.stop, legs.item, Best.empty(4), 1)
    raise_bound(search, 1, 1)
    search_orders(search, 1)


def warm_one_stop() -> None:
    solve_one_stop(_example(8))
    assign_rows(np.ones((1, 1)), 0, 1, np.zeros(1), np.full(1, -1))


def warm_shaking() -> None:
    shaking.try_orders(_example(2), Budget())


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


# For each compiling process.
WARMERS = ((warm_small_stops, warm_one_stop, warm_routes), (warm_branch_and_cut, warm_shaking))
