"""Branch and cut on large problems: sparse factors, evolution, wide flows, two cores."""

import math
import threading

import numpy as np
import pytest
from hypothesis import given
from pricing import priced
from reference import random_problem, seeds
from scipy.optimize import linprog

from jra_planner import Problem, solve
from jra_planner.solvers.auto.branch_and_cut import arc_model, branching, flows, tree, workers
from jra_planner.solvers.auto.branch_and_cut.blossoms import find_blossoms
from jra_planner.solvers.auto.branch_and_cut.incumbent import Incumbent
from jra_planner.solvers.auto.branch_and_cut.population import Population, can_evolve
from jra_planner.solvers.auto.branch_and_cut.support import Support
from jra_planner.solvers.auto.lp.factors import BACKWARD, FORWARD, apply_factors, factorise
from jra_planner.solvers.auto.lp.pivoting import SOLVED, with_slacks
from jra_planner.solvers.auto.lp.simplex import PIVOTS_PER_BATCH, LinearProgram
from jra_planner.solvers.compiler.kernel import KERNELS, Kernel
from jra_planner.solvers.contract import Budget
from jra_planner.solvers.kernels.matching import matched_route

pytestmark = pytest.mark.needs_numba


def legs_of(problem):
    return priced(problem).legs


def ones_of(matrix):
    return np.append(0, matrix.sum(axis=0).cumsum()), np.nonzero(matrix.T)[1].copy()


def ring(seed, sizes):
    """Typed items around a tray, where many routes cost almost the same and the search branches."""
    rng = np.random.default_rng(seed)
    types = rng.choice(["cup", "box", "can"], sum(sizes)).tolist()
    angles = rng.uniform(0, math.tau, len(types))
    points = rng.uniform(0.3, 0.6, len(types)) * np.array([np.cos(angles), np.sin(angles)])
    items = [
        {"id": f"i{k}", "type": name, "position": point}
        for k, (name, point) in enumerate(zip(types, points.T.tolist(), strict=True))
    ]
    tray = [{"position": rng.uniform(-0.2, 0.2, 2).tolist(), "accepts": [name]} for name in types]
    ends = np.cumsum(sizes)
    return Problem([0, 0], tray, [items[b - k : b] for k, b in zip(sizes, ends, strict=True)])


@given(seeds)
def test_factors_solve_as_numpy_does_and_mend_a_singular_basis(seed):
    rng = np.random.default_rng(seed)
    rows = int(rng.choice([1, 5, 64, 70]))
    matrix = rng.random((rows, 2 * rows)) < min(0.5, 4 / rows)
    ones, whole = with_slacks(*ones_of(matrix), rows), np.hstack([np.eye(rows), matrix])
    basis, table = rng.permutation(3 * rows)[:rows], np.empty((rows, rows))
    rank, before = np.linalg.matrix_rank(whole[:, basis]), set(basis)
    factors, is_regular = factorise(*ones[:2], basis, table)
    assert is_regular == (rank == rows)
    if not is_regular:
        factors, is_regular = factorise(*ones[:2], basis, table)
    assert is_regular and len(before & set(basis)) >= rank
    for direction, square in ((FORWARD, whole[:, basis]), (BACKWARD, whole[:, basis].T)):
        vector = rng.random(rows)
        expected = np.linalg.solve(square, vector)
        apply_factors(factors, direction, vector)
        assert vector == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_a_copied_program_takes_new_rows_and_leaves_the_first_alone(seed):
    rng = np.random.default_rng(seed)
    matrix, prices = rng.random((160, 400)) < 0.03, -rng.random(400)
    first = LinearProgram(np.zeros(120), np.ones(120), np.zeros(120))
    first.add_columns(prices)
    first.set_matrix(*ones_of(matrix[:120]))
    first.solve(0.0, Budget())
    assert first.pivots > PIVOTS_PER_BATCH
    values, second = first.values.copy(), first.copy()
    second.add_rows(np.ones(40, np.int64))
    second.set_matrix(*ones_of(matrix))
    expected = linprog(prices, 1.0 * matrix, np.ones(160), bounds=(0, 1)).fun
    assert second.solve(0.0, Budget()) == (SOLVED, pytest.approx(expected))
    assert (first.values == values).all()


def test_a_blossom_at_a_stops_entry_covers_every_sighting_before_it():
    """Half of the flow enters stop 1 at 2 and half at 3, and the two are joined by a half."""
    model = arc_model.build_model(legs_of(random_problem(0, [2, 5])))
    pairs = {(8, 0): 1, (0, 1): 1, (1, 2): 0.5, (1, 3): 0.5, (2, 3): 0.5, (2, 4): 1, (3, 5): 1}
    pairs |= {(4, 5): 0.25, (4, 6): 0.75, (5, 6): 0.75, (6, 7): 0.5, (4, 7): 0.0, (5, 7): 0.0}
    tails, heads = np.array(list(pairs)).T.copy()
    support = Support(tails, heads, np.array([*pairs.values()], float), np.ones(7))
    cuts = find_blossoms(model.stop, support)
    counted = {
        (i, j)
        for i, j in zip(*arc_model.all_pairs(model), strict=True)
        if 0 not in cuts.roles[0, [4, 5, 6]]
        and arc_model.ABSENT not in cuts.roles[0, [i, j]]
        and arc_model.counts(cuts.roles[0, i], cuts.roles[0, j])
    }
    assert counted == {(0, 2), (0, 3), (1, 2), (1, 3), (2, 3), (2, 4), (3, 5)}
    assert cuts.limits[0] == 3


@pytest.mark.parametrize(
    ("seed", "spare", "grid", "excess"),
    [(0, 0, 0, 1e-6), (1, 9, 0, 0.01), (3, 2, 5, 1e-6), (2, 60, 0, 0.01)],
)
def test_evolution_alone_nears_the_proven_optimum(seed, spare, grid, excess):
    """Of spare placeholders, it may never try one that the optimum needs."""
    problem = random_problem(seed, [40], spare, grid=grid)
    legs = legs_of(problem)
    model = arc_model.build_model(legs)
    assert can_evolve(model)
    duals, (tails, heads) = np.zeros(len(model.low)), arc_model.all_pairs(model)
    pairs = tails, heads, arc_model.cheapest_of_pairs(model, tails, heads, duals)
    best = Incumbent(legs, model, None, Budget())
    Population(model, duals, pairs, Budget()).advance(400, best)
    assert sorted(best.route.order) == list(range(40)) and len(set(best.route.via)) == 40
    assert best.cost == pytest.approx(solve(problem).cost, rel=excess)


@pytest.mark.parametrize("kind", [flows.PAIR, flows.PASSAGE, flows.ENTRY, flows.EXIT])
def test_branching_on_any_kind_of_flow_keeps_the_optimum(kind, monkeypatch):
    problems = [ring(seed, [15, 15]) for seed in range(6)]
    optima, fractional, used = [solve(p).cost for p in problems], flows.FlowFinder.fractional, []

    def of_one_kind(finder, support):
        found = fractional(finder, support)
        used.append((keep := found.names[:, 0] == kind).any())
        return found.only(keep) if keep.any() else found

    monkeypatch.setattr(branching.FlowFinder, "fractional", of_one_kind)
    monkeypatch.setattr(Incumbent, "_polish", lambda best, route, *_: best.offer(route))
    plans = [solve(problem) for problem in problems]
    assert any(used) and {plan.status for plan in plans} == {"optimal"}
    assert [plan.cost for plan in plans] == pytest.approx(optima, rel=1e-6)


@pytest.fixture
def as_if_large(monkeypatch):
    for size in ("LARGE", "EVOLVE_FROM", "PARALLEL_FROM"):
        monkeypatch.setattr(tree, size, 20)


def search(legs, budget=None):
    reports = []
    budget = budget or Budget(progress=lambda cost, bound: reports.append(cost))
    return tree.branch_and_cut(legs, matched_route(legs), 0.0, budget), reports


BRANCHING = [ring(1, [20, 20]), random_problem(4, [90])]


@pytest.mark.parametrize("problem", BRANCHING, ids=["typed stops", "one stop"])
def test_two_cores_take_the_same_steps_as_one(problem, as_if_large, monkeypatch):
    threads, legs = threading.active_count(), legs_of(problem)
    result, reports = search(legs)
    assert threading.active_count() <= threads + 1  # The first polish may still be winding up.
    monkeypatch.setattr(workers.Workers, "begin", lambda _, task: task)
    alone, reports_alone = search(legs)
    assert reports == reports_alone and result.bound == alone.bound
    assert np.array_equal(result.route, alone.route)


@pytest.mark.parametrize("problem", BRANCHING, ids=["typed stops", "one stop"])
def test_without_memory_the_search_goes_depth_first_to_the_optimum(problem, monkeypatch):
    optimum, legs = solve(problem).cost, legs_of(problem)
    monkeypatch.setattr(tree, "MEMORY", -1)
    result, _ = search(legs)
    assert (legs.cost(result.route), result.bound) == pytest.approx((optimum, optimum), rel=1e-6)


@pytest.mark.parametrize("problem", BRANCHING, ids=["typed stops", "one stop"])
def test_the_bound_is_valid_wherever_two_cores_are_stopped(problem, as_if_large):
    legs, optimum = legs_of(problem), solve(problem).cost
    for last in range(0, len(search(legs)[1]), 2):
        cancel, bounds = threading.Event(), []

        def note(_, bound, cancel=cancel, bounds=bounds, last=last):
            bounds.append(bound)
            if len(bounds) > last:
                cancel.set()

        result, _ = search(legs, Budget(cancel=cancel, progress=note))
        assert max(*bounds, result.bound) <= optimum * (1 + 1e-6)
        assert legs.cost(result.route) >= optimum * (1 - 1e-6)


@pytest.mark.parametrize("problem", BRANCHING, ids=["typed stops", "one stop"])
def test_warming_up_compiled_all_that_a_large_problem_needs(problem, as_if_large, monkeypatch):
    signatures = {k: len(k.run.signatures) for k in KERNELS.values() if hasattr(k.run, "py_func")}
    monkeypatch.setattr(Kernel, "_plain", property(lambda k: pytest.fail(f"{k.name} is plain")))
    assert solve(problem).status == "optimal"
    assert signatures and {k: len(k.run.signatures) for k in signatures} == signatures
