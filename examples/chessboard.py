"""Sets up a chessboard from 32 scattered pieces: the typed problem of the paper's Appendix B."""

import math
import random

from jra_planner import Item, Placeholder, Pose, Problem, solve

SQUARE = 0.05  # Metres.
BACK_RANK = ["rook", "knight", "bishop", "queen", "king", "bishop", "knight", "rook"]


def chess_problem(seed: int = 0) -> Problem:
    rng = random.Random(seed)
    squares, pieces = [], []
    for rank, colour in ((1, "white"), (2, "white"), (7, "black"), (8, "black")):
        for file, officer in enumerate(BACK_RANK):
            kind = f"{colour} {officer if rank in (1, 8) else 'pawn'}"
            name = f"{'abcdefgh'[file]}{rank}"
            squares.append(
                Placeholder(name, Pose(((file - 3.5) * SQUARE, (rank - 4.5) * SQUARE)), (kind,))
            )
            angle, radius = rng.uniform(0, math.tau), rng.uniform(0.3, 0.45)
            beside_board = Pose((radius * math.cos(angle), radius * math.sin(angle)))
            pieces.append(Item(f"{kind} {len(pieces)}", beside_board, kind))
    return Problem(start=(0.0, -0.5), placeholders=squares, stops=[pieces], name="chess")


if __name__ == "__main__":
    problem = chess_problem()
    plan = solve(problem)
    for step in plan.steps:
        print(f"{step.item} -> {step.placeholder}")
    print(f"{plan.status}: {plan.cost:.3f} m; greedy needs {solve(problem, 'greedy').cost:.3f} m")
