"""For each rule of the checker and of the matching, a forgery that only that rule stops.

Each test shows that the forgery is refused, and that it passes once a fault is planted in the rule.
"""

import io
import math
from dataclasses import replace
from fractions import Fraction
from itertools import product
from types import SimpleNamespace

import pytest

from ipcheck import Instance
from ipcheck.oracle.certificates import checking, matching
from ipcheck.oracle.certificates.checking import _Checker, check_certificate
from ipcheck.oracle.certificates.matching import AnotherModel, Match, matched
from ipcheck.oracle.certificates.statement import AT_LEAST, AT_MOST, EQUAL, Constraint
from tests.planting import edited, wrapped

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


def waived(words):
    """The checker goes on where it should report a flaw with these words."""
    return wrapped(checking, "_reject", lambda real, flaw: words in flaw or real(flaw))


def deriving(method, change):
    """The constraint that a method of the checker returns is changed."""
    return wrapped(_Checker, method, lambda real, *given: change(real(*given)))


def splitting(change):
    """The two sides of a split are changed before they are judged."""
    return wrapped(_Checker, "_is_split", lambda real, self, *sides: real(self, *change(*sides)))


def rounding_by(ceil=math.ceil, floor=math.floor):
    return lambda patch: patch.setattr(
        checking, "math", SimpleNamespace(ceil=ceil, floor=floor, lcm=math.lcm)
    )


def implication_ignoring(field):
    def fault(real, strong, weak):
        return real(strong._replace(**{field: getattr(weak, field)}), weak)

    return wrapped(checking, "_implies", fault)


def without_assumptions(row):
    return row._replace(assumptions=frozenset())


def reversed_sense(row):
    return row._replace(sense=-row.sense)


def blind_to_continuous_variables(real, checker, coefficients):
    integers = checker._statement.integers
    return real(checker, {j: a for j, a in coefficients.items() if j in integers})


def trusting_without_a_solution(real, checker, claim, given):
    return claim if checker._best is None else real(checker, claim, given)


def aiming_the_other_way(real, checker, *given):
    checker._better *= -1
    return real(checker, *given)


def overlooking_a_claim_of_infeasibility(real, checker, *given):
    checker._statement = replace(checker._statement, is_infeasible=False)
    return real(checker, *given)


CONTINUOUS = {"integers": "0", "rows": [f"G 3/2 {X}"]}
COPIED = f"G 2 {X} {{ lin 1 0 1 }}"
TRUE_STEP = f"G 1 {X} {{ lin 1 0 1 }}"
ASSUMED = f"G 2 {X} {{ asm }}"
ROUNDED = f"G 2 {X} {{ rnd 1 0 1 }}"
ONE_SIDE = forged(f"L 0 {X} {{ asm }}", f"G 1 {X} {{ asm }}", "G 1 0 { lin 2 0 1 1 -1 }", "{}")

RULES = {
    "a step follows from its reason": (
        waived("does not follow"),
        forged(COPIED),
    ),
    "a sum weighs its right-hand sides": (
        edited(_Checker, "_aggregation", "multiplier * rhs.numerator", "rhs.numerator"),
        forged(f"G 2 {X} {{ lin 1 0 1/2 }}", rows=["G 2 1 0 2"]),
    ),
    "a sum weighs its coefficients": (
        edited(_Checker, "_sum", "factor * a", "a"),
        forged(f"G 2 {X} {{ lin 1 0 2 }}"),
    ),
    "a sum points one way": (
        waived("opposite ways"),
        forged(f"G 2 {X} {{ lin 2 0 1 1 -1 }}", rows=[f"G 3 {BOTH}", f"G 1 {Y}"]),
    ),
    "a negative multiplier reverses an inequality": (
        edited(_Checker, "_sum", "sense if factor > 0 else -sense", "sense"),
        forged(f"G 2 {X} {{ lin 1 0 -1 }}", rows=["G -2 1 0 -1"]),
    ),
    "a sum keeps its assumptions": (
        deriving("_aggregation", without_assumptions),
        forged(ASSUMED, f"G 2 {X} {{ lin 1 1 1 }}"),
    ),
    "only an integral sum is rounded": (
        waived("it rounds a sum"),
        forged(ROUNDED, **CONTINUOUS),
    ),
    "an integral sum has integer variables": (
        wrapped(_Checker, "_is_integral", blind_to_continuous_variables),
        forged(ROUNDED, **CONTINUOUS),
    ),
    "an integral sum has integer coefficients": (
        wrapped(_Checker, "_is_integral", lambda real, self, a: real(self, dict.fromkeys(a, 1))),
        forged("G 1 1 0 1/2 { rnd 1 0 1/2 }", f"G 2 {X} {{ lin 1 1 2 }}"),
    ),
    "rounding up leaves an integer alone": (
        rounding_by(ceil=lambda rhs: math.floor(rhs) + 1),
        forged(ROUNDED),
    ),
    "so does rounding down": (
        rounding_by(floor=lambda rhs: math.ceil(rhs) - 1),
        forged("L -2 1 0 -1 { rnd 1 0 -1 }", f"G 2 {X} {{ lin 1 1 -1 }}"),
    ),
    "an assumption is recorded": (
        deriving("_assumption", without_assumptions),
        forged(ASSUMED),
    ),
    "a split has a lower and an upper side": (
        splitting(lambda below, above: (below._replace(sense=AT_MOST), above)),
        split(f"E 1 {X}", f"G 2 {X}", rows=["E 0 1 0 1"]).replace("0 1 1 -1", "0 -1 1 1"),
    ),
    "a split is on one sum": (
        splitting(lambda below, above: (below._replace(coefficients=above.coefficients), above)),
        split(f"L 1 {Y}", f"G 2 {X}", rows=[f"G 2 {Y}"]),
    ),
    "a split is on an integral sum": (
        splitting(lambda *sides: [side._replace(coefficients={}) for side in sides]),
        split(f"L 1 {X}", f"G 2 {X}", absurd="0 2 1 -2", **CONTINUOUS),
    ),
    "a split is at an integer": (
        splitting(lambda *sides: [side._replace(rhs=math.floor(side.rhs)) for side in sides]),
        split(f"L 1/2 {X}", f"G 3/2 {X}", absurd="0 2 1 -2", upper=f"G 2 {X} {{ rnd 1 2 1 }}"),
    ),
    "a split leaves no gap": (
        splitting(lambda below, above: (below, above._replace(rhs=min(above.rhs, below.rhs + 1)))),
        split(f"L 0 {X}", f"G 2 {X}"),
    ),
    "the claim holds on the first side": (
        edited(_Checker, "_unsplit", "_implies(one, claim) and ", ""),
        ONE_SIDE.replace("{}", f"G 2 {X} {{ uns 2 2 3 1 }}"),
    ),
    "and on the second": (
        edited(_Checker, "_unsplit", " and _implies(other, claim)", ""),
        ONE_SIDE.replace("{}", f"G 2 {X} {{ uns 3 1 2 2 }}"),
    ),
    "a split lifts only its own assumptions": (
        deriving("_unsplit", without_assumptions),
        forged(f"L 0 {Y} {{ asm }}", f"G 1 {Y} {{ asm }}", ASSUMED, f"G 2 {X} {{ uns 3 1 3 2 }}"),
    ),
    "a solution cuts off only worse ones": (
        deriving("_objective_cutoff", reversed_sense),
        forged(f"G 2 {X} {{ sol }}", solutions=["1 0 2"]),
    ),
    "and not itself": (
        deriving("_objective_cutoff", lambda row: row._replace(rhs=row.rhs - 1)),
        forged(f"L 0 {X} {{ sol }}", "G 1 0 { lin 2 0 1 1 -1 }", solutions=[X]),
    ),
    "a cutoff needs a solution": (
        wrapped(_Checker, "_objective_cutoff", trusting_without_a_solution),
        forged(f"G 2 {X} {{ sol }}"),
    ),
    "a solution is integral": (
        waived("a fraction"),
        forged(rows=[f"G 1/2 {X}"], claim="range -inf 1/2", solutions=["1 0 1/2"]),
    ),
    "a solution is feasible": (
        waived("breaks the constraint"),
        forged(claim="range -inf 0", solutions=["0"]),
    ),
    "a solution attains the claim": (
        wrapped(_Checker, "_is_attained", lambda real, self, _: real(self, self._best)),
        forged(claim="range -inf 0", solutions=[X]),
    ),
    "a claim of a solution is checked": (
        waived("as good as the range claims"),
        forged(claim="range -inf 0"),
    ),
    "the conclusion is free of assumptions": (
        edited(_Checker, "check", "not claim.assumptions and ", ""),
        forged(ASSUMED),
    ),
    "some step gives the claim": (
        waived("gives what is claimed"),
        forged(TRUE_STEP),
    ),
    "a bound points the right way": (
        wrapped(_Checker, "check", aiming_the_other_way),
        forged(rows=[f"L 2 {X}"]),
    ),
    "infeasibility needs a proof": (
        wrapped(_Checker, "check", overlooking_a_claim_of_infeasibility),
        forged(claim="infeas"),
    ),
    "an implication has the same coefficients": (
        implication_ignoring("coefficients"),
        forged(COPIED, rows=[f"G 2 {Y}"]),
    ),
    "and the same direction": (
        implication_ignoring("sense"),
        forged(COPIED, rows=[f"L 2 {X}"]),
    ),
    "and no weaker right-hand side": (
        implication_ignoring("rhs"),
        forged(COPIED),
    ),
    "only an infeasible row implies everything": (
        wrapped(
            checking, "_implies", lambda real, row, weak: not row.coefficients or real(row, weak)
        ),
        forged("G 0 0 { lin 0 }"),
    ),
    "an equality holds only at its value": (
        wrapped(
            Constraint, "holds_for", lambda real, row, lhs: row.sense == EQUAL or real(row, lhs)
        ),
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
            (sum(k * x[j] for j, k in row.coefficients.items()) - row.rhs, row.sense)
            for _, row in statement.constraints
        )
        is_integral = all(x[j].denominator == 1 for j in statement.integers)
        if is_integral and all(excess == 0 or excess * sense > 0 for excess, sense in rows):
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
    fault(monkeypatch)
    assert checked(text).flaw == ""


def taking_from_the_model(**fields):
    """The matching does not read these fields of the statement, and assumes that they agree."""

    def fault(real, statement, inst, beta):
        assumed = {name: of(inst) for name, of in fields.items()}
        return real(replace(statement, **assumed), inst, beta)

    return wrapped(matching, "matched", fault)


def skipping(is_skipped):
    """Some rows are taken as implied without a look."""

    def fault(real, wanted, known):
        rest = {terms: row for terms, row in wanted.items() if not is_skipped(terms, row[1], known)}
        return real(rest, known)

    return wrapped(matching, "_first_not_implied", fault)


def one_too_lenient_with_bounds(real, wanted, known):
    looser = {terms: (rhs - (terms not in known), name) for terms, (rhs, name) in wanted.items()}
    return real(looser, known)


def with_one_side_of_equalities(real, rows, inst):
    return real([(name, row._replace(sense=row.sense or AT_LEAST)) for name, row in rows], inst)


MODEL = Instance([[1, 1]], [1, 0], [1], relations=">=", minimize=True, variables=["x", "y"])
SIGNS = [f"G 0 {X}", f"G 0 {Y}"]
# The certificate's rows, how the model differs from MODEL, and the fault.
MATCHES = {
    "the count of variables": (
        [f"G 1 {BOTH}", *SIGNS],
        {"A": [[1, 1, 0]], "c": [1, 0, 0], "lower": [0, 0, None], "variables": ["x", "y", "z"]},
        wrapped(matching, "_positions", lambda real, stated, names: real(stated, names[:2])),
    ),
    "the names": (
        [f"G 1 {BOTH}", *SIGNS],
        {"variables": ["y", "x"]},
        wrapped(matching, "_positions", lambda real, *given: sorted(real(*given))),
    ),
    "integrality": (
        [f"G 1 {BOTH}", *SIGNS],
        {"integer": [True, False]},
        taking_from_the_model(integers=lambda inst: {j for j in (0, 1) if inst.integer[j]}),
    ),
    "the objective": (
        [f"G 1 {BOTH}", *SIGNS],
        {"c": [2, 0]},
        taking_from_the_model(objective=lambda inst: {j: c for j, c in enumerate(inst.c) if c}),
    ),
    "the sense": (
        [f"G 1 {BOTH}", *SIGNS],
        {"minimize": False},
        taking_from_the_model(maximises=lambda inst: not inst.minimize),
    ),
    "a row too many": (
        [f"G 1 {BOTH}", f"L 0 {Y}", *SIGNS],
        {},
        skipping(lambda terms, name, known: name.startswith("constraint")),
    ),
    "a row too few": (
        SIGNS,
        {},
        skipping(lambda terms, name, known: not name.startswith("constraint")),
    ),
    "a right-hand side": (
        [f"G 2 {BOTH}", *SIGNS],
        {},
        skipping(lambda terms, name, known: terms in known),
    ),
    "what the bounds imply": (
        SIGNS,
        {},
        wrapped(matching, "_first_not_implied", one_too_lenient_with_bounds),
    ),
    "a bound that is missing": (
        [f"G 1 {BOTH}", "G 0 2 0 1 1 -1", *SIGNS],
        {},
        edited(matching, "_first_not_implied", "None in bounds or ", ""),
    ),
    "an upper bound": (
        [f"G 1 {BOTH}", *SIGNS],
        {"upper": [None, 0]},
        lambda patch: patch.setattr(matching, "upper_bounds", lambda inst: []),
    ),
    "both sides of an equality": (
        [f"E 1 {BOTH}", *SIGNS],
        {},
        wrapped(matching, "_inequalities", with_one_side_of_equalities),
    ),
    "the scale of a row": (
        ["G 1 2 0 2 1 2", *SIGNS],
        {"A": [[1, 1]], "b": [1], "integer": False},
        edited(
            matching, "_inequalities", "Fraction(sign * rhs * scale, common)", "sign * rhs * scale"
        ),
    ),
    "rounding a continuous row": (
        [f"G 1/2 {BOTH}", *SIGNS],
        {"integer": False},
        wrapped(matching, "_inequalities", lambda real, rows, _: real(rows, MODEL)),
    ),
    "the tighter of two rows": (
        [f"G 1 {BOTH}", f"G 2 {BOTH}", *SIGNS],
        {},
        edited(matching, "_inequalities", "least > found", "least < found"),
    ),
    "an empty row": (
        [f"G 1 {BOTH}", "G 1 0", *SIGNS],
        {},
        skipping(lambda terms, name, known: not terms),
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
    fault(monkeypatch)
    assert matching.matched(statement, inst, inst.rhs).sign == 1


@pytest.mark.parametrize(
    ("method", "lost"),
    [("value", {"sign": 1}), ("value", {"constant": 0}), ("solution", {"positions": [0, 1]})],
)
def test_a_fault_on_the_way_back_to_the_model_is_seen(method, lost, monkeypatch):
    inst = MODEL.replace(c=[0, -1], minimize=False, constant=7, variables=["y", "x"])
    statement = checked(forged(rows=[f"G 1 {BOTH}", *SIGNS])).statement

    def found():
        match = matched(statement, inst, inst.rhs)
        return match.value(2), match.solution({0: 2})

    assert found() == (5, (0, 2))
    wrapped(Match, method, lambda real, match, x: real(match._replace(**lost), x))(monkeypatch)
    assert found() != (5, (0, 2))
