"""The hidden names of Solver, and the commands on a workbook that has them."""

import itertools

import pulp
import pytest

import ipcheck
from ipcheck.formats.reader import read, read_all
from ipcheck.model.instance import Instance
from tests.formats.support import BAKERY_LINES, quietly, refusal, with_warnings
from tests.formats.workbooks.resave import JOINERY, SAVED
from tests.formats.workbooks.support import book, shop, solver, table

pytestmark = pytest.mark.lowest

SHOP = Instance(
    [[5, 20, 12], [2, 5, 6]],
    [45, 80, 70],
    [400, 120],
    name="shop",
    rows=["Wood Used", "Labour Used"],
    variables=["Make Chair", "Make Table", "Make Desk"],
)


@pytest.fixture
def made(saved):
    return lambda *more, **changes: saved("shop.xlsx", book({"Plan": shop(*more, **changes)}))


def z(inst, **rhs):
    return ipcheck.prove(inst, rhs or None).value


def test_the_model_is_read_as_written(made):
    assert quietly(read, made()) == SHOP
    assert quietly(read, made(typ=2, neg=2)) == SHOP.replace(minimize=True, lower=None)
    assert quietly(read, made(adj="B5,C5:D5,C5")) == SHOP


def test_constraints_past_the_count_are_stale(made):
    assert quietly(read, made("E3 <= 1", "#REF! <= 1", num=2)) == SHOP


@pytest.mark.parametrize(
    ("constraints", "lower", "upper", "m"),
    [
        (["B5 >= -2", "C5:D5 <= 7.5"], (-2, 0, 0), (None, 7, 7), 2),
        (["B5:D5 <= G4"], (0, 0, 0), (120, 120, 120), 2),
        (["B5:D5 >= H1:J1"], (0, 0, 0), None, 2),
        (["B5:D5 >= -1*B4", "D5 bin"], (-2, -2, 0), (None, None, 1), 2),
        (["B5 >= B4"], (None, 0, 0), None, 3),
        (["B5 >= C5"], (0, 0, 0), None, 3),
        (["G4 <= B5"], (0, 0, 0), None, 3),
        (["B5 = 3"], (3, 0, 0), (3, None, None), 2),
        (["B5 >= 0.2", "B5 <= 0.8"], (1, 0, 0), None, 3),
    ],
)
def test_limits_on_single_variables(made, constraints, lower, upper, m):
    inst = quietly(read, made(*constraints))
    assert (inst.lower, inst.upper, inst.m) == (lower, upper, m)


def test_settings(made):
    relaxed, said = with_warnings(read, made("B5 bin", rlx=1))
    assert relaxed == SHOP.replace(integer=False, upper=[1, None, None])
    assert "ignore the integer constraints" in said
    assert quietly(read, made(num=1)).integer == (False,) * 3
    assert quietly(read, made(num=1, int=1, lo_eng='"CoinMP"')) == SHOP
    assert z(quietly(read, made(typ=3, val=205))) == 205
    assert ipcheck.prove(read(made(typ=3, val=50))).status == "infeasible"
    inst, said = with_warnings(read, made(typ=None, neg=None, num=None))
    assert inst == SHOP.replace(minimize=True)
    assert "gives no sense" in said
    assert "may be negative" in said
    inst, said = with_warnings(read, made(opt=None))
    assert (inst.c.tolist(), "no objective cell" in said) == ([0, 0, 0], True)


def best_by_enumeration(holds):
    plans = itertools.product(range(61), range(21), range(21))
    return max(45 * a + 80 * b + 70 * c for a, b, c in plans if holds(a, b, c))


def test_beta_is_the_number_in_the_right_hand_cell(made):
    """Though the left has a constant, the right a variable, or the constraint is turned round."""
    cells = {
        "E3": ("=SUMPRODUCT(B3:D3,B5:D5)+37.5", 191.5),
        "G4": ("=120+2*D5", 124),
        "A7": "Orders",
        "B7": 30,
        "C7": ("=B5-C5", 6),
    }
    inst = quietly(read, made("B7 >= C7", cells=cells))
    assert (inst.b.tolist(), inst.relations) == ([400, 120, 30], ("<=",) * 3)
    with pytest.warns(ipcheck.InputWarning, match=r"G4 \(=120\+2\*D5\) depends on variables"):
        assert z(inst, G4=120) == z(inst)
    for wood, labour, orders in [(400, 120, 30), (250, 80, 5)]:
        assert z(inst, G3=wood, E4=labour, B7=orders) == best_by_enumeration(
            lambda a, b, c: (
                5 * a + 20 * b + 12 * c + 37.5 <= wood  # noqa: B023
                and 2 * a + 5 * b + 4 * c <= labour  # noqa: B023
                and a - b <= orders  # noqa: B023
            )
        )


def test_a_constraint_with_no_variable_is_warned_of(made):
    inst, said = with_warnings(read, made(cells={"E4": 52}))
    assert inst.rows == ("Wood Used",)
    assert "the constraint on E4 holds no variable" in said
    inst, said = with_warnings(read, made(cells={"E4": 121}))
    assert (ipcheck.prove(inst).status, "can never hold" in said) == ("infeasible", True)
    assert "objective E2 holds no variable" in with_warnings(read, made(cells={"E2": 910}))[1]
    assert "G4, the limit on E4, is blank" in with_warnings(read, made(cells={"G4": None}))[1]
    assert quietly(read, made("H3:H4 <= I3:I4")) == SHOP


@pytest.mark.parametrize(
    ("constraints", "changes", "reason"),
    [
        (["B5:D5 dif"], {}, "all different) is not linear"),
        (["E3 int"], {}, "makes E3 integer, which is no variable cell"),
        (["E3:E4 <= B3:D3"], {}, "has 2 on its left"),
        (["E3 <= A3"], {}, "A3 is the text 'Wood'"),
        (["E3 <= #REF!"], {}, "the right side of Solver's constraint 3 (#REF!)"),
        ([], {"adj": "#REF!"}, "the list of variable cells"),
        ([], {"adj": "Plan!$B:$B"}, "over 1,000,000 cells"),
        ([], {"opt": "E2:E3"}, "must be one cell"),
        ([], {"num": 3}, "constraint 3 has no known relation"),
    ],
)
def test_refusals(made, constraints, changes, reason):
    assert reason in refusal(made(*constraints, **changes))


def test_names_that_are_missing_or_repeat(made, saved):
    inst = read(made("E3 >= 5", cells={"A4": "Wood", "A5": None, "C1": None, "D1": "Chair"}))
    assert inst.rows == ("Wood Used (E3) max", "Wood Used (E4)", "Wood Used (E3) min")
    assert inst.variables == ("Chair (B5)", "C5", "Chair (D5)")


def test_a_row_goes_by_its_addresses_and_labels(made, tmp_path):
    inst = read(made())
    for name in ("Wood Used", "wood", "E3", "g3", "$G$3", "Plan!G3", "'Plan'!$E$3"):
        assert z(inst, **{name: 100}) == 900
    assert read(made(), b="G4=7").b.tolist() == [400, 7]
    assert ipcheck.sensitivity(inst, rows="G4").row.tolist() == ["Labour Used"]
    ipcheck.build(inst.replace(upper=50), vary={"G3": (0, 20)}).save(tmp_path / "z.npz")
    assert z(ipcheck.load(tmp_path / "z.npz").instance, E3=100) == 900
    shared = read(made(rhs1="G3"))
    with pytest.raises(ipcheck.InputError, match="'G3' stands for 2 rows"):
        z(shared, G3=5)
    assert len(ipcheck.sensitivity(shared, rows="G3")) == 2


def test_a_solver_model_goes_before_item_sheets_unless_the_options_say_otherwise(saved):
    path = saved("shop.xlsx", book({"Items": table(*BAKERY_LINES), "Plan": shop("B5 <= 3")}))
    assert quietly(read, path) == SHOP.replace(upper=[3, None, None])
    assert read(path, name="Items").rows == ("flour", "oven")
    assert with_warnings(read, path, name="Plan", value="Profit")[0].upper is None


def test_several_models(saved):
    broken = shop(cells={"E2": "=B5*C5"})
    path = saved("m.xlsx", book({"May": shop(), "June": broken}))
    assert refusal(path).endswith("--name (name=): May, June")
    assert quietly(read, path, name="may") == SHOP.replace(name="May")
    found, said = with_warnings(read_all, path)
    assert (len(found), "left out: 'June'" in said) == (1, True)


def test_a_model_whose_names_are_for_the_whole_workbook(saved):
    names = {k: str(v) for k, v in solver("Plan!$A$1", "Plan!$A$1", "Plan!$A$1 <= 4").items()}
    assert z(read(saved("m.xlsx", book({"Notes": {}, "Plan": {"A1": 0}}, names)))) == 4


def test_a_mixed_model_saved_by_libreoffice():
    inst = quietly(read, SAVED / "depots.xlsm")
    problem, freight = pulp.LpProblem("depots"), [[4, 6.5, 9], [7, 3, 5], [5, 5, 5]]
    ship = [[problem.add_variable(f"x{i}{j}", 0) for j in range(3)] for i in range(3)]
    opened = [problem.add_variable(f"y{i}", 0, 1, "Integer") for i in range(3)]
    problem += pulp.lpDot(opened, [100, 180, 260]) + pulp.lpSum(map(pulp.lpDot, ship, freight))
    for k, (size, demand) in enumerate([(70, 30), (60, 25.5), (90, 40)]):
        problem += pulp.lpSum(ship[k]) <= size * opened[k]
        problem += pulp.lpSum(row[k] for row in ship) >= demand
    assert z(inst) == z(Instance.from_pulp(problem)) == 695.75
    assert inst.b.tolist()[3:] == [30, 25.5, 40]
    assert z(inst, **{"Data!B5": 0}) == z(inst, **{"Gets Ayr": 0}) < 695.75
    assert ipcheck.audit(inst).verdict == "right"


@pytest.mark.parametrize(
    ("chairs", "verdict"),
    [(60, "right"), (59, "not optimal"), (61, "infeasible"), (1.5, "infeasible")],
)
def test_the_saved_plan_is_judged(made, chairs, verdict):
    cells = {"B5": chairs, "C5": None, "D5": 0}
    cells |= {f"E{k}": (f"=SUMPRODUCT(B{k}:D{k},B5:D5)", a * chairs) for k, a in [(2, 45), (4, 2)]}
    path = made(cells=cells | {"E3": ("=5*B5+20*C5+12*D5+1", 5 * chairs + 1)})
    assert ipcheck.audit(read(path)).verdict == ipcheck.audit(read(path), path).verdict == verdict


def test_a_model_with_no_plan_cannot_be_judged_alone():
    with pytest.raises(ipcheck.InputError, match="no saved plan"):
        ipcheck.audit(SHOP)
    with pytest.raises(ipcheck.InputError, match="no saved plan"):
        ipcheck.audit(SHOP, JOINERY)


def test_the_commands(cli, made):
    judged = cli("audit", JOINERY)
    assert (judged.exit_code, judged.output.startswith("Feasible but not optimal")) == (1, True)
    assert cli("audit", SAVED / "depots.xlsm").exit_code == 0
    assert cli("audit", JOINERY, "--claimed", "2765").exit_code == 0
    assert "= 900 " in cli("query", made(), "--rhs", "G3=100").output
    assert "21 cells" in cli("build", made(), "--vary", "G3=0:20", "--out", "z.csv").output
