"""The exact search against brute force, with an honest LP solver and with one that lies."""

import math
from fractions import Fraction
from random import Random

import numpy as np
import pytest

import ipcheck
from ipcheck import Instance
from ipcheck.mip.highs.mip_solver import HighsMip, HighsResult
from ipcheck.mip.lp import elimination
from ipcheck.mip.lp.solver import Basis, LpSolver
from ipcheck.mip.proof import log
from ipcheck.support.budget import Budget
from tests.engine.test_routes import FROBENIUS
from tests.mip_support import (
    certificate_of,
    fixed_charge,
    instance_of,
    knapsacks,
    optimum_of,
    tiny_model,
    with_params,
)
from tests.support import LONG


@pytest.fixture(params=["plain", "with cuts", "in a lattice"])
def any_search(request, monkeypatch):
    """Tiny models would otherwise never reach the last two."""
    if request.param != "plain":
        with_params(monkeypatch, trials=())
    if request.param == "in a lattice":
        with_params(monkeypatch, narrow_range=0, main_turn_ratio=0, slice_work=0.1)


@pytest.fixture
def no_solver(monkeypatch):
    monkeypatch.setattr(HighsMip, "solve", lambda *_: HighsResult("it was not asked"))


@pytest.mark.parametrize("continuous", [0, 1, 2, 3])
def test_tiny_models_are_proved_to_have_their_optimum(continuous, any_search, no_solver):
    for seed in range(60):
        model, integer = tiny_model(seed, continuous)
        answer = ipcheck.prove(instance_of(model, integer))
        assert (answer.proved, answer.value) == (True, optimum_of(model, integer)), seed


@pytest.mark.parametrize("seeds", [range(300), pytest.param(range(300, 10_000), marks=LONG)])
def test_no_tiny_model_is_unknown_or_left_to_the_solver(seeds):
    for seed in seeds:
        model, integer = tiny_model(seed)
        vf, right = ipcheck.build(instance_of(model), unbounded=True), optimum_of(model, integer)
        nothing = model.sense * -math.inf
        assert vf(model.b) == (nothing if right is None else right), seed
        assert vf.route(model.b) != "solver", seed


def lie(patch, rng, share):
    """Each answer of the LP solver is replaced by nonsense of the same shape, with that chance."""

    def noise(like):
        size = rng.choice([1e-9, 0.4, 3, 1e9])
        return like * rng.choice([-1, 0, 1, 1]) + [rng.gauss(0, size) for _ in like]

    def any_basis(true):
        n = len(true.is_at_upper)
        variables = np.array(sorted(rng.sample(range(n), len(true.variables))), np.int64)
        return Basis(
            variables, true.tight_rows, np.array([rng.random() < 0.5 for _ in range(n)], bool)
        )

    lies = {
        "solve": lambda true: rng.choice([-math.inf, math.nan, 0.0, -1e9, 1e9, true - 1]),
        "estimate": lambda true: rng.choice([-math.inf, math.nan, 1e9, true - 1]),
        "basis": lambda true: true and rng.choice([None, any_basis(true)]),
        "basis_inverse_rows": lambda true: [np.append(0, noise(row[1:])) for row in true],
        **dict.fromkeys(("solution", "multipliers", "reduced_costs"), noise),
    }
    for name, spoil in lies.items():
        honest = getattr(LpSolver, name)

        def lying(*given, honest=honest, spoil=spoil):
            true = honest(*given)
            return spoil(true) if rng.random() < share else true

        patch.setattr(LpSolver, name, lying)


@pytest.mark.parametrize("share", [0.3, 1])
@pytest.mark.parametrize("continuous", [0, 2])
def test_an_lp_solver_that_lies_never_changes_an_answer(
    share, continuous, any_search, no_solver, monkeypatch
):
    lie(monkeypatch, Random(share), share)
    for seed in range(100, 140):
        model, integer = tiny_model(seed, continuous)
        # Without the oracle, which would catch a wrong proof.
        vf = ipcheck.build(instance_of(model, integer), method="branch", unbounded=True)
        right = optimum_of(model, integer)
        assert vf(model.b) == (model.sense * -math.inf if right is None else float(right)), seed


@pytest.mark.parametrize("inst", [knapsacks(0, 2, 13), fixed_charge(1, 4, 4)], ids=["0/1", "mixed"])
def test_lies_cost_work(inst, no_solver, monkeypatch):
    spent, spend = [], Budget.spend
    monkeypatch.setattr(Budget, "spend", lambda self, work: spent.append(work) or spend(self, work))
    right, honest = ipcheck.prove(inst).value, sum(spent)
    lie(monkeypatch, Random(0), 0.8)
    assert ipcheck.prove(inst).value == right
    assert sum(spent) > 2 * honest


def test_a_proof_is_the_same_from_disk_as_from_memory(monkeypatch, tmp_path):
    in_memory = certificate_of(knapsacks(1), tmp_path / "p.vipr")
    monkeypatch.setattr(log, "_TERMS_IN_MEMORY", 500)
    assert certificate_of(knapsacks(1), tmp_path / "p.vipr") == in_memory


@pytest.mark.parametrize("seed", range(6))
def test_cuts_and_fixings_keep_the_optimum(seed):
    inst, every = knapsacks(seed), np.indices([2] * 16).reshape(16, -1).T
    best = (every @ inst.c)[(every @ inst.A.T <= inst.b).all(axis=1)].max()
    assert ipcheck.prove(inst).value == best


@pytest.mark.parametrize("seed", range(4))
def test_a_mixed_model_has_the_best_value_of_its_lps(seed):
    from scipy.optimize import linprog

    inst, values = fixed_charge(seed), []
    is_equal = np.array(inst.relations) == "="
    rows = inst.A[~is_equal], inst.b[~is_equal], inst.A[is_equal], inst.b[is_equal]
    for opened in np.indices([2] * 6).reshape(6, -1).T.tolist():
        bounds = [(k, k) for k in opened] + [(0, None)] * (inst.n - 6)
        values.append(linprog(inst.c, *rows, bounds).fun or math.inf)
    assert float(ipcheck.prove(inst).value) == pytest.approx(min(values), rel=1e-9)


@pytest.mark.parametrize(("beta", "weights"), FROBENIUS.items())
def test_a_reduced_lattice_settles_hard_equalities(beta, weights):
    inst = Instance([weights], [0] * len(weights), [beta], relations="=")
    below, above = ipcheck.prove(inst), ipcheck.prove(inst, beta + 1)
    assert (below.status, below.has_certificate) == ("infeasible", True)
    assert np.dot(above.x, weights) == beta + 1


def test_the_published_optimum_of_cuww1():
    inst = Instance(
        [FROBENIUS[89643481]], [213, -1928, -11111, -2345, 9123], [89643482], relations="="
    )
    assert ipcheck.build(inst, method="branch", unbounded=True)(inst.b) == 1562142


FREE = {"lower": None}


@pytest.mark.parametrize(
    ("inst", "status"),
    [
        (Instance([[4, 6]], [-9, -7], [5], relations="=", lower=[None, 0]), "infeasible"),
        # Each row has whole solutions, but their sum is odd on one side only.
        (Instance([[1, 1, 2], [1, -1, 4]], [1, 0, 0], [1, 2], relations="=", **FREE), "infeasible"),
        (
            Instance(
                [[3, -3, 1]], [1, 0, 0], [2], [None, None, 0.5], relations="=", integer=[1, 1, 0]
            ),
            "infeasible",
        ),
        (
            Instance([[5, -7, 1], [5, -7, 3]], [1, 1, 0], [1, 2], relations="=", integer=[1, 1, 0]),
            "infeasible",
        ),
        (Instance([[1000003, -999983]], [1, 1], [1], relations="="), "unbounded"),
        (
            Instance(
                [[-4, -6, 4], [-3, -6, -7], [4, -7, -2]],
                [9, -2, -5],
                [31, 7, 8],
                relations=">=",
                lower=[-3, None, 0],
                minimize=True,
            ),
            "unbounded",
        ),
        (Instance([[1, -1]], [1, 1], [0], integer=False), "unbounded"),
    ],
)
def test_models_on_which_plain_branching_never_ends(inst, status):
    assert ipcheck.prove(inst).status == status
    assert ipcheck.build(inst, unbounded=True).status(inst.b) == status


@pytest.mark.parametrize("seed", range(40))
def test_free_variables_have_the_value_that_wide_bounds_give(seed, no_solver):
    rng = Random(seed)
    m, n = rng.randint(1, 3), rng.randint(2, 4)
    A = [[rng.randint(-6, 6) for _ in range(n)] for _ in range(m)]
    prices = [rng.randint(0, 2) for _ in A]
    relations = [rng.choice(["<=", "="]) for _ in A]
    integer = [rng.random() < 0.8 for _ in range(n)]
    b = [rng.randint(-9, 9) for _ in A]
    free = Instance(A, np.dot(prices, A), b, relations=relations, integer=integer, **FREE)
    answer = ipcheck.prove(free)
    reach = 5 + math.ceil(max(map(abs, answer.x or [0])))
    assert answer.proved
    assert answer.value == ipcheck.prove(free.replace(lower=-reach, upper=reach)).value


@pytest.mark.parametrize("most_fill", [0, 4, 10**6])
def test_equations_are_solved_exactly_or_found_singular(most_fill, monkeypatch):
    monkeypatch.setattr(elimination, "_MOST_FILL", most_fill)
    rng, singular = np.random.default_rng(0), 0
    for size in list(range(1, 9)) * 20:
        M, b = (
            rng.integers(-2, 3, (size, size)) * (rng.random((size, size)) < 0.6),
            rng.integers(-9, 9, size),
        )
        equations = [{j: w for j, w in enumerate(row) if w} for row in M.tolist()]
        x = elimination.solve_sparse(equations, b.tolist(), Budget())
        assert (x is None) == (round(np.linalg.det(M)) == 0)
        singular += x is None
        if x is not None:
            assert (M @ [Fraction(str(x[j])) for j in range(size)] == b).all()
    assert 10 < singular < 150


MIPLIB = {
    "enigma": 0,
    "gt2": 21166,
    "mod008": 307,
    "p0201": 7615,
    "p0548": 8691,
    "egout": Fraction(5681007, 10000),
    "flugpl": 1201500,
    "khb05250": 106940226,
    "dcmulti": 188182,
    "misc03": 3360,
    "bell5": Fraction(28020020286, 3125),
    "pp08a": 7350,
}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ipcheck.InputWarning")
@pytest.mark.parametrize("name", MIPLIB)
def test_published_optima(name, outside_data):
    answer = ipcheck.prove(ipcheck.read(outside_data / "miplib" / f"{name}.mps.gz"))
    assert (answer.value, answer.bound, answer.has_certificate) == (MIPLIB[name],) * 2 + (True,)
