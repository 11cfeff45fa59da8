"""Runs every kernel that Python calls. One that is missed here stays plain, and slow."""

import numpy as np

from .. import shaking
from ..contract import Budget
from ..greedy import nearest_route
from ..kernels.assignment import Best, assign_rows
from ..kernels.min_plus import fused_step
from ..legs import Legs
from .branch_and_cut.arc_model import all_pairs, build_model
from .branch_and_cut.incumbent import Incumbent
from .branch_and_cut.population import POOLS, Population
from .branch_and_cut.tree import branch_and_cut
from .one_stop import solve_one_stop
from .small_stops.schedule import solve_small_stops
from .small_stops.search import new_search, raise_bound, search_orders


def warm_quick_methods() -> None:
    solve_small_stops(legs := _example(4), Budget())
    search = new_search(legs.first, legs.place, legs.fetch, legs.stop, legs.item, Best.empty(4), 1)
    raise_bound(search, 1, 1)
    search_orders(search, 1)
    solve_one_stop(_example(8))


def warm_arm() -> None:
    assign_rows(np.ones((1, 1)), 0, 1, np.zeros(1), np.full(1, -1))
    fused_step(np.ones((1, 1), np.float32), *np.ones((3, 1), np.float32))


def warm_evolution() -> None:
    """The part of `warm_searches` that a second process can take off it."""
    legs = _example(16)
    model = build_model(legs)
    duals, (tails, heads) = np.zeros(len(model.low)), all_pairs(model)
    population = Population(model, duals, (tails[:9], heads[:9], np.arange(9.0)), Budget())
    population.advance(POOLS[0] + 1, Incumbent(legs, model, None, Budget()))


def warm_searches() -> None:
    legs = _example(16)
    branch_and_cut(legs, nearest_route(legs), 0.0, Budget())
    shaking.try_orders(_example(2), Budget())


def _example(size: int) -> Legs:
    """Two clusters far apart, which invites a subtour."""
    points = np.random.default_rng(0).random((2, size + 1)) + 5 * (np.arange(size + 1) % 2)
    fetch = np.abs(points[0, :, None] - points[1, :size]) + 0.1
    stop, item = np.zeros(size, np.int64), np.arange(size)
    return Legs(fetch[:-1, 0].copy(), fetch[:-1].copy(), fetch, stop, item, size)


# For each compiling process.
WARMERS = (warm_quick_methods, warm_arm, warm_evolution), (warm_searches,)
