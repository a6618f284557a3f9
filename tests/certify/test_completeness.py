from pathlib import Path

import pytest

import ipcheck
from ipcheck import InputError, Instance
from ipcheck.certify.auditing import candidates
from tests.support import PAPER_EXAMPLE, PAPER_TABLE, cells


def test_a_report_is_true_only_if_it_is_ok():
    inst = Instance([[2]], [3], [4])
    assert ipcheck.audit(inst, [0, 0, 3, 3, 6], complete=True)
    assert not ipcheck.audit(inst, [0, 0, 3, 3, 3])


@pytest.mark.parametrize("gap", [0, 7, 19])
def test_a_repeated_cell_does_not_make_up_for_a_missing_one(gap):
    frame = ipcheck.build(PAPER_EXAMPLE).to_frame()
    frame = frame.iloc[[3, *(row for row in reversed(range(20)) if row != gap)]]
    assert ipcheck.audit(PAPER_EXAMPLE, frame)
    report = ipcheck.audit(PAPER_EXAMPLE, frame, complete=True)
    assert (report.ok, report.checked, report.wrong, report.missing) == (False, 19, 0, 1)
    assert report.first_missing == cells(PAPER_EXAMPLE)[gap]


def test_a_function_is_then_called_everywhere_or_refused(monkeypatch):
    monkeypatch.setattr(candidates, "_MAX_CALLS", 5)
    monkeypatch.setattr(candidates, "_SAMPLE", 5)
    report = ipcheck.audit(PAPER_EXAMPLE, lambda b: PAPER_TABLE[b[0]][b[1]], complete=True)
    assert (report.ok, report.checked) == (True, 20)
    with pytest.raises(InputError, match="complete audit"):
        ipcheck.audit(Instance([[10**12]], [1], [10**12]), lambda _: 0, complete=True)


def test_the_command(cli, model):
    Path("part.csv").write_text("b1,b2,value\n0,0,0\n3,4,10\n")
    words = ["audit", model(PAPER_EXAMPLE), "part.csv"]
    assert cli(*words).exit_code == 0
    result = cli(*words, "--complete")
    assert result.exit_code == 1
    assert "18 missing, first β = (0, 1)" in result.stdout
