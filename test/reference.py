"""Random problems, and answers to them that share no code with the solvers."""

import functools
import math
import random

from hypothesis import strategies as st

from jra_planner import Problem


def euclidean(a, b):
    return math.dist(a.position, b.position)


def fits(item, placeholder, stop):
    return (not placeholder.accepts or item.type in placeholder.accepts) and (
        not placeholder.stops or stop in placeholder.stops
    )


def brute_force(problem, cost=None, picks=None):
    """The least cost of any route with `picks` steps (default: all items), by trying them all."""
    cost = cost or euclidean
    picks = problem.item_count if picks is None else picks

    @functools.cache
    def onwards(at, stop, picked, used):
        if len(picked) == picks:
            return cost(at, problem.goal)
        return min(
            (
                cost(at, item.pose)
                + cost(item.pose, placeholder.pose)
                + onwards(placeholder.pose, k, picked | {item.id}, used | {placeholder.id})
                for k in range(stop, len(problem.stops))
                for item in problem.stops[k]
                for placeholder in problem.placeholders
                if item.id not in picked
                and placeholder.id not in used
                and fits(item, placeholder, k)
            ),
            default=math.inf,
        )

    return onwards(problem.start, 0, frozenset(), frozenset())


def route_cost(problem, steps, cost=None, complete=True):
    """Asserts that the steps obey every rule, and adds up their legs."""
    cost = cost or euclidean
    seen = {(k, item.id): item for k, stop in enumerate(problem.stops) for item in stop}
    free = {placeholder.id: placeholder for placeholder in problem.placeholders}
    assert [step.stop for step in steps] == sorted(step.stop for step in steps)
    assert len({step.item for step in steps}) == len(steps)
    assert not complete or len(steps) == problem.item_count
    at, total = problem.start, 0.0
    for step in steps:
        item, placeholder = seen[step.stop, step.item], free.pop(step.placeholder)
        assert fits(item, placeholder, step.stop)
        total += cost(at, item.pose) + cost(item.pose, placeholder.pose)
        at = placeholder.pose
    return total + cost(at, problem.goal)


def assert_proven(problem, plan, optimum, cost=None):
    if optimum in (None, math.inf):
        assert (plan.status, plan.steps, plan.cost) == ("infeasible", (), None)
        assert plan.reason
        return
    assert plan.status == "optimal"
    assert math.isclose(route_cost(problem, plan.steps, cost), plan.cost, rel_tol=1e-9)
    assert math.isclose(plan.cost, optimum, rel_tol=1e-6)
    assert plan.cost * (1 - 1e-6) <= plan.lower_bound <= optimum * (1 + 1e-7)


def random_problem(
    seed, sizes, spare=0, *, types=0, windows=0.0, twice=0.0, grid=0, scale=1.0, axes=2
):
    """`sizes` items at each stop. A `grid` of few values makes points coincide."""
    rng = random.Random(seed)

    def point():
        return [scale * (rng.randrange(grid) if grid else rng.random()) for _ in range(axes)]

    names = ["cup", "box", "can"][:types] or [""]
    stops = [[] for _ in sizes]
    for k, size in enumerate(sizes):
        for j in range(size):
            item = {"id": f"i{k}-{j}", "type": rng.choice(names)}
            again = [other for other in range(len(sizes)) if other != k and rng.random() < twice]
            for stop in (k, *again):
                stops[stop].append({**item, "position": point()})
    placeholders = [{"position": point()} for _ in range(max(0, sum(sizes) + spare))]
    for placeholder in placeholders:
        if types and rng.random() < 0.6:
            placeholder["accepts"] = rng.sample(names, rng.randint(1, max(1, types - 1)))
        if sizes and rng.random() < windows:
            placeholder["stops"] = rng.sample(range(len(sizes)), rng.randint(1, len(sizes)))
    ends = {"start": point(), **({"goal": point()} if rng.random() < 0.5 else {})}
    return Problem.from_dict({**ends, "placeholders": placeholders, "stops": stops})


def random_cost(seed, unreachable=0.0, penalty=math.inf):
    """An asymmetric cost that breaks the triangle inequality."""

    def cost(a, b):
        rng = random.Random(repr((seed, a.position, b.position)))
        return penalty if rng.random() < unreachable else euclidean(a, b) * rng.uniform(0.2, 3)

    return functools.cache(cost)


seeds = st.integers(0, 10**6)
small_problems = st.builds(
    random_problem,
    seeds,
    st.lists(st.integers(0, 4), max_size=4).filter(lambda sizes: sum(sizes) <= 5),
    st.sampled_from([0, 1, 2, -1]),
    types=st.sampled_from([0, 2, 3]),
    windows=st.sampled_from([0.0, 0.5]),
    twice=st.sampled_from([0.0, 0.3]),
    grid=st.sampled_from([0, 3, 1]),
    scale=st.sampled_from([1.0, 1e-6, 1e6]),
    axes=st.sampled_from([2, 3]),
)
costs = st.none() | st.builds(random_cost, seeds, st.sampled_from([0.0, 0.15, 0.4]))
