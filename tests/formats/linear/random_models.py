"""Random linear models in plain data, written by HiGHS, PuLP and GLPK through their own means."""

import math
import subprocess
from fractions import Fraction
from random import Random
from typing import NamedTuple

import highspy
import pulp

INF = math.inf
# Each format allows these, though they look like a heading, a number or a comment.
KEYWORDS = ["Bin", "bin", "End", "end", "st", "Bounds", "Generals", "gen", "max", "Min", "sos"]
KEYWORDS += ["RHS", "NAME", "RANGES", "ENDATA", "OBJSENSE", "BND", "UP", "MARKER"]
PLAIN = ["x", "y_2", "x.1", "a(1,2)", "E7", "d2", "p#q", "z!"]
ONLY_IN_MPS = ["*.y", "*_y", "*z", "2x", "1e5", "x[1]", "a+b", "free", "inf", "x:y", "a\\b"]


class Variable(NamedTuple):
    name: str
    cost: Fraction
    lower: Fraction | float
    upper: Fraction | float
    is_integer: bool


class Row(NamedTuple):
    name: str
    terms: dict[str, Fraction]
    lower: Fraction | float
    upper: Fraction | float


class Model(NamedTuple):
    variables: list[Variable]
    rows: list[Row]
    constant: Fraction
    minimize: bool


def random_model(seed, names):
    """Every third is a packing model in disguise, which the readers tidy up."""
    rng = Random(seed)
    is_packing = seed % 3 == 0

    def number(least=-40):
        return Fraction(rng.randint(least, 40) or 1, rng.choice([1, 1, 2, 10, 1000]))

    def bounds(is_integer):
        least = Fraction(rng.randint(-9, 5), 1 if is_integer else 4)
        most = least + rng.randint(1, 9)
        usual = [(0, INF), (0, 1), (0, rng.randint(2, 9))]
        others = [(-INF, INF), (-INF, most), (least, INF), (least, most)]
        return rng.choice(usual if is_packing else [*usual, *others, *[(most, most)] * is_integer])

    variables = []
    for name in rng.sample(names, rng.randint(2, 6)):
        is_integer = is_packing or rng.random() < 0.6
        variables.append(Variable(name, number(), *bounds(is_integer), is_integer))
    rows = []
    for name in rng.sample(names, rng.randint(1, 4)):
        used = rng.sample(variables, rng.randint(1, len(variables)))
        terms = {variable.name: number(1 if is_packing else -40) for variable in used}
        limit = number(1 if is_packing else -40)
        sides = [(-INF, limit), (limit, INF), (limit, limit + number(1))]
        sides += [(limit, limit)] * (len(used) > 1)  # a variable that is fixed may be left out
        if is_packing and rng.random() < 0.5:
            rows.append(Row(name, {x: -k for x, k in terms.items()}, -limit, INF))
        else:
            rows.append(Row(name, terms, *(sides[0] if is_packing else rng.choice(sides))))
    return Model(variables, rows, rng.choice([0, number()]), rng.random() < 0.5)


def by_highs(model, path):
    """Each writer returns the model that its file can hold."""
    highs = highspy.Highs()
    highs.silent()
    columns = {variable.name: j for j, variable in enumerate(model.variables)}
    for name, cost, lower, upper, is_integer in model.variables:
        add = highs.addIntegral if is_integer else highs.addVariable
        add(lb=float(lower), ub=float(upper), obj=float(cost), name=name)
    for i, (name, terms, lower, upper) in enumerate(model.rows):
        entries = [columns[x] for x in terms], list(map(float, terms.values()))
        highs.addRow(float(lower), float(upper), len(terms), *entries)
        highs.passRowName(i, name)
    highs.changeObjectiveOffset(float(model.constant))
    sense = highspy.ObjSense
    highs.changeObjectiveSense(sense.kMinimize if model.minimize else sense.kMaximize)
    highs.writeModel(str(path))
    return model


def by_pulp(model, path):
    """It writes no constant, and has no ranges."""
    problem = pulp.LpProblem("model", pulp.LpMinimize if model.minimize else pulp.LpMaximize)
    x = {}
    for name, _, lower, upper, is_integer in model.variables:
        limits = (None if math.isinf(end) else float(end) for end in (lower, upper))
        x[name] = problem.add_variable(name, *limits, "Integer" if is_integer else "Continuous")
    problem += pulp.lpSum(float(variable.cost) * x[variable.name] for variable in model.variables)
    for name, terms, lower, upper in model.rows:
        total = pulp.lpSum(float(k) * x[used] for used, k in terms.items())
        if lower == upper:
            problem += total == float(upper), name
            continue
        if upper < INF:
            problem += total <= float(upper), name
        if lower > -INF:
            problem += total >= float(lower), f"{name}_too" if upper < INF else name
    (problem.writeLP if path.suffix == ".lp" else problem.writeMPS)(str(path))
    return model._replace(constant=0)


def by_glpk(model, path):
    """By way of its own plain format. Its MPS files have no sense."""

    def limits(lower, upper):
        kind = "s" if lower == upper else "fuld"[(upper < INF) + 2 * (lower > -INF)]
        ends = dict.fromkeys(float(end) for end in (lower, upper) if not math.isinf(end))
        return " ".join([kind, *map(str, ends)])

    columns = {variable.name: j for j, variable in enumerate(model.variables, 1)}
    sizes = len(model.rows), len(columns), sum(len(row.terms) for row in model.rows)
    lines = [f"p mip {'min' if model.minimize else 'max'} {' '.join(map(str, sizes))}"]
    lines.append(f"a 0 0 {float(model.constant)}")
    for j, (name, cost, lower, upper, is_integer) in enumerate(model.variables, 1):
        lines += [f"j {j} {'ci'[is_integer]} {limits(lower, upper)}", f"n j {j} {name}"]
        lines.append(f"a 0 {j} {float(cost)}")
    for i, (name, terms, lower, upper) in enumerate(model.rows, 1):
        lines += [f"i {i} {limits(lower, upper)}", f"n i {i} {name}"]
        lines += [f"a {i} {columns[x]} {float(k)}" for x, k in terms.items()]
    source = path.with_suffix(".glp")
    source.write_text("\n".join([*lines, "e", ""]))
    flag = "--wlp" if path.suffix == ".lp" else "--wfreemps"
    command = ["glpsol", "--glp", source, "--check", flag, path]
    subprocess.run(command, check=True, capture_output=True)
    return model if path.suffix == ".lp" else model._replace(minimize=True)
