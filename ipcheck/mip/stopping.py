"""When a search must end so that its certificate can still be written and checked."""

import math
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
# In this last share of the time, a search that is far from its end raises the dual bound instead.
_BEST_FIRST_SHARE = 0.4
# What bounding the open nodes may take where no time limit tells, as after Ctrl-C.
_SECONDS_TO_STOP = 3
# A term's bytes in the log, in the certificate and in the copy that is made while it is written.
_BYTES_OF_A_TERM, _BYTES_OF_A_LINE = 50, 120


class StoppingRule:
    def __init__(self, form: CanonicalForm, params: Params, budget: Budget) -> None:
        self._params, self._budget, self._limit = params, budget, budget.seconds_left
        self._deadline = time.monotonic() + (1 + _OVERRUN) * self._limit
        self._model_work = costs.CHECKED_NONZERO * len(form.rows.columns)
        self._model_work += costs.CHECKED_VARIABLE * (form.n + form.rows.m)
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
        if tree:
            log = tree.sub.log
            if _BYTES_OF_A_TERM * log.terms + _BYTES_OF_A_LINE * log.lines > self._disk:
                self.limit_reached = f"its temporary files might pass {self._disk / 2**30:.2g} GB"
            elif self._process.memory_info().rss - self._memory > self._params.max_memory:
                self.limit_reached = f"it took over {self._params.max_memory / 2**30:.2g} GB of memory"
        left = self._seconds_left(tree) - (self._seconds_for(2 * tree.work_to_stop) if tree else 0)
        if tree and left < _BEST_FIRST_SHARE * self._limit and tree.share_done < 0.5:
            tree.is_best_first = True
        return bool(self.limit_reached) or left < 0

    def time_to_stop(self, tree: Tree | None) -> tuple[float, float]:
        """The seconds that bounding the open nodes may take at most, and the work to plan for."""
        seconds = min(max(self._seconds_left(tree), 0), _SECONDS_TO_STOP + self._limit / 2)
        seconds = _SECONDS_TO_STOP if self._budget.is_cancelled or seconds == math.inf else seconds
        seconds += min(_OVERRUN * self._limit / 2, 1)
        return max(seconds, 0.3), seconds / 2 / self._seconds_for(1)

    def _seconds_left(self, tree: Tree | None) -> float:
        """Until the certificate must be begun."""
        work = self._model_work
        if tree:
            work += costs.CHECKED_LINE * tree.sub.log.lines + costs.CHECKED_TERM * tree.sub.log.terms
        return self._deadline - time.monotonic() - self._seconds_for(work)

    def _seconds_for(self, work: float) -> float:
        return work * min(max(self._seconds / self._work, 0.7 / SECOND), 3 / SECOND)
