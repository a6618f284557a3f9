"""The checker of certificates: it accepts true proofs, and no false claim however it is dressed."""

import gzip
import io
import re
from fractions import Fraction
from itertools import product
from random import Random

import pytest

import ipcheck
from ipcheck import InputError, Instance
from ipcheck.oracle.certificates import tokens
from ipcheck.oracle.certificates.checking import check_certificate
from tests.mip_support import certificate_of, fixed_charge, knapsacks

# min x + y with 2x + 2y ≥ 1, by a split on x + y.
SMALL = """% a comment
VER 1.0
VAR 2 x y
INT 2 0 1
OBJ min 2 0 1 1 1
CON 1 0
row G 0.5 2 0 1 1 1
RTP range 1 1
SOL 1 best 1 0 1
DER 4
low L 0 OBJ { asm } 4
high G 1 OBJ { asm } -1
none G 1 0 { lin 2 0 1 1 -1 } 4
done G 1 OBJ { uns 3 1 2 2 } -1
"""


def checked(text):
    return check_certificate(io.BytesIO(text.encode()))


def edited(*replacements):
    text = SMALL
    for old, new in zip(replacements[::2], replacements[1::2], strict=True):
        assert text.count(old) == 1
        text = text.replace(old, new)
    return text


@pytest.mark.parametrize("size", [1, 7, 2**20])
def test_a_true_proof_is_accepted_in_chunks_of_any_size(size, monkeypatch):
    monkeypatch.setattr(tokens, "_CHUNK", size)
    assert checked(SMALL.removeprefix("% a comment\n").replace("\n", "\r\n")).flaw == ""


@pytest.mark.parametrize(
    ("replacements", "flaw"),
    [
        (("INT 2 0 1", "INT 1 0"), "constraint 4 ('done'): its two sides are no split"),
        (("low L 0", "low L -1/2", "high G 1 ", "high G 1/2 "), "its two sides are no split"),
        (("high G 1 ", "high G 2 "), "its two sides are no split"),
        (("0 1 1 -1 }", "0 1 1 1 }"), "constraint 3 ('none'): its multipliers add inequalities"),
        (("0 1 1 -1 }", "0 1 1 -2 }"), "constraint 3 ('none'): it does not follow"),
        (("0 1 1 -1 }", "0 1 3 -1 }"), "uses constraint 3, which comes later"),
        (("{ asm } 4", "{ asm } 2"), "uses constraint 1, which comes later or was given up"),
        (("done G 1", "done G 2"), "does not hold on both sides"),
        (("uns 3 1 2 2", "uns 3 2 2 1"), "no constraint that is free of assumptions"),
        (("range 1 1", "range 1 1/2"), "no solution that is listed is as good"),
        (("range 1 1", "infeas"), "no constraint that is free of assumptions"),
        (("best 1 0 1", "best 1 0 1/2"), "gives 'x' a fraction"),
        (("best 1 0 1", "best 0"), "breaks the constraint 'row'"),
        (
            ("low L 0 OBJ { asm }", "low L 0 OBJ { sol }"),
            "constraint 1 ('low'): it does not follow",
        ),
        (("high G 1 OBJ { asm }", "high G 1 OBJ { sol }"), "it does not follow"),
        (("{ uns 3 1 2 2 }", "{ rnd 1 0 1/2 }"), "rounds a sum that need not be whole"),
    ],
)
def test_the_first_step_that_fails_is_named(replacements, flaw):
    assert flaw in checked(edited(*replacements)).flaw


@pytest.mark.parametrize(
    ("replacements", "error"),
    [
        (("VER 1.0", "VER 2.0"), "'2.0' stands where '1.0'"),
        (("VAR 2", "VAR 2000000000"), "ends too soon"),
        (("VAR 2", "VAR 99999999999999999999"), "a whole number from 0"),
        (("DER 4", "DER 5"), "ends too soon"),
        (("DER 4", "DER 3"), "where the end of the file should"),
        (("G 0.5", "G 1e999999999"), "a decimal or a fraction"),
        (("G 0.5", "G 1/0"), "a decimal or a fraction"),
        (("G 0.5", "G " + "9" * 10**6), "over 200,000 characters"),
        (("0.5 2 0 1 1 1", "0.5 2 0 1 0 1"), "an index is repeated"),
        (("0.5 2 0 1 1 1", "0.5 2 0 1 2 1"), "not below 2"),
        (("0.5 2 0 1 1 1", "0.5 2 0 1 -1 1"), "an index"),
        (("lin 2 0 1 1 -1", "lin incomplete 0 1"), r"constraint 3 \('none'\): 'incomplete'"),
    ],
    ids=lambda given: str(given)[:40],
)
def test_a_malformed_file_is_an_error(replacements, error):
    with pytest.raises(InputError, match=error):
        checked(edited(*replacements))


def test_a_file_may_be_saved_in_other_ways():
    assert checked("\ufeff" + SMALL.replace("\n", "\r")).flaw == ""
    for content, error in ((b"", "is empty"), (SMALL.encode("utf-16"), "is in UTF-16")):
        with pytest.raises(InputError, match=error):
            check_certificate(io.BytesIO(content))


def test_numbers_may_have_thousands_of_digits():
    long = "1" + "0" * 6000
    assert checked(edited("0 1 1 -1 }", f"0 {long} 1 -{long}/1 }}")).flaw == ""


def claim_is_true(statement):
    """By trying every x from −1 to 2. With no bound in the way, one further out may exist."""
    values = []
    for x in product(range(-1, 3), repeat=len(statement.variables)):

        def times(coefficients, x=x):
            return sum(a * x[j] for j, a in coefficients.items())

        pairs = ((times(row.coefficients) - row.rhs, row.sense) for _, row in statement.constraints)
        if all(excess == 0 or excess * sense > 0 for excess, sense in pairs):
            values.append(times(statement.objective))
    sign = 1 if statement.maximises else -1
    beats = statement.bound is not None and any(sign * (v - statement.bound) > 0 for v in values)
    reaches = statement.attained is None or any(
        sign * (v - statement.attained) >= 0 for v in values
    )
    return not values if statement.is_infeasible else reaches and not beats


def spoiled(text, rng):
    """One or two words changed. The claim is often made stronger, or the model looser."""
    lines = text.split("\n")
    head = [i for i, line in enumerate(lines) if re.match(r"RTP|b\d|upper|lower", line)]
    for _ in range(rng.choice([1, 1, 2])):
        i = rng.choice(head) if rng.random() < 0.6 else rng.randrange(len(lines) - 1)
        words = lines[i].split()
        k = rng.randrange(len(words))
        if re.fullmatch(r"-?\d+(/\d+)?", words[k]):
            number = Fraction(words[k])
            words[k] = str(rng.choice([number + 1, number - 1, -number, number * 2, number / 2]))
        else:
            swaps = {"G": "L", "L": "G", "lin": "rnd", "asm": "sol", "max": "min"}
            words[k] = swaps.get(words[k], words[k])
        lines[i] = " ".join(words)
    return "\n".join(lines)


@pytest.mark.parametrize("seed", range(6))
def test_a_spoiled_certificate_never_proves_a_false_claim(seed, tmp_path):
    rng, inst = Random(seed), knapsacks(seed, 2, 4)
    if seed % 3 == 0:  # infeasible, but only just
        inst = inst.replace(A=[[2, 2, 4, 2], [1, 2, 1, 1]], b=[3, 1], relations=["=", ">="])
    text, false_claims, accepted = certificate_of(inst, tmp_path / "p.vipr"), 0, 0
    for _ in range(250 if seed % 3 else 1500):
        try:
            statement, _, flaw = checked(spoiled(text, rng))
        except InputError:
            continue
        is_true = claim_is_true(statement)
        assert flaw or is_true
        false_claims, accepted = false_claims + (not is_true), accepted + (not flaw)
    assert false_claims > 5 < accepted


@pytest.mark.parametrize("folder", ["valid", "invalid"])
def test_published_samples(folder, outside_data):
    files = sorted((outside_data / "certificates" / folder).glob("*.vipr"))
    assert {ipcheck.audit(None, file).ok for file in files} == {folder == "valid"}


@pytest.mark.parametrize(
    ("changes", "difference"),
    [
        ({"b": [2, 5]}, "the certificate's constraint 'b1' is not the model's"),
        ({"b": [1, 5]}, "the model's row 'b1' is not the certificate's"),
        ({"A": [[1, 2], [1, 1]]}, "constraint 'b1'"),
        ({"c": [1, 3]}, "objectives differ"),
        ({"minimize": True}, "objectives differ"),
        ({"integer": [True, False]}, "'x2' is integer in only one"),
        ({"upper": [1, 9]}, "constraint 'upper_1'"),
        ({"A": [[1, 1, 0], [1, 1, 0]], "c": [1, 2, 0], "upper": 1}, "it has 2 variables"),
    ],
)
def test_a_certificate_of_another_model_is_not_taken_for_this_one(changes, difference, tmp_path):
    inst = Instance([[1, 1], [1, 1]], [1, 2], [1.5, 5], 1)
    if changes.get("b") == [1, 5]:
        inst, changes = inst.replace(b=[2, 5]), {"b": [1, 5]}
    certificate_of(inst, tmp_path / "p.vipr")
    report = ipcheck.audit(inst.replace(**changes), tmp_path / "p.vipr")
    assert (report.ok, difference in str(report)) == (False, True)


def test_the_same_model_is_recognised_in_another_order_and_scale(tmp_path):
    inst = Instance([[1, 2], [3, 1]], [1, 2], [4.5, 6], variables=["a b", "ü"], constant=7)
    text = certificate_of(inst, tmp_path / "p.vipr")
    assert "b1 L 9/2" in text
    other = Instance(
        [[-1, -3], [0.4, 0.2]],
        [-2, -1],
        [-6, 0.8],
        relations=[">=", "<="],
        minimize=True,
        variables=["ü", "a b"],
    )
    (tmp_path / "packed").write_bytes(gzip.compress(text.encode()))
    assert "the optimum of this model is 11." in str(ipcheck.audit(inst, tmp_path / "packed"))
    assert "the optimum of this model is -4." in str(ipcheck.audit(other, tmp_path / "packed"))


def test_an_empty_row_may_have_any_name_and_any_limit(tmp_path):
    inst = Instance([[0]], [1], [2.5], relations="=", rows=["%fat"])
    assert "\n_fat E 5/2 0\nRTP infeas" in certificate_of(inst, tmp_path / "p.vipr")


def test_a_mixed_maximum_is_written_as_a_minimum(tmp_path):
    inst = fixed_charge(0)
    inst = inst.replace(c=-inst.c, minimize=False)
    assert "times -1" in certificate_of(inst, tmp_path / "p.vipr")
    assert f"is {float(ipcheck.prove(inst).value)}." in str(
        ipcheck.audit(inst, tmp_path / "p.vipr")
    )
