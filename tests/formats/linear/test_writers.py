"""Models that pass through PuLP and HiGHS come back the same."""

import pulp
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ipcheck.formats.reader import read
from ipcheck.model.instance import Instance
from ipcheck.support.errors import InputError
from tests.formats.support import BAKERY, highs_model, quietly, with_warnings

pytestmark = [
    pytest.mark.filterwarnings("ignore::ipcheck.support.errors.InputWarning"),
    pytest.mark.lowest,
    pytest.mark.pulp,
]
a_few = settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])


@st.composite
def instances(draw):
    def vector(entries, length):
        return draw(st.lists(entries, min_size=length, max_size=length))

    m, n = draw(st.integers(1, 3)), draw(st.integers(1, 12))
    # With no weight of 1, no row is a bound. With a full first row, no writer drops a column.
    weights = st.integers(2, 10**6)
    return Instance(
        [vector(weights, n)] + [vector(st.just(0) | weights, n) for _ in range(m - 1)],
        vector(st.integers(-99, 99) | st.decimals(-99, 99, places=2), n),
        vector(st.integers(0, 10**8), m),
        vector(st.none() | st.integers(0, 3), n),
        constant=draw(st.decimals(-9, 9, places=1)),
    )


def by_name(inst):
    """Writers reorder rows and columns."""
    upper = inst.upper or [None] * inst.n
    columns = {
        name: (inst.c[j], upper[j], dict(zip(inst.rows, inst.A[:, j], strict=True)))
        for j, name in enumerate(inst.variables)
    }
    return columns, dict(zip(inst.rows, inst.b, strict=True)), inst.constant, inst.minimize


def pulp_problem(inst, sign=1):
    """With a sign of -1 the objective is negated and minimised, and each row is flipped."""
    problem = pulp.LpProblem(inst.name or "model", pulp.LpMaximize if sign > 0 else pulp.LpMinimize)
    bounds = zip(inst.variables, inst.upper or [None] * inst.n, strict=True)
    x = [problem.add_variable(name, 0, most, "Integer") for name, most in bounds]
    problem += sign * (pulp.lpDot(inst.c.tolist(), x) + inst.constant)
    for name, row, room in zip(inst.rows, inst.A.tolist(), inst.b.tolist(), strict=True):
        usage = pulp.lpDot(row, x)
        problem += (usage <= room if sign > 0 else -usage >= -room), name
    return problem


@a_few
@given(inst=instances(), sign=st.sampled_from([1, -1]))
def test_pulp(tmp_path, inst, sign):
    problem = pulp_problem(inst, sign)
    inst = inst.replace(c=sign * inst.c, constant=sign * inst.constant, minimize=sign < 0)
    assert by_name(Instance.from_pulp(problem)) == by_name(inst)
    problem.writeLP(str(tmp_path / "m.lp"))
    problem.writeMPS(str(tmp_path / "m.mps"))
    problem.writeMPS(str(tmp_path / "sense.mps"), with_objsense=True)
    for name in ("m.lp", "m.mps", "sense.mps"):
        # PuLP writes no objective constant.
        assert by_name(read(tmp_path / name)) == by_name(inst.replace(constant=0))
    assert by_name(Instance.from_pulp(problem)) == by_name(inst)


@a_few
@given(inst=instances())
def test_highs(tmp_path, inst):
    highs = highs_model(inst)
    for name in ("m.lp", "m.mps"):
        highs.writeModel(str(tmp_path / name))
        assert by_name(read(tmp_path / name)) == by_name(inst)


def test_a_pulp_problem_keeps_its_names():
    problem = pulp_problem(BAKERY)
    problem += pulp.lpSum(problem.variables()) <= 9
    inst = quietly(Instance.from_pulp, problem)
    assert (inst.name, inst.rows) == ("bakery", ("flour", "oven", "_C1"))


def test_pulp_variables_with_one_name():
    problem = pulp_problem(BAKERY)
    problem += 2 * problem.add_variable("cake", 0, 1, "Integer") <= 3
    with pytest.raises(InputError, match=r"^PuLP problem 'bakery': two variables are named 'cake'"):
        Instance.from_pulp(problem)


def test_special_ordered_sets_are_refused():
    problem = pulp_problem(BAKERY)
    members = {variable: weight for weight, variable in enumerate(problem.variables(), 1)}
    if hasattr(problem, "add_sos_group"):
        problem.add_sos_group(pulp._rustcore.SosKind.Sos1, "s", members)
    else:
        problem.sos1["s"] = members
    with pytest.raises(InputError, match="SOS"):
        Instance.from_pulp(problem)


def test_only_a_pulp_problem_is_taken():
    with pytest.raises(InputError, match="LpProblem"):
        Instance.from_pulp("bakery.lp")


def test_a_general_pulp_problem_is_passed_through():
    problem = pulp.LpProblem("diet", pulp.LpMinimize)
    x, y = problem.add_variable("x", 1, 5, "Integer"), problem.add_variable("y", None, 4, "Integer")
    problem += 22 / 3 * x + 2 * y
    problem += 1.5 * x - y >= 0.1 + 0.2 + 0.2 * 6, "need"
    problem += x + y == 0.29 * 100 - 26, "all"
    inst, said = with_warnings(Instance.from_pulp, problem)
    assert inst == Instance(
        [[1.5, -1], [1, 1]],
        ["22/3", 2],
        [1.5, 3],
        [5, 4],
        lower=[1, None],
        relations=[">=", "="],
        minimize=True,
        name="diet",
        rows=["need", "all"],
        variables=["x", "y"],
    )
    assert said.startswith("PuLP problem 'diet': float noise")
