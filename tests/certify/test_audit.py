from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ipcheck
from ipcheck import InputError, Instance
from ipcheck.engine.table.table import Table
from tests.support import PAPER_EXAMPLE, PAPER_TABLE, below, family, instances, optima


def changed(cells):
    table = np.array(PAPER_TABLE, object)
    for beta, value in cells.items():
        table[beta] = value
    return table


def test_every_form_of_a_right_candidate_passes(tmp_path):
    vf = ipcheck.build(PAPER_EXAMPLE)
    np.save(tmp_path / "z.npy", np.array(PAPER_TABLE, np.float32))
    forms = [
        PAPER_TABLE,
        np.array(PAPER_TABLE, float),
        tmp_path / "z.npy",
        vf,
        vf.table().__getitem__,
    ]
    forms += [vf.to_frame()[["b2", "b1", "value"]], pd.DataFrame(PAPER_TABLE)]
    assert [ipcheck.audit(PAPER_EXAMPLE, form).checked for form in forms] == [20] * len(forms)
    assert all(ipcheck.audit(PAPER_EXAMPLE, form).ok for form in forms)


def test_a_value_too_low_is_beaten_by_a_solution():
    report = ipcheck.audit(PAPER_EXAMPLE, changed({(1, 4): 3, (2, 1): 2, (3, 4): 0}))
    assert (report.wrong, report.beta, report.claimed, report.correct) == (3, (2, 1), 2, 3)
    assert report.evidence.endswith("= 1 is feasible and worth 3")
    assert list(report.broken) == ["monotonicity", "superadditivity", "recursion"]


def test_a_value_too_high_is_denied_by_the_solver():
    report = ipcheck.audit(PAPER_EXAMPLE, changed({(3, 4): 11}))
    assert "confirms that no x is worth more than 10" in report.evidence
    assert list(report.broken) == ["recursion"]


@pytest.mark.parametrize(
    "value", [np.nan, -np.inf, None, "7", 6.999999999, Fraction(13, 2), -(10**30)]
)
def test_nothing_close_or_odd_passes(value):
    report = ipcheck.audit(PAPER_EXAMPLE, changed({(2, 3): value}))
    assert (report.wrong, report.beta) == (1, (2, 3))
    assert "(2, 3)" in str(report)


def test_a_float_that_has_lost_digits_is_wrong():
    inst = Instance([[1]], [2**60 + 1], [1])
    assert ipcheck.audit(inst, np.array([0, 2**60 + 1], float)).wrong == 1
    assert ipcheck.audit(inst, [0.0, 2**60 + 1]).ok


def test_decimal_prices_may_carry_float_noise_but_no_more():
    inst = Instance([[1]], [0.1], [3])
    assert ipcheck.audit(inst, np.array([0, 0.1, 0.2, 0.1 + 0.2])).ok
    assert ipcheck.audit(inst, np.array([0, 0.1, 0.2, 0.2999])).beta == (3,)


def test_a_partial_table_of_a_huge_box(tmp_path):
    inst = Instance([[10**17, 0], [0, 10**17]], [1, 1], [3 * 10**17] * 2)
    (tmp_path / "z.csv").write_text(f"b1,b2,value\n{10**17},0,1\n{2 * 10**17},0,0\n")
    report = ipcheck.audit(inst, tmp_path / "z.csv")
    assert (report.checked, report.wrong, list(report.broken)) == (
        2,
        1,
        ["monotonicity", "superadditivity", "recursion"],
    )


def test_a_function_on_a_huge_box_is_sampled_where_it_is_likely_wrong():
    inst = family(2, 4, 10**6, 10**5, 3 * 10**5)
    vf = ipcheck.build(inst)
    report = ipcheck.audit(inst, lambda beta: vf(np.maximum(0, np.subtract(beta, 1))))
    assert (report.checked, report.ok) == (10**4, False)


def test_a_layer_is_not_called_wrong():
    with pytest.raises(InputError, match="the candidate is z_2"):
        ipcheck.audit(PAPER_EXAMPLE, ipcheck.build(PAPER_EXAMPLE, k=2))


def test_a_table_of_the_wrong_shape():
    with pytest.raises(InputError, match=r"shape \(3, 5\), but b \+ 1 is \(4, 5\)"):
        ipcheck.audit(PAPER_EXAMPLE, PAPER_TABLE[:3])


@settings(max_examples=60)
@given(instances(bounds=False), st.randoms())
def test_the_properties_named_are_the_ones_broken(inst, rng):
    z = {beta: value for beta, (value, _) in optima(inst).items()}
    for beta in rng.sample(list(z), min(2, len(z))):
        z[beta] -= rng.randint(1, 3)
    sums = [(u, v, tuple(np.add(u, v))) for u in z for v in z]
    broken = {
        "monotonicity": any(z[u] > z[v] and below(u, v) for u, v, _ in sums),
        "superadditivity": any(z[u] + z[v] > z[w] for u, v, w in sums if w in z),
        "recursion": True,
    }
    assert list(ipcheck.audit(inst, z.get).broken) == [name for name in broken if broken[name]]


def test_with_bounds_only_monotonicity_is_expected():
    inst = Instance([[1]], [1], [3], [2])
    assert list(ipcheck.audit(inst, [0, 1, 2, 1]).broken) == ["monotonicity"]


def test_a_fault_in_the_engines_lookups_cannot_excuse_the_same_fault(monkeypatch):
    honest = Table.values
    monkeypatch.setattr(Table, "values", lambda z, at: honest(z, at) - (at == (2, 3)).all(axis=1))
    assert ipcheck.audit(PAPER_EXAMPLE, changed({(2, 3): 6})).beta == (2, 3)
