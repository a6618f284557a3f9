"""The benchmarks of general models, group tables, and the choice of route."""

import math
import sys
import warnings
from functools import partial
from statistics import median

import highspy
import numpy as np
import psutil
from measuring import (
    duration,
    family,
    heading,
    median_duration,
    peak_bytes,
    race,
    require,
    row,
    timed,
    times,
)

import ipcheck
from ipcheck.formats.reader import read_all
from ipcheck.oracle.evidence import objective_value_of

THREE_PRODUCTS = ipcheck.Instance(
    [[2, 4, 3], [30, 20, 25], [1, 2, 1]],
    [20, 30, 25],
    [40_000, 250_000, 30_000],
    name="three-products",
)
PLANT = ipcheck.Instance(
    [[2.5, 14, 6.5, 4, 22], [0.25, 1.5, 1.25, 0.75, 4], [0.5, 3, 1, 0.25, 6.5]],
    [12.5, 87, 45.2, 23.75, 210],
    [2000, 240, 320],
    [400, 60, 120, None, 25],
    name="plant",
)
FROBENIUS = {
    "cuww1": ([12223, 12224, 36674, 61119, 85569], 89643481),
    "cuww2": ([12228, 36679, 36682, 48908, 61139, 73365], 89716838),
    "prob1": ([25067, 49300, 49717, 62124, 87608, 88025, 113673, 119169], 33367335),
}
SECONDS_FOR_HIGHS, SECONDS_IN_A_LOOP, LEAST_SAMPLE = 10, 2, 9
LOOP_COLUMNS = "HiGHS, one β", "time-outs", "ratio to its loop"
# The folders of --data that are read. They are named, so that a new folder changes no figure.
FOLDERS = ("cases", "general", "knapsack", "miplib", "mixed", "models", "orlib", "ukp")
BATCH_SIZES = (1, 100, 10**4, 10**6)


def plain_highs(inst, beta, seconds=SECONDS_FOR_HIGHS):
    """The value by highspy alone, with no gap; or None if its time ran out."""
    model, every = highspy.Highs(), np.arange(inst.n)
    model.silent()
    model.setOptionValue("mip_rel_gap", 0.0)
    model.setOptionValue("time_limit", float(seconds))
    lower = [-math.inf if bound is None else bound for bound in inst.lower]
    upper = [math.inf if bound is None else bound for bound in inst.upper or [None] * inst.n]
    sign = 1 if inst.minimize else -1
    model.addVars(inst.n, lower, upper)
    model.changeColsIntegrality(inst.n, every, np.array(inst.integer, np.uint8))
    model.changeColsCost(inst.n, every, sign * inst.c)
    for coefficients, relation, rhs in zip(inst.A, inst.relations, beta, strict=True):
        used = coefficients.nonzero()[0]
        sides = -math.inf if relation == "<=" else rhs, math.inf if relation == ">=" else rhs
        model.addRow(*sides, len(used), used, coefficients[used])
    model.run()
    status = model.getModelStatus().name
    if status == "kInfeasible":
        return sign * math.inf
    return sign * model.getObjectiveValue() + inst.constant if status == "kOptimal" else None


def agree(ours, theirs):
    return theirs is None or math.isclose(ours, theirs, rel_tol=1e-9, abs_tol=1e-4)


def highs_missed(inst, beta, theirs):
    """Whether ipcheck has a solution that passes the oracle's exact check and beats `theirs`."""
    x = ipcheck.build(inst, unbounded=True).solution(beta)
    rhs = [entry * scale for entry, scale in zip(beta, inst.scales, strict=True)]
    value = objective_value_of(inst, inst.n, rhs, x.tolist())
    return value is not None and value > inst.units.computed(theirs) + 0.5


def highs_loop(inst, points, values, ours_each):
    """The cells under LOOP_COLUMNS, from HiGHS on the first few `points`. Compares the answers."""
    spent, time_outs, missed = [], 0, 0
    for beta, value in zip(points.tolist(), values, strict=False):
        took, theirs = timed(partial(plain_highs, inst, beta, SECONDS_IN_A_LOOP))
        if not agree(value, theirs):
            require(highs_missed(inst, beta, theirs), f"{inst.name} at {beta}: {value}, {theirs}")
            missed += 1
        spent.append(took)
        time_outs += theirs is None
        if len(spent) >= LEAST_SAMPLE and sum(spent) > 3:
            break
    return (
        median_duration(spent, time_outs),
        f"{time_outs} of {len(spent)}" + f", and {missed} suboptimal" * bool(missed),
        times(median(spent) / ours_each),
    )


def relations(_):
    title = "Covering and equality tables of ten million cells"
    heading(title, "case", "table", "relative to packing", *LOOP_COLUMNS)
    for case in [(2, 50, 3161, 5, 200), (3, 30, 214, 1, 40)]:
        packing = family(*case)
        for relation in (">=", "="):
            inst = packing.replace(relations=relation, minimize=True)
            (ours, sweep), (vf, _) = race(
                lambda i=inst: ipcheck.build(i, method="table"),
                lambda i=packing: ipcheck.build(i, i.n - 1, "table"),
                seconds=2,
            )
            points = np.random.default_rng(2).integers(0, inst.b + 1, (200, inst.m))
            loop = highs_loop(inst, points, vf(points), ours / inst.cells)
            row(f"{case}, {relation}", duration(ours), times(ours / sweep), *loop)


def one_beta(options):
    if not options.data:
        return
    columns = "HiGHS", "time-outs", "ipcheck", "relative", "most behind"
    heading(
        "One right-hand side of each published model", "folder", "models", "not exact", *columns
    )
    for folder in FOLDERS:
        results = map(_one_beta, _models_in(options.data / folder))
        routes, theirs, timed_out, ours = zip(*results, strict=True)
        behind = np.subtract(ours, theirs).max()
        row(
            folder,
            len(routes),
            routes.count("solver"),
            median_duration(theirs, sum(timed_out)),
            sum(timed_out),
            duration(median(ours)),
            times(median(np.divide(ours, theirs))),
            duration(behind) if behind > 0 else "never",
        )


def _models_in(folder):
    for path in sorted(folder.iterdir()):
        try:
            with warnings.catch_warnings(action="ignore"):
                yield from read_all(path)
        except ipcheck.InputError:
            continue  # a file of right-hand sides, or one that is there to be refused


def _one_beta(inst):
    def ask():
        vf = ipcheck.build(inst, unbounded=True)
        return vf(inst.b), vf.route(inst.b)

    (theirs, right), (ours, (value, route)) = timed(lambda: plain_highs(inst, inst.b)), timed(ask)
    require(agree(value, right), f"{inst.name}: {value} and {right}")
    return route, theirs, right is None, ours


def choice(_):
    cases = [  # a model, the largest entry of β, and the most β that it is asked about
        (family(2, 50, 1, 5, 200), 1500, 10**6),
        (THREE_PRODUCTS, 150, 10**6),
        (family(2, 50, 1, 5, 200), 10**7, 10**6),
        (THREE_PRODUCTS, 10**7, 10**6),
        (_bounded(family(2, 50, 1, 5, 200), 3), 3000, 10**4),
        (_bounded(family(3, 20, 1, 1, 40), 1), 300, 10**4),
        (_bounded(family(5, 14, 1, 100, 4000), 1), 20_000, 10**4),
        (_bounded(family(2, 12, 1, 5, 200), 10**4), 10**6, 10**4),
        (PLANT, 2000, 10**4),
    ]
    rows = []
    for count in BATCH_SIZES:
        results = [
            _against_the_best(inst, top, count) for inst, top, most in cases if count <= most
        ]
        ratios, routes = zip(*results, strict=True)
        fastest = ", ".join(f"{routes.count(route)} {route}" for route in sorted(set(routes)))
        rows.append((f"{count:,}", fastest, times(median(ratios)), times(max(ratios))))
    heading("The choice of route", "number of β", "fastest route", "relative", "at worst")
    for cells in rows:
        row(*cells)


def _against_the_best(inst, top, count):
    """The time of `auto` on `count` right-hand sides over the fastest route's, and that route."""
    points = np.random.default_rng(2).integers(0, top + 1, (count, inst.m))
    auto, right = _best_time(inst, "auto", points)
    methods = "table", "frontier", "group", "solver"
    best, is_scaled, fastest = min((*_forced(inst, m, points, right), m) for m in methods)
    if not is_scaled:  # again and in turns, so that both share any noise
        runs = (partial(_answers, inst, method, points) for method in (fastest, "auto"))
        (best, auto), _ = race(*runs, seconds=1)
    print(
        f"{inst.name}, {count:,} β up to {top:,}: auto {duration(auto)},", end=" ", file=sys.stderr
    )
    print(fastest, "~" * is_scaled + duration(best), file=sys.stderr)
    return auto / best, fastest


def _bounded(inst, upper):
    return inst.replace(upper=upper, name=f"{inst.name} with x ≤ {upper:,}")


def _best_time(inst, method, points, **options):
    (seconds,), (values,) = race(lambda: _answers(inst, method, points, **options), seconds=0.5)
    return seconds, values


def _answers(inst, method, points, **options):
    return ipcheck.build(inst, method=method, unbounded=True, **options)(points)


def _forced(inst, method, points, right):
    """The time of one route, and whether it is scaled up from a sample as it would take long."""
    count, memory = len(points), "40MB" if method == "frontier" else "400MB"
    if method == "solver" and count > 1:
        solves = [timed(partial(_answers, inst, method, [beta])) for beta in points[:5]]
        seconds, found = zip(*solves, strict=True)
        require(np.array_equal(np.concatenate(found), right[:5]), f"{inst.name}, {method}")
        return median(seconds) * count, True
    if method == "group" and inst.upper and all(bound and bound < 10 for bound in inst.upper):
        count = min(count, 20)
    elif method == "group" and points.max() < 10**4 and not inst.upper:
        count = min(count, 2000)
    try:
        seconds, found = _best_time(inst, method, points[:count], max_memory=memory)
    except ipcheck.InputError:
        return math.inf, False  # it does not fit in that memory
    require(np.array_equal(found, right[:count]), f"{inst.name}, {method}")
    return seconds * len(points) / count, count < len(points)


def far(_):
    title = "A million right-hand sides up to 10^7"
    heading(title, "model", "ipcheck, build included", "left to branching", *LOOP_COLUMNS)
    shapes = [(2, 200, 1, 5, 200), (3, 200, 1, 1, 40), (6, 20, 1, 0, 9)]
    for inst in [THREE_PRODUCTS, PLANT, *(family(*shape) for shape in shapes)]:
        # With six rows a quarter of all β need a search, so that time is scaled up from a sample.
        count = 2000 if inst.m == 6 else 10**6
        points = np.random.default_rng(2).integers(0, 10**7 + 1, (count, inst.m))
        vf = ipcheck.build(inst, unbounded=True)
        ours, values = timed(lambda z=vf, p=points: z(p))
        solved, ours = np.isin(vf.route(points), ["branch", "solver"]).sum(), ours * 10**6 / count
        loop = highs_loop(inst, points[:200], values, ours / 10**6)
        shown = "~" * (count < 10**6) + duration(ours)
        row(inst.name, shown, f"{solved} of {count:,}", *loop)


def frobenius(_):
    heading("Frobenius numbers", "case", "time")
    cases = [(name, a, number, [0] * len(a)) for name, (a, number) in FROBENIUS.items()]
    cases.append(
        ("cuww1 with its objective", *FROBENIUS["cuww1"], [213, -1928, -11111, -2345, 9123])
    )
    for name, a, number, c in cases:
        inst = ipcheck.Instance([a], c, [number], relations="=")
        seconds, values = timed(lambda i=inst, f=number: _answers(i, "auto", [[f], [f + 1]]))
        require(values.tolist() == [-math.inf, 1562142 if any(c) else 0], name)
        row(name, duration(seconds))


def large_knapsack():
    weights = np.random.default_rng(1).integers(1, 2001, 10_000)
    return ipcheck.Instance([weights], weights + 200, [5_000_000], 1)


def checkpoints(_):
    heading(
        "A 0/1 knapsack of 10,000 items and 5,000,000 cells",
        "build",
        "solution",
        "relative",
        "peak",
    )
    inst = large_knapsack()
    build, vf = timed(lambda: ipcheck.build(inst))
    solution, x = timed(lambda: vf.solution(inst.b))
    require(
        x @ inst.c == vf(inst.b) and x @ inst.A[0] <= inst.b[0] and x.max() == 1, "the solution"
    )
    peak = peak_bytes(
        "-c", "from routes import *; i = large_knapsack(); ipcheck.build(i).solution(i.b)"
    )
    row(duration(build), duration(solution), times(solution / build), f"{peak / 1e6:.0f} MB")


def warm_up():
    """Load every kernel, so that compiling is not timed."""
    hard = family(4, 30, 500, 20, 90, seed=2).replace(upper=1)
    ipcheck.prove(hard, jobs=1)
    while any(child.is_running() for child in psutil.Process().children()):  # the compiler
        ipcheck.prove(hard, jobs=1)
    small = family(2, 8, 90, 2, 14)
    for scale in (1, 10**4, 10**9):
        for upper in (None, 2):
            for method in ("table", "frontier", "group", "solver"):
                inst = small.replace(c=small.c * scale, upper=upper)
                _answers(
                    inst,
                    method,
                    np.random.default_rng(0).integers(0, 90, (20 if method == "group" else 1, 2)),
                )
