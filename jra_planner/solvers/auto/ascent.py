"""A quick bound for the link model, and duals from which its linear program can start.

Price the rows of the sightings and boundaries instead of enforcing them. Each placeholder then
chooses its cheapest link alone, and the cheapest `picks` placeholders are used. That is a lower
bound at any prices, and the volume algorithm raises it.
"""

import numpy as np

from ...costs import Indices, Vector
from ..compiled import kernel
from ..contract import Budget
from .links import Model


@kernel
def choose_links(
    model: Model, duals: Vector, costs: Vector, tails: Indices, heads: Indices
) -> None:
    """Each placeholder's cheapest link. Only its head's stop is checked, not the stops jumped."""
    place, fetch, edges = model.place, model.fetch, model.edges
    n, m = place.shape
    # The two cheapest tails and heads of a stop, so that a link never joins a sighting to itself.
    least, who = np.empty((4, m)), np.zeros((4, m), np.int64)
    later, later_head = np.empty(m), np.full(m, n)
    for p in range(m):
        costs[p], later[p] = np.inf, fetch[n, p] - duals[model.enter_row[n]]
    for k in range(len(edges) - 2, -1, -1):
        for rank in range(4):
            for p in range(m):
                least[rank, p] = np.inf
        for end in range(2):
            best, second = least[2 * end], least[2 * end + 1]
            best_who, second_who = who[2 * end], who[2 * end + 1]
            for i in range(edges[k], edges[k + 1]):
                line = fetch[i] if end else place[i]
                dual = duals[model.enter_row[i] if end else model.leave_row[i]]
                for p in range(m):
                    cost, a, b, a_who, b_who = (
                        line[p] - dual,
                        best[p],
                        second[p],
                        best_who[p],
                        second_who[p],
                    )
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
                tail, head = (
                    (0, 3) if least[0, p] + least[3, p] < least[1, p] + least[2, p] else (1, 2)
                )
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
    choose_links(model, duals, costs, tails, heads)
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
    by_links = [model.leave_row[tails], model.enter_row[heads], crossed[crossed >= 0]]
    met = np.concatenate([*by_links, model.enter_row[opening : opening + 1]])
    value = costs[used].sum() + openings[opening] + duals[due].sum()
    duals[:m] = np.minimum(costs, costs[used].max())
    duals[model.leave_row[n + 1]] = openings[opening]
    slope = np.bincount(due, minlength=len(duals)) - np.bincount(met, minlength=len(duals))
    return float(value), slope.astype(np.float64)


def ascend(model: Model, target: float, rounds: int, budget: Budget) -> tuple[float, Vector]:
    """Return a bound and its duals. `target` is a cost that the optimum does not exceed."""
    best = np.zeros(len(model.low))
    bound, direction = evaluate(model, best)
    pace, stalled = 0.1, 0
    for _ in range(rounds):
        length = direction @ direction
        if length < 1e-9 or bound >= target or budget.spent():
            break
        duals = best + pace * (target - bound) / length * direction
        value, slope = evaluate(model, duals)
        direction += 0.1 * (slope - direction)
        if value > bound:
            best, bound, stalled = duals, value, 0
            pace = min(2.0, pace * 1.1) if slope @ direction > 0 else pace
        elif (stalled := stalled + 1) >= 5:
            pace, stalled = pace * 0.66, 0
    return bound, best
