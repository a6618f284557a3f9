"""The argument for the range of one row: piece by piece, and at every breakpoint."""

from bisect import bisect_left, bisect_right
from fractions import Fraction

from ipcheck import mip
from ipcheck.certify.answer import checked
from ipcheck.certify.boxes.branching import PARAMS, is_proved
from ipcheck.certify.boxes.proof import REST_ON_SOLVERS, BoxProof
from ipcheck.engine.parametric.curve import Curve
from ipcheck.engine.parametric.piece import NO_SOLUTION, Piece, Repetition, Segment
from ipcheck.model.box import Box, point_array
from ipcheck.model.exact import Exact, number_text
from ipcheck.model.rationals import as_fraction
from ipcheck.model.status import UNBOUNDED
from ipcheck.oracle.evidence import solution_text
from ipcheck.oracle.pieces_proof import Chain, Stretch, beating_model, is_attained
from ipcheck.support.arrays import Array
from ipcheck.support.budget import Budget
from ipcheck.support.errors import LimitError
from ipcheck.support.text import counted

# An integer model has other arguments, which do better where its steps are many.
_MOST_STEPS = 200


def by_pieces(proof: BoxProof, budget: Budget) -> None:
    box = proof.box
    if len(box.rows) != 1 or not box.was_chosen or proof.audited_points:
        return
    if box.instance.is_mixed:
        proof.build(budget.stage(0, 0.4))
    elif not proof.store.is_listed or len(proof.store.minimal_vectors()) > _MOST_STEPS:
        return
    curve, proved = proof.store.curve(), [0, 0]
    if not _cover_the_range(box, pieces := curve.pieces):
        proof.fault = f"for {box.names[0]!r}, its pieces do not cover the range"
        return
    for index, piece in enumerate(pieces):
        share = 0.4 + 0.6 * index / len(pieces) if box.instance.is_mixed else 0.9
        stage = budget.stage(share, share)
        try:
            stage.report(0)
            is_right = _is_looked_up(proof, piece, stage) and (
                piece.is_point or _holds_between(proof, curve, index, stage)
            )
        except LimitError:  # out of time, what was proved before still stands
            break
        if proof.fault:
            return
        proved[index % 2] += is_right
    points, stretches = (
        counted(len(pieces) // 2 + 1, "end point"),
        counted(len(pieces) // 2, "interval"),
    )
    if sum(proved) == len(pieces):
        proof.is_whole = True
        proof.how = (
            f"proved the whole range ({stretches} and {points}) by branching with exact bounds"
        )
    elif sum(proved):
        proof.how = (
            f"proved {proved[1]:,} of {stretches} and {proved[0]:,} of {points}; {REST_ON_SOLVERS}"
        )


def _cover_the_range(box: Box, pieces: list[Piece]) -> bool:
    """Whether they lead from end to end with no gap, and have a point at each end of a stretch."""
    ends = [*box.entries(box.low), *(piece.end for piece in pieces)]
    starts = [*(piece.start for piece in pieces), *box.entries(box.high)]
    return ends == starts and len(pieces) % 2 == 1 and all(piece.is_point for piece in pieces[::2])


def _is_looked_up(proof: BoxProof, piece: Piece, budget: Budget) -> bool:
    """Whether the function gives the piece's value in its middle. At a point that is proved too."""
    box = proof.box
    point = point_array([[box.rounded(0, Fraction(piece.start + piece.end, 2))]])
    [beta] = box.entries(point[0].tolist())
    if not (piece.is_point or piece.start < beta < piece.end):
        return True
    answers = proof.store.answer(point, piece.is_point, budget)
    if answers.at(0).value != piece.line.at(beta):
        proof.fault = f"{_where(proof, piece)}, z and its list of pieces differ"
        return False
    return not piece.is_point or is_proved(proof, point[0], answers, 0, budget)


def _holds_between(proof: BoxProof, curve: Curve, index: int, budget: Budget) -> bool:
    """Whether a piece is proved between its end points. A wrong one becomes the `fault`."""
    inst, [row], piece = proof.box.instance, proof.box.rows, curve.pieces[index]
    has_value = piece.line not in (NO_SOLUTION, (UNBOUNDED, 0))
    stretch = Stretch(
        piece.start, piece.end, piece.line.intercept if has_value else None, piece.line.slope
    )
    if piece.line != NO_SOLUTION:
        # A solution serves every looser β, and a ray every β that has a solution.
        tighter = curve.pieces[index - int(proof.box.loosening[0])]
        is_level = not piece.line.slope and tighter.lies_on(piece.line)
        is_served = is_level and inst.relations[row] != "="
        is_served = is_served or is_attained(inst, row, stretch, _chains(curve, piece))
        if not (is_served and (has_value or is_level)):
            proof.fault = f"{_where(proof, piece)}, its own solutions do not attain its values"
            return False
        if not has_value:
            return True
    if (model := beating_model(inst, row, stretch)) is None:
        return True
    truth = checked(mip.solve(mip.Problem.of(model), PARAMS, budget.part()), budget)
    if truth.x and truth.value:
        better = solution_text(inst, truth.x[: inst.n])
        proof.fault = f"{_where(proof, piece)}, it misses the solution {better}"
    return truth.status in ("optimal", "infeasible") and not truth.value


def _chains(curve: Curve, piece: Piece) -> list[Chain]:
    first = bisect_right(curve.parts, piece.start, key=lambda part: part.end)
    last = bisect_left(curve.parts, piece.end, key=lambda part: part.start)
    chains = []
    for start, end, _, _, source in curve.parts[first:last]:
        if isinstance(source, Segment):
            chains.append(Chain([(_exact(source.point(start)), _exact(source.point(end)))]))
        elif isinstance(source, Repetition):
            least, most = source.copy_at(start), source.copy_at(end)
            shift = source.step * least
            links = [
                (_exact(one.point(one.start) + shift), _exact(one.point(one.end) + shift))
                for one in source.pattern
            ]
            chains.append(Chain(links, _exact(source.step), most - least))
    return chains


def _exact(point: Array) -> list[Exact]:
    return list(map(as_fraction, point))


def _where(proof: BoxProof, piece: Piece) -> str:
    return f"for {proof.box.names[0]!r} from {number_text(piece.start)} to {number_text(piece.end)}"
