from itertools import combinations

import numpy as np
from pricing import priced
from reference import random_problem

from jra_planner.solvers.auto.branch_and_cut.arc_model import build_model
from jra_planner.solvers.auto.branch_and_cut.local_search import rejoin


def test_every_move_leaves_the_positions_true():
    problem = random_problem(0, [5])
    model = build_model(priced(problem).legs)
    made = 0
    for cuts in combinations(range(11), 3):
        tour, where = np.array([0, 3, 4, 0, 2, 1, 0, 4, 1, 2, 3, 5]), np.zeros((2, 6), np.int64)
        positions = np.arange(1, 12)
        where[positions % 2, tour[1:]] = positions
        made += rejoin(model, tour, where, *cuts, np.inf) < np.inf
        assert (where[positions % 2, tour[1:]] == positions).all()
    assert made > 100
