"""A quick bound for the arc model, and duals from which its linear program can start.

Price the rows of the sightings and boundaries instead of enforcing them. Each placeholder then
chooses its cheapest arc alone, and the cheapest `picks` placeholders are used. That is a lower
bound at any prices, and subgradient steps with momentum raise it.
"""

import numpy as np

from ...compiler.kernel import Interrupted, kernel
from ...contract import Budget
from ...legs import Indices, Vector
from .arc_model import Model

_ENTRIES_PER_SECOND = 1.5e8  # Of the cost table, at which the ascent takes a third of the time.


@kernel
def choose_arcs(model: Model, duals: Vector, costs: Vector, tails: Indices, heads: Indices) -> None:
    """Each placeholder's cheapest arc. Only its head's stop is checked, not the stops jumped."""
    place, fetch, edges = model.place, model.fetch, model.edges
    n, m = place.shape
    # The two cheapest tails and heads of a stop, so that an arc never joins a sighting to itself.
    least, who = np.empty((4, m)), np.zeros((4, m), np.int64)
    later, later_head = np.empty(m), np.full(m, n)
    for p in range(m):
        costs[p], later[p] = np.inf, fetch[n, p] - duals[model.enter_row[n]]
    for k in range(len(edges) - 2, -1, -1):
        least[:] = np.inf
        for end in range(2):
            best, second = least[2 * end], least[2 * end + 1]
            best_who, second_who = who[2 * end], who[2 * end + 1]
            for i in range(edges[k], edges[k + 1]):
                line = fetch[i] if end else place[i]
                dual = duals[model.enter_row[i] if end else model.leave_row[i]]
                for p in range(m):
                    cost, a, b = line[p] - dual, best[p], second[p]
                    a_who, b_who = best_who[p], second_who[p]
                    second_who[p] = a_who if cost < a else i if cost < b else b_who
                    best_who[p] = i if cost < a else a_who
                    second[p], best[p] = min(b, max(a, cost)), min(a, cost)
        cross_row = model.cross_row[edges[k]]
        toll = duals[cross_row] if cross_row >= 0 else 0.0
        may_jump = True
        for i in range(edges[k], edges[k + 1]):
            may_jump &= model.item_row[i] >= 0 or model.count_row >= 0
        for p in range(m):
            tail, head = 0, 2
            if who[0, p] == who[2, p]:
                keeps_tail = least[0, p] + least[3, p] < least[1, p] + least[2, p]
                tail, head = (0, 3) if keeps_tail else (1, 2)
            if least[tail, p] + least[head, p] < costs[p]:
                costs[p] = least[tail, p] + least[head, p]
                tails[p], heads[p] = who[tail, p], who[head, p]
            if least[0, p] + later[p] - toll < costs[p]:
                costs[p] = least[0, p] + later[p] - toll
                tails[p], heads[p] = who[0, p], later_head[p]
            if least[2, p] < later[p] or not may_jump:
                later[p], later_head[p] = least[2, p], who[2, p]


def evaluate(model: Model, duals: Vector) -> tuple[float, Vector]:
    """The bound at `duals` and its subgradient. Fills in the duals of the rows that are kept."""
    n, m = model.place.shape
    costs, tails, heads = np.empty(m), np.zeros(m, np.int64), np.zeros(m, np.int64)
    choose_arcs(model, duals, costs, tails, heads)
    used = np.argpartition(costs, model.picks - 1)[: model.picks]
    tails, heads = tails[used], heads[used]
    openings = model.first - duals[model.enter_row[:n]]
    openings = openings if model.picks < n else openings[: model.edges[1]]
    opening = int(openings.argmin())
    worth = duals[model.leave_row[:n]] + duals[model.enter_row[:n]]
    picked = np.arange(n)
    if model.picks < n:
        ranked = worth.argsort(kind="stable")
        best_sightings = np.unique(model.item[ranked], return_index=True)[1]
        picked = ranked[np.sort(best_sightings)[: model.picks]]
        shared = picked[model.item_row[picked] >= 0]
        duals[model.item_row[shared]] = -worth[shared]
    crossings = model.cross_row[model.edges[:-1]]
    crossings = crossings[crossings >= 0]
    crossed = model.cross_row[tails[model.stop[tails] != model.stop[heads]]]
    due = np.concatenate([model.leave_row[picked], model.enter_row[picked], crossings])
    due = np.append(due, model.enter_row[n])
    by_arcs = [model.leave_row[tails], model.enter_row[heads], crossed[crossed >= 0]]
    met = np.concatenate([*by_arcs, model.enter_row[opening : opening + 1]])
    value = costs[used].sum() + openings[opening] + duals[due].sum()
    duals[:m] = np.minimum(costs, costs[used].max())
    duals[model.leave_row[n + 1]] = openings[opening]
    slope = np.bincount(due, minlength=len(duals)) - np.bincount(met, minlength=len(duals))
    return float(value), slope.astype(np.float64)


def ascend(model: Model, budget: Budget) -> tuple[float, Vector]:
    """Return the best bound met, and its duals."""
    # Under a short limit the steps must shrink sooner. The limit decides that, not the clock.
    affordable = 10 + budget.time_limit * _ENTRIES_PER_SECOND / model.place.size
    rounds = int(min(700, 30 + 2 * len(model.first) // 3, affordable))
    duals, velocity = np.zeros((2, len(model.low)))
    bound, best = -np.inf, duals
    for step in np.geomspace(0.15, 0.002, rounds) * _spacing(model):
        if budget.spent():
            break
        try:
            value, slope = evaluate(model, duals)
        except Interrupted:
            break
        if value > bound:
            bound, best = value, duals
        if value == np.inf:
            return value, np.zeros(len(duals))
        velocity = 0.9 * velocity + slope
        duals = duals + step * velocity
    return bound, best


def _spacing(model: Model) -> float:
    """How much more an item's fourth-best placeholder costs than its best: the scale of a step."""
    nearest = np.sort(model.fetch[:: 1 + len(model.fetch) // 32], axis=1)[:, :4]
    nearest = nearest[nearest[:, -1] < np.inf]
    return float(np.clip(np.median(np.ptp(nearest, axis=1)), 1e-3, 0.3)) if len(nearest) else 0.03
