"""A mixed-integer program as plain data, and the one way in which such programs are solved."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

from ...errors import SolverError
from ..contract import Budget, Result
from ..greedy import cheapest_legs, nearest_route
from ..kernels.matching import matched_route
from ..legs import Legs, Route, Vector
from ..scaling import at_unit_scale

GAP = 1e-7
MAX_VARIABLES = 2_000_000


class OutOfTime(Exception):
    """The budget ran out before the search began."""


class Row(NamedTuple):
    """low <= sum(coefficient * variable) <= high"""

    terms: dict[int, float]
    low: float
    high: float


def row(
    plus: Iterable[int], minus: Iterable[int] = (), low: float = -math.inf, high: float = math.inf
) -> Row:
    """A variable that is listed twice counts twice."""
    terms: dict[int, float] = {}
    for sign, variables in ((1.0, plus), (-1.0, minus)):
        for variable in variables:
            terms[variable] = terms.get(variable, 0.0) + sign
    return Row(terms, low, high)


class Program:
    """A minimisation. A formulation adds its variables and rows, and overrides what follows."""

    has_lazy_rows = False
    # Its relaxation is nearly whole, and `violated_rows` cuts fractional solutions too. A library's
    # own cuts and heuristics then cost several times what they save, and are switched off.
    is_tight = False

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.costs: list[float] = []
        self.bounds: list[tuple[float, float]] = []
        self.integer: list[bool] = []
        self.rows: list[Row] = []

    def variable(
        self, cost: float = 0.0, low: float = 0, high: float = 1, integer: bool = True
    ) -> int:
        self.keep_time(len(self.costs))
        if len(self.costs) == MAX_VARIABLES:
            size = f"over {MAX_VARIABLES:,} variables"
            raise SolverError(f"the MIP would have {size}. Use the solver 'auto'.")
        self.costs.append(float(cost))
        self.bounds.append((low, high))
        self.integer.append(integer)
        return len(self.costs) - 1

    def add(self, new_row: Row) -> None:
        self.keep_time(len(self.rows) * len(new_row.terms))
        self.rows.append(new_row)

    def equal(self, plus: Iterable[int], value: float, minus: Iterable[int] = ()) -> None:
        self.add(row(plus, minus, value, value))

    def at_most(self, plus: Iterable[int], value: float, minus: Iterable[int] = ()) -> None:
        self.add(row(plus, minus, high=value))

    def keep_time(self, count: int = 0) -> None:
        """Building a large program can take longer than the time limit."""
        if not count % 16 and self.budget.spent():
            raise OutOfTime

    def violated_rows(self, values: Vector) -> list[Row]:
        """Lazy rows that these values break."""
        return []

    def route(self, values: Vector) -> Route:
        raise NotImplementedError


class Answer(NamedTuple):
    values: Vector | None
    bound: float  # Infinite if the program is infeasible.
    backend: str


Backend = Callable[[Program], Answer]


def solve_with(
    formulation: Callable[[Legs, Budget], Program], backend: Backend, legs: Legs, budget: Budget
) -> Result:
    """A simple route stands by, in case the library finds none in time."""

    def attempt(scaled: Legs, _route: Route | None, unit: float) -> Result:
        try:
            program = formulation(scaled, budget.in_units(unit))
            values, bound, name = backend(program)
        except OutOfTime:
            return Result(None, 0.0)
        return Result(None if values is None else program.route(values), bound, name)

    result = at_unit_scale(legs, nearest_route(legs) or matched_route(legs), budget, attempt)
    if result.route is not None and result.bound == math.inf:
        raise SolverError(f"{result.backend} wrongly found no route. Use the solver 'auto'.")
    return Result(result.route, max(result.bound, cheapest_legs(legs)), result.backend)


def run_interruptibly(
    search: Callable[[], None], interrupt: Callable[[], None], budget: Budget
) -> None:
    """Run a library's search in a thread, so that this one can see Ctrl-C and cancellation."""
    with ThreadPoolExecutor(1) as thread:
        job = thread.submit(search)
        try:
            while not wait([job], 0.01).done and not budget.spent():
                pass
        finally:
            while not job.done():
                interrupt()
                wait([job], 0.01)
        job.result()
