"""Time one MIP solver on some right-hand sides: JSON in, JSON out.

It has a process to itself, because OR-Tools and highspy each bring their own HiGHS.
"""

import json
import sys
import time

SECONDS_EACH = 5


def cbc(A, c, beta):
    import pulp

    problem = pulp.LpProblem("ip", pulp.LpMaximize)
    x = [problem.add_variable(f"x{j}", 0, None, "Integer") for j in range(len(c))]
    problem += pulp.lpDot(c, x)
    for row, rhs in zip(A, beta, strict=True):
        problem += pulp.lpDot(row, x) <= rhs
    path = getattr(getattr(pulp.apis, "coin_api", None), "pulp_cbc_path", None)
    problem.solve(pulp.COIN_CMD(path=path, msg=False, gapRel=0, timeLimit=SECONDS_EACH))
    return pulp.value(problem.objective) or 0


def highs(A, c, beta):
    import highspy

    model = highspy.Highs()
    model.silent()
    model.setOptionValue("mip_rel_gap", 0.0)
    model.setOptionValue("time_limit", float(SECONDS_EACH))
    every = list(range(len(c)))
    model.addVars(len(c), [0] * len(c), [highspy.kHighsInf] * len(c))
    model.changeColsIntegrality(len(c), every, [highspy.HighsVarType.kInteger] * len(c))
    model.changeColsCost(len(c), every, [-value for value in c])
    for row, rhs in zip(A, beta, strict=True):
        model.addRow(-highspy.kHighsInf, rhs, len(c), every, row)
    model.run()
    return -model.getObjectiveValue()


def cp_sat(A, c, beta):
    from ortools.sat.python import cp_model

    model, weighted = cp_model.CpModel(), cp_model.LinearExpr.weighted_sum
    upper = (min(r // w for r, w in zip(beta, a, strict=True) if w) for a in zip(*A, strict=True))
    x = [model.new_int_var(0, bound, "") for bound in upper]
    for row, rhs in zip(A, beta, strict=True):
        model.add(weighted(x, row) <= rhs)
    model.maximize(weighted(x, c))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = SECONDS_EACH
    solver.solve(model)
    return solver.objective_value


if __name__ == "__main__":
    solve = {"CBC": cbc, "HiGHS": highs, "CP-SAT": cp_sat}[sys.argv[1]]
    A, c, points = json.load(sys.stdin)
    solve([[1]], [1], [1])
    results = []
    for beta in points:
        began = time.perf_counter()
        value = solve(A, c, beta)
        seconds = time.perf_counter() - began
        results.append(
            {"value": round(value), "seconds": seconds, "stopped": seconds > 0.95 * SECONDS_EACH}
        )
    print(json.dumps(results))
