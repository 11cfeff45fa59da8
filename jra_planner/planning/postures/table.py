"""A Held-Karp table with postures as states, and the exact search that it bounds.

Replace "each placeholder at most once" with a price on each use. What remains of a route then
depends only on the items done and the arm's posture, so the table holds its least cost exactly. A
real route pays each price at most once, so for prices >= 0 that cost, less all prices, is a lower
bound. The same holds from any point of the search, with the prices of the placeholders still free.
"""

import numpy as np

from ...arm.chain import Array
from ...solvers.contract import Budget
from ...solvers.kernels.min_plus import step_back
from ...solvers.legs import Legs, Route, Vector
from .alternation import GAIN
from .graph import Graph, PostureRoute

# For each stage, the sightings that may follow, with their stages. From the start to the end.
Stages = list[list[tuple[int, int]]]
Steps = tuple[tuple[int, int], ...]  # Sightings, each with its placeholder.


def stages_of(legs: Legs, most: int) -> Stages | None:
    """None if there would be more than `most` transitions."""
    stops, items, edges = legs.stop.tolist(), legs.item.tolist(), legs.stop_edges().tolist()
    in_view = [0] * len(edges)
    for stop in reversed(range(len(edges) - 1)):
        seen = items[edges[stop] : edges[stop + 1]]
        in_view[stop] = in_view[stop + 1] | sum(1 << k for k in seen)
    queue = [(0, 0, 0)]  # Steps made, the stop, and the items done that are still in view.
    numbers, onward = {queue[0]: 0}, []
    for count, stop, done in queue:
        moves: list[tuple[int, int]] = []
        for i in range(edges[stop], len(items)) if count < legs.picks else ():
            if count + (in_view[stops[i]] & ~done).bit_count() < legs.picks:
                break  # Too many items would be left behind.
            if not done >> items[i] & 1:
                after = count + 1, stops[i], (done | 1 << items[i]) & in_view[stops[i]]
                after = after if after[0] < legs.picks else (legs.picks, 0, 0)
                if after not in numbers:
                    numbers[after] = len(queue)
                    queue.append(after)
                moves.append((i, numbers[after]))
        onward.append(moves)
        if (most := most - len(moves)) < 0:
            return None
    return onward


class Table:
    def __init__(self, graph: Graph, stages: Stages, prices: Vector) -> None:
        self._graph, self._stages, self._prices = graph, stages, prices
        self._charges = charges = (graph.shape.place + prices).astype(np.float32)[:, :, None]
        between = graph.between.reshape(*graph.first.shape, -1)
        # From a posture at the tray, and from one at the sighting just picked, to the end.
        self._from_tray = {len(stages) - 1: graph.last}
        self._from_item: dict[tuple[int, int], Array] = {}
        for stage in reversed(range(len(stages) - 1)):
            rest = np.full(graph.last.size, np.inf, np.float32)
            for i, after in stages[stage]:
                ahead = (self._from_tray[after] + charges[i]).ravel()
                self._from_item[i, after] = step_back(between[i], ahead, rest)
            self._from_tray[stage] = rest.reshape(graph.last.shape)

    def best(self) -> tuple[float, PostureRoute]:
        """The bound, and the priced route behind it, which may use a placeholder twice."""
        graph, stage, total = self._graph, 0, None
        reach, steps = graph.first, []
        while stage < len(self._stages) - 1:
            options = self._stages[stage]
            costs = np.array([reach[i] + self._from_item[i, after] for i, after in options])
            choice, pick = np.unravel_index(costs.argmin(), costs.shape)
            total = float(costs[choice, pick]) if total is None else total
            i, stage = options[choice]
            costs = graph.between[i, pick] + self._charges[i] + self._from_tray[stage]
            p, place = np.unravel_index(costs.argmin(), costs.shape)
            steps.append((i, p, pick, place))
            reach = graph.between[:, :, p, place]
        order, via, picks, places = np.array(steps).T.copy()
        bound = (total or 0.0) - self._prices.sum()
        return bound, PostureRoute(Route(order, via), picks, places, bound)

    def search(self, best: PostureRoute, nodes: int, budget: Budget) -> tuple[PostureRoute, bool]:
        """The quickest route, and True; or the best found within `nodes`, and False."""
        graph, stages = self._graph, self._stages
        # Each entry: its bound, its stage, its steps, and the seconds to each posture at its end.
        stack: list[tuple[float, int, Steps, Array]] = [(0.0, 0, (), graph.first)]
        while stack:
            bound, stage, steps, reached = stack.pop()
            if bound >= best.seconds - GAIN:
                continue
            if stage == len(stages) - 1:
                found = graph.best_postures(Route(*np.array(steps).T.copy()))
                best = found if found.seconds < best.seconds else best
                continue
            if (nodes := nodes - len(stages[stage])) < 0 or budget.spent():
                return best, False
            used = [p for _, p in steps]
            refunds = self._prices - (self._prices.sum() - self._prices[used].sum())
            refunds[used], children = np.inf, []
            for i, after in stages[stage]:
                at_item = (
                    (graph.between[i, :, used[-1]] + reached).min(axis=1) if used else reached[i]
                )
                lowest = at_item + self._from_item[i, after] + (refunds - self._prices).min()
                alive = np.flatnonzero(lowest < best.seconds - GAIN)
                if not len(alive):
                    continue
                at_tray = (graph.between[i, alive] + at_item[alive, None, None]).min(axis=0)
                at_tray += graph.shape.place[i, :, None]
                bounds = (at_tray + self._from_tray[after]).min(axis=1) + refunds
                for p in np.flatnonzero(bounds < best.seconds - GAIN).tolist():
                    children.append((bounds[p], after, (*steps, (i, p)), at_tray[p]))
            stack += sorted(children, key=lambda child: -child[0])
        return best, True
