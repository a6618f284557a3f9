"""For each rule of the checker and of the matching, a forgery that only that rule stops.

Each test shows that the forgery is refused, and that it passes once a fault is planted in the rule.
"""

import io
from fractions import Fraction
from itertools import product

import pytest

from ipcheck import Instance
from ipcheck.oracle.certificates import checking, matching
from ipcheck.oracle.certificates.checking import _Checker, check_certificate
from ipcheck.oracle.certificates.matching import AnotherModel, Match, matched
from ipcheck.oracle.certificates.statement import Constraint
from tests.planting import plant

X, Y, BOTH = "1 0 1", "1 1 1", "2 0 1 1 1"


def forged(*steps, rows=(f"G 1 {X}",), claim="range 2 inf", integers="2 0 1", solutions=()):
    """For the least x. By default that is 1, and the claim is that it is at least 2."""
    lines = ["VER 1.0 VAR 2 x y", f"INT {integers} OBJ min {X} CON {len(rows)} 0"]
    lines += [*(f"row {row}" for row in rows), f"RTP {claim} SOL {len(solutions)}"]
    lines += [*(f"best {x}" for x in solutions), f"DER {len(steps)}"]
    return "\n".join([*lines, *(f"step {step} -1" for step in steps)])


def split(below, above, *, absurd="0 1 1 -1", upper=f"G 2 {X} {{ lin 1 2 1 }}", **model):
    """Steps 1 and 2 assume the two sides. The first is absurd, and on the second x ≥ 2."""
    sides = f"{below} {{ asm }}", f"{above} {{ asm }}", f"G 1 0 {{ lin 2 {absurd} }}", upper
    return forged(*sides, f"G 2 {X} {{ uns 3 1 4 2 }}", **model)


CONTINUOUS = {"integers": "0", "rows": [f"G 3/2 {X}"]}
COPIED = f"G 2 {X} {{ lin 1 0 1 }}"
TRUE_STEP = f"G 1 {X} {{ lin 1 0 1 }}"
ASSUMED = f"G 2 {X} {{ asm }}"
ROUNDED = f"G 2 {X} {{ rnd 1 0 1 }}"
ONE_SIDE = forged(f"L 0 {X} {{ asm }}", f"G 1 {X} {{ asm }}", "G 1 0 { lin 2 0 1 1 -1 }", "{}")

RULES = {
    "a step follows from its reason": (
        (_Checker, "_reason", "not _implies(shown, claim)", "False"),
        forged(COPIED),
    ),
    "a sum weighs its right-hand sides": (
        (_Checker, "_sum", "multiplier * limit.numerator", "limit.numerator"),
        forged(f"G 2 {X} {{ lin 1 0 1/2 }}", rows=["G 2 1 0 2"]),
    ),
    "a sum weighs its coefficients": (
        (_Checker, "_sum", "multiplier * weight", "weight"),
        forged(f"G 2 {X} {{ lin 1 0 2 }}"),
    ),
    "a sum points one way": (
        (_Checker, "_sum", "{AT_LEAST, AT_MOST} <= directions", "False"),
        forged(f"G 2 {X} {{ lin 2 0 1 1 -1 }}", rows=[f"G 3 {BOTH}", f"G 1 {Y}"]),
    ),
    "a negative multiplier turns an inequality": (
        (_Checker, "_sum", "sense if multiplier > 0 else -sense", "sense"),
        forged(f"G 2 {X} {{ lin 1 0 -1 }}", rows=["G -2 1 0 -1"]),
    ),
    "a sum keeps its assumptions": (
        (_Checker, "_sum", "if assumed:", "if False:"),
        forged(ASSUMED, f"G 2 {X} {{ lin 1 1 1 }}"),
    ),
    "only a whole sum is rounded": (
        (_Checker, "_rounded_sum", "not self._is_whole(total.weights)", "False"),
        forged(ROUNDED, **CONTINUOUS),
    ),
    "a whole sum has integer variables": (
        (_Checker, "_is_whole", "j in integers and ", ""),
        forged(ROUNDED, **CONTINUOUS),
    ),
    "a whole sum has whole coefficients": (
        (_Checker, "_is_whole", " and weight.denominator == 1", ""),
        forged("G 1 1 0 1/2 { rnd 1 0 1/2 }", f"G 2 {X} {{ lin 1 1 2 }}"),
    ),
    "rounding up leaves a whole number": (
        (_Checker, "_rounded_sum", "math.ceil(total.limit)", "math.floor(total.limit) + 1"),
        forged(ROUNDED),
    ),
    "so does rounding down": (
        (_Checker, "_rounded_sum", "math.floor(total.limit)", "math.ceil(total.limit) - 1"),
        forged("L -2 1 0 -1 { rnd 1 0 -1 }", f"G 2 {X} {{ lin 1 1 -1 }}"),
    ),
    "an assumption is recorded": (
        (_Checker, "_assumed", "frozenset([self._index])", "frozenset()"),
        forged(ASSUMED),
    ),
    "a split has a lower and an upper side": (
        (_Checker, "_both_sides", "(below.sense, above.sense) == (AT_MOST, AT_LEAST)", "True"),
        split(f"E 1 {X}", f"G 2 {X}", rows=["E 0 1 0 1"]).replace("0 1 1 -1", "0 -1 1 1"),
    ),
    "a split is on one sum": (
        (_Checker, "_both_sides", "below.weights == above.weights", "True"),
        split(f"L 1 {Y}", f"G 2 {X}", rows=[f"G 2 {Y}"]),
    ),
    "a split is on a whole sum": (
        (_Checker, "_both_sides", "self._is_whole(below.weights)", "True"),
        split(f"L 1 {X}", f"G 2 {X}", absurd="0 2 1 -2", **CONTINUOUS),
    ),
    "a split is at a whole number": (
        (_Checker, "_both_sides", "below.limit.denominator == 1", "True"),
        split(f"L 1/2 {X}", f"G 3/2 {X}", absurd="0 2 1 -2", upper=f"G 2 {X} {{ rnd 1 2 1 }}"),
    ),
    "a split leaves no gap": (
        (_Checker, "_both_sides", "+ 1 == above.limit", "< above.limit"),
        split(f"L 0 {X}", f"G 2 {X}"),
    ),
    "the claim holds on the first side": (
        (_Checker, "_both_sides", "_implies(one, claim) and ", ""),
        ONE_SIDE.replace("{}", f"G 2 {X} {{ uns 2 2 3 1 }}"),
    ),
    "and on the second": (
        (_Checker, "_both_sides", " and _implies(other, claim)", ""),
        ONE_SIDE.replace("{}", f"G 2 {X} {{ uns 3 1 2 2 }}"),
    ),
    "a split lifts only its own assumptions": (
        (_Checker, "_both_sides", "assumptions=left", "assumptions=frozenset()"),
        forged(f"L 0 {Y} {{ asm }}", f"G 1 {Y} {{ asm }}", ASSUMED, f"G 2 {X} {{ uns 3 1 3 2 }}"),
    ),
    "a solution cuts off only worse ones": (
        (_Checker, "_no_worse", "self._better, self._best", "-self._better, self._best"),
        forged(f"G 2 {X} {{ sol }}", solutions=["1 0 2"]),
    ),
    "and not itself": (
        (_Checker, "_no_worse", "self._better, self._best", "self._better, self._best - 1"),
        forged(f"L 0 {X} {{ sol }}", "G 1 0 { lin 2 0 1 1 -1 }", solutions=[X]),
    ),
    "a cutoff needs a solution": (
        (
            _Checker,
            "_no_worse",
            'raise _Flaw("it needs a solution, and none is listed")',
            "return claim",
        ),
        forged(f"G 2 {X} {{ sol }}"),
    ),
    "a solution is whole": (
        (_Checker, "_worth", "x[j].denominator != 1", "False"),
        forged(rows=[f"G 1/2 {X}"], claim="range -inf 1/2", solutions=["1 0 1/2"]),
    ),
    "a solution is feasible": (
        (_Checker, "_worth", "not constraint.holds_for(", "False and ("),
        forged(claim="range -inf 0", solutions=["0"]),
    ),
    "a solution attains the claim": (
        (_Checker, "_is_attained", " and (self._best - value) * self._better >= 0", ""),
        forged(claim="range -inf 0", solutions=[X]),
    ),
    "a claim of a solution is checked": (
        (_Checker, "check", "not self._is_attained(statement.attained)", "False"),
        forged(claim="range -inf 0"),
    ),
    "the last word is free of assumptions": (
        (_Checker, "check", "not claim.assumptions and ", ""),
        forged(ASSUMED),
    ),
    "some step gives the claim": (
        (_Checker, "check", "if not is_proved:", "if False:"),
        forged(TRUE_STEP),
    ),
    "a bound points the right way": (
        (_Checker, "check", "-self._better", "self._better"),
        forged(rows=[f"L 2 {X}"]),
    ),
    "infeasibility needs a proof": (
        (_Checker, "check", " and not statement.is_infeasible", ""),
        forged(claim="infeas"),
    ),
    "an implication has the same coefficients": (
        (checking, "_implies", "strong.weights == weak.weights and ", ""),
        forged(COPIED, rows=[f"G 2 {Y}"]),
    ),
    "and the same direction": (
        (checking, "_implies", " and strong.sense in (EQUAL, weak.sense)", ""),
        forged(COPIED, rows=[f"L 2 {X}"]),
    ),
    "and no weaker right-hand side": (
        (checking, "_implies", " and weak.holds_for(strong.limit)", ""),
        forged(COPIED),
    ),
    "only an absurdity implies everything": (
        (checking, "_implies", " and not strong.holds_for(0)", ""),
        forged("G 0 0 { lin 0 }"),
    ),
    "an equality holds only at its value": (
        (Constraint, "holds_for", "> 0", ">= 0"),
        forged(rows=[f"E 1 {X}"], claim="range -inf 0", solutions=["0"]),
    ),
}


def checked(text):
    return check_certificate(io.BytesIO(text.encode()))


def is_false(statement):
    """By trying halves from −3 to 3, where each of these models has what decides its claim."""
    values = []
    for x in product([Fraction(k, 2) for k in range(-6, 7)], repeat=2):
        rows = (
            (sum(k * x[j] for j, k in row.weights.items()) - row.limit, row.sense)
            for _, row in statement.constraints
        )
        is_whole = all(x[j].denominator == 1 for j in statement.integers)
        if is_whole and all(excess == 0 or excess * sense > 0 for excess, sense in rows):
            values.append(x[0])
    if statement.attained is not None:
        return min(values) > statement.attained
    return statement.is_infeasible or min(values) < statement.bound


@pytest.mark.parametrize("rule", RULES)
def test_a_fault_in_a_rule_lets_a_false_claim_through(rule, monkeypatch):
    fault, text = RULES[rule]
    statement, _, flaw = checked(text)
    assert is_false(statement)
    assert flaw
    plant(monkeypatch, *fault)
    assert checked(text).flaw == ""


MODEL = Instance([[1, 1]], [1, 0], [1], relations=">=", minimize=True, variables=["x", "y"])
SIGNS = [f"G 0 {X}", f"G 0 {Y}"]
# The certificate's rows, how the model differs from MODEL, and the fault.
MATCHES = {
    "the count of variables": (
        [f"G 1 {BOTH}", *SIGNS],
        {"A": [[1, 1, 0]], "c": [1, 0, 0], "lower": [0, 0, None], "variables": ["x", "y", "z"]},
        (
            "_positions",
            "!= len(names):",
            "> len(names):\n        pass\n    names = names[:2]\n    if 0:",
        ),
    ),
    "the names": (
        [f"G 1 {BOTH}", *SIGNS],
        {"variables": ["y", "x"]},
        ("_positions", "known.keys() == set(spelled)", "False"),
    ),
    "integrality": (
        [f"G 1 {BOTH}", *SIGNS],
        {"integer": [True, False]},
        ("matched", "(j in statement.integers) != inst.integer[position]", "False"),
    ),
    "the objective": (
        [f"G 1 {BOTH}", *SIGNS],
        {"c": [2, 0]},
        ("matched", "if objective !=", "if False and objective !="),
    ),
    "the sense": (
        [f"G 1 {BOTH}", *SIGNS],
        {"minimize": False},
        ("matched", "-1 if statement.maximises == inst.minimize else 1", "1"),
    ),
    "a row too many": (
        [f"G 1 {BOTH}", f"L 0 {Y}", *SIGNS],
        {},
        ("matched", "_first_not_implied(theirs, ours)", '""'),
    ),
    "a row too few": (SIGNS, {}, ("matched", "_first_not_implied(ours, theirs)", '""')),
    "a right-hand side": (
        [f"G 2 {BOTH}", *SIGNS],
        {},
        ("_first_not_implied", " and known[terms][0] >= least", ""),
    ),
    "what the bounds imply": (
        SIGNS,
        {},
        ("_first_not_implied", "if end) < least", "if end) < least - 1"),
    ),
    "a bound that is missing": (
        [f"G 1 {BOTH}", "G 0 2 0 1 1 -1", *SIGNS],
        {},
        ("_first_not_implied", "None in ends or ", ""),
    ),
    "an upper bound": (
        [f"G 1 {BOTH}", *SIGNS],
        {"upper": [None, 0]},
        ("_constraints", ", (AT_MOST, upper_bounds(inst))", ","),
    ),
    "both sides of an equality": (
        [f"E 1 {BOTH}", *SIGNS],
        {},
        ("_inequalities", "else (1, -1)", "else (1,)"),
    ),
    "the scale of a row": (
        ["G 1 2 0 2 1 2", *SIGNS],
        {"A": [[1, 1]], "b": [1], "integer": False},
        ("_inequalities", "Fraction(sign * limit * scale, common)", "sign * limit * scale"),
    ),
    "rounding a continuous row": (
        [f"G 1/2 {BOTH}", *SIGNS],
        {"integer": False},
        ("_inequalities", "all(inst.integer[j] for j in weights)", "True"),
    ),
    "the tighter of two rows": (
        [f"G 1 {BOTH}", f"G 2 {BOTH}", *SIGNS],
        {},
        ("_inequalities", "least > found", "least < found"),
    ),
    "an empty row": (
        [f"G 1 {BOTH}", "G 1 0", *SIGNS],
        {},
        ("_inequalities", "int(least > 0)", "0"),
    ),
}


@pytest.mark.parametrize("difference", MATCHES)
def test_a_fault_in_the_matching_takes_another_model_for_this_one(difference, monkeypatch):
    rows, changes, fault = MATCHES[difference]
    inst = MODEL.replace(**changes)
    integers = "2 0 1" if any(inst.integer) else "0"
    statement = checked(forged(rows=rows, integers=integers)).statement
    with pytest.raises(AnotherModel):
        matched(statement, inst, inst.rhs)
    plant(monkeypatch, matching, *fault)
    assert matched(statement, inst, inst.rhs).sign == 1


@pytest.mark.parametrize(
    "fault",
    [
        ("value", "self.sign * stated", "stated"),
        ("value", " + self.constant", ""),
        ("solution", "self.positions[j]: entry", "j: entry"),
    ],
)
def test_a_fault_on_the_way_back_to_the_model_is_seen(fault, monkeypatch):
    inst = MODEL.replace(c=[0, -1], minimize=False, constant=7, variables=["y", "x"])
    statement = checked(forged(rows=[f"G 1 {BOTH}", *SIGNS])).statement

    def found():
        match = matched(statement, inst, inst.rhs)
        return match.value(2), match.solution({0: 2})

    assert found() == (5, (0, 2))
    plant(monkeypatch, Match, *fault)
    assert found() != (5, (0, 2))
