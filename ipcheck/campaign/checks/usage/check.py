"""Which questions each model is asked."""

from collections.abc import Callable
from pathlib import Path

from ipcheck.campaign.checks.usage import analyses, boxes, mixed, single_answers
from ipcheck.campaign.checks.usage.examiner import AGREED, Examiner, Mismatch
from ipcheck.campaign.checks.usage.models import knapsacks, many_pieces, near_ties, sample_at, traps
from ipcheck.campaign.findings.tally import Tally
from ipcheck.engine.methods import METHODS
from ipcheck.support.notices import no_notices

_MODELS_FOR_A_LARGER_ONE = 3
# Mixed models are slow to check. They come early, so that a short run has them too.
_FIRST_MIXED_TURNS, _TURNS_FOR_A_MIXED_ONE = 3, 3


def check_usage(seed: int, index: int, folder: Path, tally: Tally) -> None:
    """Examine the model at `index`, and at times a larger and a mixed one. 0 adds the `traps`."""
    work = [(sample_at(seed, index), _ask_everything)]
    if index % _MODELS_FOR_A_LARGER_ONE == 0:
        work.append((near_ties(seed, index), single_answers.ask_two_routes))
    if index % _MODELS_FOR_A_LARGER_ONE == 1:
        work.append((knapsacks(seed, index), single_answers.ask_for_a_long_proof))
    if index == 0:
        work += [(trap, _ask_at_b) for trap in traps()]
    turn, position = divmod(index, _MODELS_FOR_A_LARGER_ONE)
    if turn < _FIRST_MIXED_TURNS or turn % _TURNS_FOR_A_MIXED_ONE == 0:
        with_cuts = knapsacks, mixed.ask_for_mixed_cuts
        make, ask = with_cuts if position == 2 else (many_pieces, mixed.ask_for_pieces_and_slopes)
        work.append((make(seed, index), ask))
    for sample, ask in work:
        _examine(Examiner(sample, seed, folder), ask, tally)


def _examine(examiner: Examiner, ask: Callable[[Examiner], None], tally: Tally) -> None:
    try:
        with no_notices():  # they would be about models that the user never gave
            ask(examiner)
    except Mismatch as mismatch:
        tally.record_fault(examiner.instance, str(mismatch))
    tally.asked += examiner.counts[AGREED] > 0
    tally.answers += examiner.counts


def _ask_at_b(examiner: Examiner) -> None:
    single_answers.ask_on_demand(examiner, "auto", [examiner.model.b])
    single_answers.ask_for_proofs(examiner)


def _ask_everything(examiner: Examiner) -> None:
    model, inst, rng = examiner.model, examiner.instance, examiner.rng
    betas = single_answers.some_right_hand_sides(examiner)
    single_answers.ask_for_proofs(examiner)
    for method in METHODS:
        single_answers.ask_on_demand(examiner, method, betas)
    for method in ("auto", rng.choice(METHODS[1:])):
        boxes.ask_about_some_rows(examiner, method)
    analyses.ask_for_sensitivity(examiner)
    if examiner.sample.is_hostile:
        return
    single_answers.ask_for_every_optimum(examiner)
    if min(map(min, model.A)) > 0 and None not in model.lower:
        boxes.ask_from_zero_to_b(examiner, rng.choice(METHODS[:3]))
        if not inst.upper:
            single_answers.ask_far_away(examiner)
        if inst.m == 1:
            analyses.ask_for_the_period(examiner)
    if None not in (*model.lower, *model.upper):
        mixed.ask_for_pieces(examiner)
    if not inst.not_packing:
        single_answers.ask_with_fewer_columns(examiner)
        if not inst.upper:
            analyses.ask_for_needed_columns(examiner)
