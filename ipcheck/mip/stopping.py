"""When a search must end so that its certificate can still be written and checked."""

import shutil
import tempfile
import time

import psutil

from ipcheck.mip import costs
from ipcheck.mip.canonical import CanonicalForm
from ipcheck.mip.params import Params
from ipcheck.mip.tree import Tree
from ipcheck.support.budget import SECOND, Budget

# The check is planned to end this share of the time limit after it, which leaves as much for error.
_OVERRUN = 0.1
# In this last share of the time, the search raises the dual bound instead.
_BEST_FIRST_SHARE = 0.3
# Bounding the open nodes gets at most these shares of the time limit, and of the search's work.
_SHARE_TO_STOP, _SHARE_OF_THE_WORK = 0.12, 0.5
# A certificate seldom needs more than this share of the log.
_SHARE_NEEDED = 0.8
# What bounding the open nodes may take after Ctrl-C, and what it gets in any case.
_SECONDS_TO_STOP, _SECONDS_FOR_ONE_LP = 3, 0.3
# A term's bytes in the log, in the certificate and in the copy that is made while it is written.
_BYTES_OF_A_TERM, _BYTES_OF_A_LINE = 50, 120


class StoppingRule:
    def __init__(self, form: CanonicalForm, params: Params, budget: Budget) -> None:
        self._params, self._budget, self._limit = params, budget, budget.seconds_left
        self._deadline = time.monotonic() + (1 + _OVERRUN) * self._limit
        self._model_work = costs.CHECKED_NONZERO * len(form.rows.columns)
        self._model_work += costs.CHECKED_VARIABLE * (form.n + form.rows.m)
        if params.keeps_proof:
            self._process = psutil.Process()
            self._memory = self._process.memory_info().rss
            self._disk = min(params.max_disk, shutil.disk_usage(tempfile.gettempdir()).free // 2)
        self._seconds, self._work = 1.0, float(SECOND)
        self.limit_reached = ""
        """The limit other than time that has ended the search, in words."""

    def count(self, seconds: float, work: float) -> None:
        """Learn how long work takes on this machine, as busy as it is."""
        self._seconds, self._work = self._seconds + seconds, self._work + work

    def must_stop(self, tree: Tree | None) -> bool:
        if tree and self._params.keeps_proof:
            log = tree.sub.log
            if _BYTES_OF_A_TERM * log.terms + _BYTES_OF_A_LINE * log.lines > self._disk:
                self.limit_reached = f"its temporary files might pass {self._disk / 2**30:.2g} GB"
            elif self._process.memory_info().rss - self._memory > self._params.max_memory:
                self.limit_reached = (
                    f"it took over {self._params.max_memory / 2**30:.2g} GB of memory"
                )
        to_stop = self._seconds_for(2 * tree.work_to_stop) if tree else 0
        left = self.seconds_left(tree) - min(to_stop, _SHARE_TO_STOP * self._limit)
        if tree and left < _BEST_FIRST_SHARE * self._limit:
            tree.is_best_first = True
        return bool(self.limit_reached) or left < 0

    def time_to_stop(self, tree: Tree | None, work_done: float) -> tuple[float, float]:
        """The seconds that bounding the open nodes may take at most, and the work to plan for."""
        seconds = max(self.seconds_left(tree), _SECONDS_FOR_ONE_LP)
        if self._budget.is_cancelled or self.limit_reached:
            seconds = min(seconds, _SECONDS_TO_STOP)
        # Half of the time is for checking these nodes.
        return seconds, min(seconds / 2 / self._seconds_for(1), _SHARE_OF_THE_WORK * work_done)

    def seconds_left(self, tree: Tree | None) -> float:
        """Until the certificate must be begun."""
        work = self._model_work + (_SHARE_NEEDED * tree.sub.log.work_to_check if tree else 0)
        return (
            self._deadline - time.monotonic() - self._params.keeps_proof * self._seconds_for(work)
        )

    def _seconds_for(self, work: float) -> float:
        return work * min(max(self._seconds / self._work, 1 / SECOND), 3 / SECOND)
