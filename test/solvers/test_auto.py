"""The methods inside the default solver, each on its own and against the others."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pricing import priced
from reference import (
    assert_proven,
    brute_force,
    costs,
    random_cost,
    random_problem,
    seeds,
    small_problems,
)
from scipy.optimize import linear_sum_assignment, linprog

from jra_planner import solve
from jra_planner.solvers.auto.branch_and_cut.tree import branch_and_cut
from jra_planner.solvers.auto.lp.pivoting import CUT_OFF, SOLVED
from jra_planner.solvers.auto.lp.simplex import LinearProgram
from jra_planner.solvers.auto.one_stop import solve_one_stop
from jra_planner.solvers.auto.small_stops.schedule import solve_small_stops
from jra_planner.solvers.auto.small_stops.search import new_search, raise_bound
from jra_planner.solvers.auto.small_stops.splitting import split_stops
from jra_planner.solvers.contract import Budget, Result
from jra_planner.solvers.kernels import assignment
from jra_planner.solvers.kernels.assignment import Best
from jra_planner.solvers.kernels.matching import item_fits, match, matched_route


def legs_of(problem, cost=None):
    return priced(problem, cost).legs


def assert_closes_at(legs, optimum):
    assert_result(legs, branch_and_cut(legs, matched_route(legs), 0.0, Budget(60)), optimum)


def assert_result(legs, result, optimum):
    assert result.bound == pytest.approx(optimum, rel=1e-6, abs=0)
    assert (legs.cost(result.route) if result.route else math.inf) == pytest.approx(
        optimum, rel=1e-6, abs=0
    )


@settings(max_examples=250)
@given(small_problems, costs, st.integers(0, 2))
@pytest.mark.needs_numba
def test_branch_and_cut_equals_brute_force_for_any_number_of_picks(problem, cost, fewer):
    assume(problem.item_count and problem.placeholders)
    legs = legs_of(problem, cost)
    picks = int((match(item_fits(legs)) >= 0).sum()) - fewer
    assume(picks > 0)
    assert_closes_at(replace(legs, picks=picks), brute_force(problem, cost, picks))


@settings(max_examples=60)
@given(
    seeds,
    st.lists(st.integers(1, 8), min_size=1, max_size=3),
    st.sampled_from([0, 4]),
    st.sampled_from([0, 0.4]),
    st.booleans(),
)
@pytest.mark.needs_numba
def test_branch_and_cut_equals_the_search_over_orders(seed, sizes, grid, windows, asymmetric):
    problem = random_problem(seed, sizes, seed % 3, grid=grid, windows=windows)
    legs = legs_of(problem, random_cost(seed) if asymmetric else None)
    searched, is_proven = solve_small_stops(legs, Budget())
    assume(is_proven and searched.route)
    assert_closes_at(legs, searched.bound)


@pytest.mark.parametrize("penalty", [1e6, 1e9, 1e30])
def test_huge_finite_penalties_do_not_spoil_the_proof(penalty):
    for seed in range(15):
        problem, cost = random_problem(seed, [3, 2], 1, twice=0.3), random_cost(seed, 0.3, penalty)
        assert_closes_at(legs_of(problem, cost), brute_force(problem, cost))


@pytest.mark.parametrize("seed", range(6))
def test_thinning_a_large_tray_keeps_the_optimum(seed):
    problem = random_problem(seed, [4, 3], 120, types=3, windows=0.5, twice=0.1 * (seed % 2))
    assert_closes_at(legs_of(problem), solve(problem).cost)


@given(seeds)
def test_assignment_equals_scipys(seed):
    table = np.random.default_rng(seed).integers(0, 6, (6, 6 + seed % 3)).astype(float)
    owner = np.full(table.shape[1], -1)
    assert assignment.assign_rows(table, 0, 6, np.zeros(table.shape[1]), owner)
    total = sum(table[row, p] for p, row in enumerate(owner) if row >= 0)
    assert total == table[linear_sum_assignment(table)].sum()


@given(seeds)
def test_simplex_equals_scipys_from_the_slack_basis_and_from_its_own(seed):
    rng = np.random.default_rng(seed)
    matrix, prices = rng.random((8, 20)) < 0.25, rng.random(20) - 0.3
    low = rng.integers(0, 3, 8).astype(float)
    high = low + rng.integers(0, 2, 8)
    program = LinearProgram(low, high, rng.random(8))
    program.add_columns(prices)
    program.set_matrix(np.append(0, matrix.sum(axis=0).cumsum()), np.nonzero(matrix.T)[1].copy())
    rows = np.vstack([matrix, -1.0 * matrix])
    expected = linprog(prices, rows, np.append(high, -low), bounds=(0, 1), method="highs")
    for _ in range(2):
        status, objective = program.solve(100.0, Budget())
        assert status == (SOLVED if expected.success else CUT_OFF)
        assert objective == pytest.approx(expected.fun) if expected.success else objective > 99.9


@settings(max_examples=250)
@given(small_problems, costs)
def test_graph_of_moves_equals_brute_force(problem, cost):
    assume(0 < problem.item_count <= len(problem.placeholders))
    result, is_proven = solve_small_stops(legs := legs_of(problem, cost), Budget())
    assert is_proven
    assert_result(legs, result, brute_force(problem, cost))


@pytest.mark.parametrize("penalty", [1e6, 1e9, 1e30])
def test_huge_finite_penalties_do_not_spoil_the_prices(penalty):
    for seed in range(40):
        problem, cost = random_problem(seed, [3, 2], 1, twice=0.3), random_cost(seed, 0.3, penalty)
        assert_proven(problem, solve(problem, cost=cost), brute_force(problem, cost), cost)


@pytest.mark.needs_numba
@settings(max_examples=60)
@given(seeds, st.integers(7, 24), st.sampled_from([0, 2, 40]), st.sampled_from([0, 1, 4]))
def test_spanning_tree_never_passes_the_optimum(seed, size, spare, grid):
    legs = legs_of(random_problem(seed, [size], spare, grid=grid, scale=10.0 ** (seed % 7 - 3)))
    legs = replace(legs, place=legs.place + legs.fetch[0] * (seed % 2))  # Look-ahead's charges.
    result, is_proven = solve_one_stop(legs)
    optimum = legs.cost(branch_and_cut(legs, matched_route(legs), 0.0, Budget()).route)
    assert result.bound <= optimum * (1 + 1e-9)
    if is_proven:
        assert_result(legs, result, optimum)


def test_spanning_tree_leaves_costs_that_differ_by_direction():
    assert solve_one_stop(legs_of(random_problem(0, [8]), random_cost(0))) is None
    assert solve_one_stop(legs_of(random_problem(0, [8], 4, types=2))) is None


@pytest.mark.needs_numba
def test_table_layouts_are_proven_without_branch_and_cut(cases):
    for problem, optimum in cases("tables"):
        legs = legs_of(problem)
        result, is_proven = solve_one_stop(legs) or solve_small_stops(legs, Budget())
        assert is_proven
        assert_result(legs, result, optimum)


@pytest.mark.needs_numba
@settings(max_examples=40)
@given(seeds, st.sampled_from([0, 2]))
def test_splitting_the_stops_equals_branch_and_cut(seed, types):
    legs = legs_of(random_problem(seed, [2] * 5, 1 + 2 * types, twice=0.4, types=types))
    best = Best.empty(legs.picks)
    root = new_search(legs.first, legs.place, legs.fetch, legs.stop, legs.item, best, 9)
    bound = raise_bound(root, 2, 9)
    assume(bound < 0.99 * best.cost[0] < math.inf)
    bound = split_stops(legs, root, bound, Budget())
    assert_closes_at(legs, best.cost[0])
    assert_result(legs, Result(best.route(), bound), best.cost[0])


@pytest.mark.needs_numba
@settings(max_examples=12)
@given(seeds, st.integers(2, 7), st.sampled_from([0, 0.05]))
def test_long_mission_equals_branch_and_cut(seed, size, twice):
    legs = legs_of(random_problem(seed, [size] * (30 // size), seed % 5, twice=twice))
    result, is_proven = solve_small_stops(legs, Budget())
    assume(is_proven)
    assert_closes_at(legs, result.bound)


@given(seeds, st.sampled_from([0, 1, 5, 30]))
def test_order_gets_its_best_assignment_from_any_prices(seed, spare):
    legs, best = legs_of(random_problem(seed, [6], spare, grid=seed % 4)), Best.empty(6)
    prices = np.maximum(np.random.default_rng(seed).normal(size=6 + spare), 0.0)
    assignment.offer(legs.first, legs.place, legs.fetch, np.arange(7), prices, best)
    table = legs.place + legs.fetch[1:]
    optimum = legs.first[0] + table[linear_sum_assignment(table)].sum()
    assert best.cost[0] == pytest.approx(optimum) == legs.cost(best.route())
