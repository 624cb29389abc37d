"""The best sum as a mixed-integer program, for three general solvers.

x says which sites are chosen. Each pair that the budget allows has a y, at most the x at both ends, and each
site's y sum to (p - 1) * x. Each function gives the seconds of solving alone, and the optimum if it was
proved.
"""

import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

THREADS = 2
# Costs are whole numbers, so a gap under 1 is a proof.
GAP = 0.99


class Model(NamedTuple):
    cost: np.ndarray
    delay: np.ndarray
    p: int
    max_diameter: float | None
    max_sum: float | None
    seconds: float
    sign: int = 1  # -1 to maximise
    site_costs: Sequence[int] = ()
    rows: Sequence[tuple[Sequence[int], int]] = ()  # weights, and the most of their total


def build(model: Model, site: Any, pair: Any, add: Any, total: Any) -> Any:
    """Add the variables and constraints through a solver's own functions, and give the objective."""
    n, cost, delay = len(model.cost), model.cost.astype(int).tolist(), model.delay.astype(int).tolist()
    x = [site() for _ in range(n)]
    most = np.inf if model.max_diameter is None else model.max_diameter
    y = {(a, b): pair() for a in range(n) for b in range(a) if delay[a][b] <= most}
    touching: list[list[Any]] = [[] for _ in range(n)]
    for ends, variable in y.items():
        for end in ends:
            add(variable <= x[end])
            touching[end].append(variable)
    for end in range(n):
        add(total([*touching[end], (1 - model.p) * x[end]]) == 0)
    add(total(x) == model.p)
    if model.max_sum is not None:
        add(total([delay[a][b] * variable for (a, b), variable in y.items()]) <= int(model.max_sum))
    for weights, limit in model.rows:
        add(total([weight * one for weight, one in zip(weights, x, strict=True) if weight]) <= limit)
    terms = [(cost[a][b], variable) for (a, b), variable in y.items()] + list(
        zip(model.site_costs, x, strict=False)
    )
    return total([model.sign * value * variable for value, variable in terms])


def highs(model: Model) -> tuple[float, float | None]:
    import highspy

    solver = highspy.Highs()
    options = {"output_flag": False, "threads": THREADS, "mip_rel_gap": 0.0, "mip_abs_gap": GAP}
    for name, value in (options | {"time_limit": model.seconds}).items():
        solver.setOptionValue(name, value)
    solver.setObjective(
        build(model, solver.addBinary, lambda: solver.addVariable(0, 1), solver.addConstr, solver.qsum)
    )
    began = time.perf_counter()
    solver.run()
    proved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return time.perf_counter() - began, solver.getObjectiveValue() if proved else None


def scip(model: Model) -> tuple[float, float | None]:
    import pyscipopt

    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.setParams({"limits/time": model.seconds, "limits/absgap": GAP})
    solver.setObjective(
        build(
            model,
            lambda: solver.addVar(vtype="B"),
            lambda: solver.addVar(ub=1),
            solver.addCons,
            pyscipopt.quicksum,
        )
    )
    began = time.perf_counter()
    solver.optimize()
    proved = solver.getStatus() in ("optimal", "gaplimit")
    return time.perf_counter() - began, solver.getObjVal() if proved else None


def cp_sat(model: Model) -> tuple[float, float | None]:
    from ortools.sat.python import cp_model

    program, solver = cp_model.CpModel(), cp_model.CpSolver()

    def flag() -> Any:
        return program.new_bool_var("")

    program.minimize(build(model, flag, flag, program.add, cp_model.LinearExpr.sum))
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = THREADS, model.seconds
    began = time.perf_counter()
    proved = solver.solve(program) == cp_model.OPTIMAL
    return time.perf_counter() - began, solver.objective_value if proved else None


PEERS = {"HiGHS": highs, "SCIP": scip, "CP-SAT": cp_sat}
