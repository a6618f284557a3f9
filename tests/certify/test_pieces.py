"""`verify --vary` proves each piece, and finds the faults that are planted in a trace."""

from dataclasses import replace
from fractions import Fraction

import pytest

import ipcheck
from ipcheck import Instance, mip
from ipcheck.certify.boxes.arguments import prove
from ipcheck.certify.boxes.pieces import by_pieces
from ipcheck.certify.boxes.proof import BoxProof
from ipcheck.engine.build import limits_of
from ipcheck.engine.parametric import curve
from ipcheck.engine.parametric.curve import Curve
from ipcheck.engine.parametric.piece import NO_SOLUTION, Line
from ipcheck.engine.parametric.questions import MovingModel
from ipcheck.model.box import Box
from ipcheck.model.status import UNBOUNDED
from ipcheck.oracle.pieces_proof import Chain, Stretch, is_attained
from ipcheck.support.budget import Budget
from tests.mixed_support import SmallModel, known_model
from tests.planting import wrapped

pytestmark = pytest.mark.lowest

ENDLESS = Instance([[1, 1]], [1, 1], [5], [50, 1], integer=[True, False], relations="=")


def proof_of(inst, low=-9, high=9):
    box = Box.of(inst, {inst.rows[0]: (low, high)})
    return prove(BoxProof(box, "auto", limits_of(None, None), None), Budget())


@pytest.mark.parametrize("is_infinite", [False, True])
def test_small_models_are_proved_whole(is_infinite):
    for seed in range(25):
        proof = proof_of(SmallModel(seed, is_infinite).instance, Fraction(-11, 2), 7)
        assert (proof.is_whole, proof.fault) == (True, "")


def test_a_piece_of_many_integer_parts_is_proved():
    assert proof_of(ENDLESS, 0, 99).is_whole


@pytest.mark.parametrize("relation", ["<=", ">=", "="])
def test_so_are_the_steps_of_an_integer_model(relation):
    inst = Instance([[3, -2.5], [1, 1]], [5, -1], [0, 4], relations=[relation, "="])
    proof = BoxProof(Box.of(inst, {"b1": (-12, 14)}), "branch", limits_of(None, None), None)
    proof.build()
    by_pieces(proof, Budget())
    assert (proof.is_whole, proof.fault) == (True, "")


@pytest.mark.parametrize(
    "spoil",
    [
        lambda part: part._replace(line=NO_SOLUTION, source=None),
        lambda part: part._replace(line=Line(UNBOUNDED)),
        lambda part: part._replace(
            line=Line(part.line.intercept + Fraction(1, 10**20), part.line.slope)
        ),
        lambda part: part._replace(
            line=Line(part.line.intercept - Fraction(1, 10**20), part.line.slope)
        ),
    ],
)
@pytest.mark.parametrize("place", [0, 3, 4, -2])
def test_a_wrong_piece_or_point_is_found(spoil, place, monkeypatch):
    traced = Curve.traced

    def spoiled(*given):
        parts = (curve := traced(*given)).parts
        parts[place] = spoil(parts[place])
        return curve

    monkeypatch.setattr(Curve, "traced", spoiled)
    proof = proof_of(known_model("one-row-jumps"))
    assert (proof.is_whole, bool(proof.fault)) == (False, True)


def test_a_sliver_that_the_trace_overlooks_is_found(monkeypatch):
    """Its points are right, and its pieces attained, so only the oracle's own question shows it."""
    A, b = [[1, 1, 5], [1, 0, 10], [0, 10**9, -1]], [3, 10, 0]
    inst = Instance(A, [0, 0, 1], b, [10, 1, 1], relations=["=", "<=", "<="], integer=[0, 0, 1])
    model = MovingModel._model
    monkeypatch.setattr(
        MovingModel,
        "_model",
        lambda *given, **named: (made := model(*given, **named)).replace(
            upper=[10, 1, 0, *made.upper[3:]]
        ),
    )
    assert "misses the solution" in proof_of(inst, 0, 9).fault


def test_a_repetition_that_goes_too_far_is_found(monkeypatch):
    wrapped(mip.ExactLp, "max_steps", lambda steps, *given: steps(*given) + 1)(monkeypatch)
    assert proof_of(ENDLESS, 0, 99).fault


@pytest.mark.parametrize(
    ("chain", "is_right"),
    [
        (Chain([([0, 0, 0], [0, 1, 1])], [1, 0, 1], 3), True),
        (Chain([([0, 0, 0], [0, 1, 1])], [1, 0, 1], 2), False),
        (Chain([([0, 0, 0], [0, 1, 1])], [2, 0, 2], 2), False),
        (Chain([([0, 0, 0], [0, 1, 1])], [Fraction(1, 2), 0, Fraction(1, 2)], 6), False),
        (Chain([([0, 0, 0], [4, 0, 4])]), False),
        (Chain([([1, 0, 1], [1, 1, 2])], [1, 0, 1], 3), False),
        (Chain([([0, 0, 0], [0, 1, 1]), ([3, 0, 3], [3, 1, 4])]), False),
    ],
)
def test_the_oracle_accepts_no_gap_between_solutions(chain, is_right):
    assert is_attained(ENDLESS, 0, Stretch(0, 4, 0, 1), [chain]) == is_right


def test_what_is_not_proved_is_counted(monkeypatch):
    def no_search_between_points(solve, problem, params, *rest):
        if "e" in problem.instance.variables:
            params = replace(params, search_work=mip.Allowance(0))
        return solve(problem, params, *rest)

    wrapped(mip, "solve", no_search_between_points)(monkeypatch)
    proof = proof_of(known_model("eight-periods"), 0, 60)
    assert (proof.is_whole, proof.fault, proof.proves_b) == (False, "", True)
    assert "proved 0 of" in proof.how


@pytest.mark.slow
def test_verify_proves_the_range_and_asks_cbc():
    vary = {"demand5": (-0.5, 400)}
    report = ipcheck.verify(known_model("eight-periods"), vary=vary, solves=20, jobs=1)
    assert (report.ok, report.coverage.proved[0]) == (True, True)
    assert "14 intervals" in report.coverage.proof[0]
    assert report.oracle.status.tolist() == ["agree"] * 20


@pytest.mark.slow
def test_two_rows_with_fractional_ends_are_sampled():
    vary = {"a": (0.25, 3.5), "b": (6.5, 6.75)}
    report = ipcheck.verify(known_model("degenerate"), vary=vary, solves=9, jobs=1)
    assert (report.ok, set(report.oracle.status)) == (True, {"agree"})


@pytest.mark.parametrize("lose", [lambda every: every[:-2], lambda every: every[:3] + every[5:]])
def test_pieces_that_leave_out_a_stretch_are_not_called_proved(lose, monkeypatch):
    longest = curve.longest_pieces
    monkeypatch.setattr(curve, "longest_pieces", lambda parts: lose(list(longest(parts))))
    inst = Instance([[3, 2], [1, 0]], [4, 3], [2, 1], integer=[False, True])
    report = ipcheck.verify(inst, vary=["b1=0:9"], solves=0, jobs=1)
    assert "do not cover the range" in " ".join(report.findings)
