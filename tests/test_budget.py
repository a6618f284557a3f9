import pytest

from ipcheck.support.budget import Budget, OutOfBudget


def test_work_counts_in_every_enclosing_budget():
    whole = Budget(10, message="the whole")
    first = whole.stage(0, 0.5).part(4, message="the part")
    first.spend(4)
    with pytest.raises(OutOfBudget, match="the part"):
        first.spend(1)
    assert (whole.work, whole.has_ended, first.has_ended) == (5, False, True)
    with pytest.raises(OutOfBudget, match="the whole"):
        whole.part(100).spend(6)


def test_stages_map_the_share_done_and_report_before_they_stop():
    shares = []
    whole = Budget(progress=shares.append)
    whole.stage(0.5, 1).part().stage(0, 0.5).report(0.5)
    whole.cancel()
    with pytest.raises(OutOfBudget):
        whole.stage(0, 0.5).report(1)
    assert shares == [0.625, 0.5]


def test_a_part_has_no_more_time_than_the_whole():
    whole = Budget(seconds=1000)
    assert 900 < whole.part(seconds=5000).seconds_left <= 1000
    whole.cancel(after=500)
    whole.cancel(after=800)
    assert 400 < whole.part().seconds_left <= 500


def test_overtime_outlasts_its_own_budget_but_not_the_enclosing_one():
    whole = Budget()
    part = whole.part()
    part.cancel()
    overtime = part.overtime()
    assert (part.is_late, overtime.is_late, whole.is_late) == (True, False, False)
    whole.cancel()
    assert overtime.is_late
