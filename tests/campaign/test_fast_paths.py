"""A fault planted in any fast path of the engine is found by the default run's medium instances."""

from functools import partial

import numpy as np
import pytest

from ipcheck.campaign.instances.medium import RECIPES
from ipcheck.campaign.running import batches
from ipcheck.campaign.settings import INSTANCES, RANDOM_SIZES, Settings
from ipcheck.engine import knapsack
from ipcheck.engine.frontier import builder as frontier
from ipcheck.engine.frontier import dominance
from ipcheck.engine.group import group_table, kernels
from ipcheck.engine.parametric import box_trace as trace
from ipcheck.engine.table import builder, bundles, grid, stepoff, unlimited
from ipcheck.support.budget import UNLIMITED
from tests.planting import wrapped

pytestmark = pytest.mark.slow

DEFAULT_RUN = Settings(
    instances=INSTANCES,
    seed=0,
    kind="packing",
    exhaustive=False,
    sizes=RANDOM_SIZES,
    claims=(),
    claims_named=False,
    claims_file=None,
    solver="cbc",
    solves=0,
    time_limit=1,
    time_budget=1,
    proof_limit=600,
    claim_limit=1,
    method="auto",
    max_memory=10**9,
)


def second_run_of_a_line_is_unfinished(patch):
    def step_off(original, z, layout, *rest):
        original(z, layout, *rest)
        lines = z.reshape(-1, layout.shape[-1])
        if lines.shape[1] > 2 * stepoff._RUN:
            lines[:, 2 * stepoff._RUN] = 0

    wrapped(unlimited, "step_off", step_off)(patch)


def types_with_limits(*limits):
    def plant(patch):
        kinds = [kind for _, kind in grid._TYPES]
        patch.setattr(grid, "_TYPES", list(zip([*limits, 2**63 - 1], kinds, strict=True)))

    return plant


def columns_outside_the_probe_are_dropped(patch):
    def undominated(original, columns, profits, z, budget):
        corners = []
        with pytest.MonkeyPatch.context() as spy:
            spy.setattr(stepoff, "Grid", lambda b: corners.append(b) or grid.Grid(b))
            kept = original(columns, profits, z, budget)
        return kept[(columns[kept] <= corners[0]).all(axis=1)]

    wrapped(stepoff, "_undominated", undominated)(patch)


def looking_ahead_rules_out_too_much(patch):
    def look_ahead(original, builder, j):
        original(builder, j)
        builder.ahead = builder.ahead._replace(values=builder.ahead.values + 3)

    wrapped(frontier._Builder, "look_ahead", look_ahead)(patch)


def threads_skip_a_batch(patch):
    def in_threads(run, work, starts, take):
        run(work, starts[len(starts) > 1 :], take)

    patch.setattr(dominance, "in_threads", partial(in_threads, dominance.in_threads))


def tiles_look_back_at_new_values(patch):
    def in_threads(work, starts, take):
        for start in sorted(starts):
            take(work(start))

    patch.setattr(bundles, "in_threads", in_threads)


def the_long_column_lacks_a_unit_of_weight(patch):
    def led(original, columns, *rest):
        longer, profits = original(columns, *rest)
        longer[0, -1] -= len(longer) > len(columns)
        return longer, profits

    wrapped(stepoff, "_led_by_a_long_column", led)(patch)


def later_blocks_are_not_indexed(patch):
    def fill(original, index):
        original(index)
        index.bits[1:] = 0

    wrapped(dominance, "_fill", fill)(patch)


def the_last_bundle_of_a_bound_is_too_large(patch):
    def enlarged(original, self, j):
        for bundle in original(self, j):
            size = 2 ** int(np.ceil(np.log2(bundle.copies))) if j in self.bounded else bundle.copies
            yield knapsack.Bundle(j, size, self.columns[j] * size, int(self.profits[j]) * size)

    wrapped(knapsack.KnapsackForm, "bundles", enlarged)(patch)


def a_bound_is_one_too_high(patch):
    def of(original, cls, inst, *rest):
        upper = inst.upper and [bound and bound + 1 for bound in inst.upper]
        return original(cls, inst.replace(upper=upper), *rest)

    wrapped(knapsack.KnapsackForm, "of", of)(patch)


def covering_rows_are_read_as_limits(patch):
    patch.setattr(builder, "Grid", lambda b, covering: grid.Grid(b))


def a_group_table_loses_too_much(patch):
    def fill(original, *given):
        classes, sizes = original(*given)
        classes.loss[-1] += len(classes.loss) > 1
        return classes, sizes

    wrapped(group_table, "fill_classes", fill)(patch)


def the_search_skips_a_move(patch):
    def search(original, form, tables, classes, root, moves, *rest):
        return original(form, tables, classes, root, moves[2:], *rest)

    wrapped(kernels, "search", search)(patch)


def a_plane_inherits_where_a_column_does_not_fit(patch):
    def planes(original, *given):
        found, rank = original(*given)
        return found._replace(masks=~np.zeros_like(found.masks)), rank

    wrapped(stepoff, "_planes", planes)(patch)


FAULTS = {
    "tiles": ("long_knapsack", tiles_look_back_at_new_values),
    "long column": ("just_past_16_bits", the_long_column_lacks_a_unit_of_weight),
    "planes": ("large_columns", a_plane_inherits_where_a_column_does_not_fit),
    "covering": ("requirements", covering_rows_are_read_as_limits),
    "group table": ("deep_in_the_cones", a_group_table_loses_too_much),
    "search": ("deep_in_the_cones", the_search_skips_a_move),
    "runs": ("long_lines", second_run_of_a_line_is_unfinished),
    "16 bits and the sign": ("past_16_bits", types_with_limits(2**16 - 1, 2**31 - 1)),
    "32 bits and the sign": ("past_32_bits", types_with_limits(2**15 - 1, 2**32 - 1)),
    "16 bits and one": ("just_past_16_bits", types_with_limits(2**15, 2**31 - 1)),
    "32 bits and one": ("just_past_32_bits", types_with_limits(2**15 - 1, 2**31)),
    "probe": ("large_columns", columns_outside_the_probe_are_dropped),
    "look-ahead": ("light_best_column", looking_ahead_rules_out_too_much),
    "threads": ("large_frontier", threads_skip_a_batch),
    "blocks": ("light_best_column", later_blocks_are_not_indexed),
    "bundles": ("upper_bounds", the_last_bundle_of_a_bound_is_too_large),
    "bounds": ("upper_bounds", a_bound_is_one_too_high),
}


@pytest.mark.parametrize("name", FAULTS)
def test_the_default_run_finds_the_fault(name, monkeypatch):
    recipe, plant = FAULTS[name]
    aimed = [
        batch
        for batch in batches.batches(DEFAULT_RUN, [])
        if isinstance(batch, batches.Medium)
        and RECIPES[batch.index % len(RECIPES)].__name__ == recipe
    ]
    assert aimed[0].run(DEFAULT_RUN, UNLIMITED).proved >= 2
    plant(monkeypatch)
    assert any(batch.run(DEFAULT_RUN, UNLIMITED).wrong for batch in aimed)


def test_the_batches_are_counted_rightly():
    assert batches.batch_count(DEFAULT_RUN, []) == len(list(batches.batches(DEFAULT_RUN, [])))


def test_the_default_run_finds_a_trace_that_skips_a_step(monkeypatch):
    wrapped(trace._Trace, "steps_below", lambda steps, *given: list(steps(*given))[1:])(monkeypatch)
    assert any(batches.Medium(index).run(DEFAULT_RUN, UNLIMITED).wrong for index in range(3))
