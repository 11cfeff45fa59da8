"""Solves a program with SCIP, the open solver."""

import math
from typing import Any

import numpy as np

from ...errors import SolverError, SolverUnavailableError
from .program import GAP, Answer, Program, Row, run_interruptibly

try:
    import pyscipopt
    from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT
except ImportError as error:
    raise SolverUnavailableError(
        "The open solver SCIP is not installed. Run pip install pyscipopt (the extra [mip]), "
        "or use the solver 'auto', which needs no MIP library."
    ) from error


class LazyRows(pyscipopt.Conshdlr):
    """Rejects solutions that break a lazy row, and adds that row."""

    def __init__(self, program: Program, variables: list[Any]) -> None:
        self.program, self.variables = program, variables

    def conscheck(self, _constraints: Any, solution: Any, *_: Any) -> dict[str, Any]:
        broken = self.program.violated_rows(self._values(solution).round())
        return {"result": SCIP_RESULT.INFEASIBLE if broken else SCIP_RESULT.FEASIBLE}

    def consenfolp(self, *_: Any) -> dict[str, Any]:
        rows = self.program.violated_rows(self._values(None).round())
        for row in rows:
            self.model.addCons(_constraint(row, self.variables))
        return {"result": SCIP_RESULT.CONSADDED if rows else SCIP_RESULT.FEASIBLE}

    consenfops = consenfolp

    def conssepalp(self, *_: Any) -> dict[str, Any]:
        model, cost = self.model, self.model.getPrimalbound()
        cost = math.inf if model.isInfinity(cost) else cost
        self.program.budget.report(cost, model.getDualbound())
        rows = self.program.violated_rows(self._values(None)) if self.program.is_tight else []
        for row in rows:
            cut = model.createEmptyRowUnspec(lhs=row.low, rhs=None, local=False)
            model.cacheRowExtensions(cut)
            for k, coefficient in row.terms.items():
                model.addVarToRow(cut, model.getTransformedVar(self.variables[k]), coefficient)
            model.flushRowExtensions(cut)
            infeasible = model.addCut(cut, forcecut=True)
            model.addPoolCut(cut)
            model.releaseRow(cut)
            if infeasible:
                return {"result": SCIP_RESULT.CUTOFF}
        return {"result": SCIP_RESULT.SEPARATED if rows else SCIP_RESULT.DIDNOTFIND}

    def conslock(self, _constraint: Any, kind: Any, positive: int, negative: int) -> None:
        """A lazy row may hold any variable, so presolving must not fix one for its cost alone."""
        for variable in self.variables:
            self.model.addVarLocksType(variable, kind, positive + negative, positive + negative)

    def _values(self, solution: Any) -> np.ndarray:
        return np.array([self.model.getSolVal(solution, variable) for variable in self.variables])


def solve(program: Program) -> Answer:
    model = pyscipopt.Model()
    try:
        return _solve(program, model)
    finally:
        model.free()  # The model and its handler refer to each other, so nothing else would soon.


def _solve(program: Program, model: Any) -> Answer:
    model.hideOutput()
    variables: list[Any] = []
    for k, (low, high) in enumerate(program.bounds):
        program.keep_time(k)
        kind = "C" if not program.integer[k] else "B" if high == 1 else "I"
        variables.append(model.addVar(vtype=kind, lb=low, ub=high, obj=program.costs[k]))
    for row in program.rows:
        program.keep_time()
        model.addCons(_constraint(row, variables))
    if program.is_tight:
        model.setPresolve(SCIP_PARAMSETTING.FAST)
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
        model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setParams({"limits/gap": GAP, "misc/catchctrlc": False})
    model.setParam("limits/time", min(program.budget.remaining(), 1e20))
    if program.has_lazy_rows:
        handler = LazyRows(program, variables)
        priorities = {"sepapriority": 1, "enfopriority": -2_000_000, "chckpriority": -5_000_000}
        model.includeConshdlr(handler, "lazy", "lazy rows", sepafreq=1, **priorities)
        model.addPyCons(model.createCons(handler, "lazy"))
        # Both would reason from the rows that SCIP can see, as if there were no others.
        model.setParams({"misc/usesymmetry": 0, "constraints/components/maxprerounds": 0})

    def interrupt() -> None:
        if model.getStage() in (pyscipopt.SCIP_STAGE.PRESOLVING, pyscipopt.SCIP_STAGE.SOLVING):
            model.interruptSolve()

    run_interruptibly(model.optimizeNogil, interrupt, program.budget)
    status = model.getStatus()
    if status in ("infeasible", "inforunbd"):  # Every variable is bounded.
        return Answer(None, math.inf, "scip")
    if status not in ("optimal", "gaplimit", "timelimit", "userinterrupt"):
        raise SolverError(f"SCIP ended with the status '{status}'. Use the solver 'auto'.")
    values = np.array([model.getVal(v) for v in variables]) if model.getNSols() else None
    return Answer(values, max(0.0, model.getDualbound()), "scip")


def _constraint(row: Row, variables: list[Any]) -> Any:
    total = pyscipopt.quicksum(factor * variables[v] for v, factor in row.terms.items())
    if row.high == math.inf:
        return total >= row.low
    return total == row.high if row.low == row.high else total <= row.high
