"""Plans the known items with the unknown ones in mind.

The best plan for the known items uses up the placeholders that later stops need, and ends as if
the arm went home. So the known route is followed by a number of sampled scenarios, and each is
solved roughly. Their mean placeholder prices are charged for placing, and their mean leg to the
next item stands in for the leg to the goal.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ...model.problem import Placeholder
from ...planning.cost_model import Charges, Task
from ...solvers.contract import Budget
from ...solvers.legs import Legs, Route
from ..settings import Settings
from ..state import State
from ..steps import Cause
from ..surroundings import surroundings_of
from .scenarios import sample_items

SCENARIOS = 32
RECENT = 48  # Sightings from which the unknown items are guessed.
STOP_SIZE = 4
# At full price the known items give way too far, since prices hold only for the last one taken.
DAMPING = 0.7
WORK = 30_000  # Items times placeholders, over all scenarios.
MAX_WORK = 100_000  # The same for a single scenario; a larger mission is not hedged.


def charges_for(
    state: State,
    free: Sequence[Placeholder],
    settings: Settings,
    budget: Budget,
    legs: Legs,
    route: Route,
) -> Charges | None:
    """Charges that make a route allow for the items still expected. None if there is no need."""
    if not state.expected_items or settings.solver == "greedy" or legs.picks <= legs.item.max():
        return None

    waiting = state.waiting()
    in_view = {item.id for _, item in waiting}
    lifted = [step for step in state.done + state.fixed_steps() if step.item.id not in in_view]
    seen = [(step.stop, step.item) for step in lifted] + waiting
    counted = {item.id for _, item in seen} | {
        entry.item_id for entry in state.left if entry.cause is not Cause.VANISHED
    }
    unseen = min(state.expected_items - len(counted), len(free) - legs.picks)
    size = legs.picks + unseen
    if unseen <= 0 or size * len(free) > MAX_WORK:
        return None

    from ...solvers.auto.small_stops.schedule import rough_prices  # Clients never need the solver.

    random, model = np.random.default_rng(0), settings.model
    items = sample_items(seen[-RECENT:], state.placeholders, model.scenario_items, random)
    next_stop, stops_left = state.first_open + len(state.stops), -(-unseen // STOP_SIZE)
    sightings = [(next_stop + k % stops_left, item) for k, item in enumerate(items)]
    task = Task(state.position, sightings, free, state.goal, partial(surroundings_of, state))
    pool = model.rough_legs(task, budget)
    usable = np.flatnonzero(
        (pool.place.min(axis=1) < np.inf) & (pool.fetch[:-1].min(axis=1) < np.inf)
    )
    if not len(usable):
        return None

    # Rows: the known items in the route's order, the pool, the goal.
    place = np.vstack([legs.place[route.order], pool.place])
    fetch = np.vstack([legs.fetch[route.order], pool.fetch])
    first = np.append(legs.first[route.order], np.zeros(unseen))
    stop = _small_stops(legs.stop[route.order].tolist(), unseen)
    count = min(SCENARIOS, max(1, WORK // (size * len(free))))
    draws = np.array([random.permutation(usable) for _ in range(count)])
    rows = np.full((count, size + 1), -1)
    rows[:, : legs.picks] = np.arange(legs.picks)
    rows[:, legs.picks : -1] = legs.picks + draws[:, np.arange(unseen) % len(usable)]
    if (rough := rough_prices(first, place[rows[:, :-1]], fetch[rows], stop, budget)) is None:
        return None
    prices, orders, costs = rough
    fitting = np.flatnonzero(costs < np.inf)  # The others have more items of a type than can fit.
    if not len(fitting):
        return None
    onward = fetch[rows[fitting, orders[fitting, legs.picks]]].mean(axis=0)
    onward = np.where(legs.fetch[-1] < np.inf, onward, np.inf)
    return Charges(DAMPING * prices[fitting].mean(axis=0), onward)


def _small_stops(known: list[int], unseen: int) -> np.ndarray:
    """Stop numbers for a scenario, with large known stops cut up along their route."""
    numbers, number, size = [], -1, 0
    for k, stop in enumerate(known):
        if not k or stop != known[k - 1] or size == 6:
            number, size = number + 1, 0
        numbers.append(number)
        size += 1
    return np.append(numbers, number + 1 + np.arange(unseen) // STOP_SIZE)
