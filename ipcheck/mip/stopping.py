"""When a search must end so that its certificate can still be written and checked."""

import shutil
import tempfile
import time

import psutil

from ipcheck.mip import costs
from ipcheck.mip.canonical import CanonicalForm
from ipcheck.mip.params import Params
from ipcheck.mip.proof.log import ProofLog
from ipcheck.mip.tree import Tree
from ipcheck.support.budget import SECOND, Budget

# The check is planned to end this share of the time limit after it, which leaves more for error.
_OVERRUN = 0.05
# In this last share of the time, the search takes the node with the best bound every time.
_BEST_FIRST_SHARE = 0.25
# Bounding the open nodes gets at most these shares of the time limit, and of the search's work.
_SHARE_TO_STOP, _SHARE_OF_THE_WORK = 0.12, 0.5
# What it may take after Ctrl-C, and what it gets in any case.
_SECONDS_TO_STOP, _SECONDS_FOR_ONE_LP = 3, 0.3
# Lemmas that are used again are written once, so a certificate seldom has more than this share.
_SHARE_WRITTEN = 0.9
# In the log, in the certificate and in the copy that is made while it is written.
_BYTES_OF_A_TERM, _BYTES_OF_A_LINE = 40, 120
_GB = 2**30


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
        self._logged = self._needed = 0.0
        """The work to check the whole log when it was last looked through, and the part needed."""
        self.limit_reached = ""
        """The limit other than time that has ended the search, in words."""

    def count(self, seconds: float, work: float) -> None:
        """Learn how long work takes on this machine, as busy as it is."""
        self._seconds, self._work = self._seconds + seconds, self._work + work

    def must_stop(self, tree: Tree) -> bool:
        log, last_part = tree.sub.log, _BEST_FIRST_SHARE * self._limit
        if self._params.keeps_proof:
            self.limit_reached = self._limit_passed(log)
            if self._seconds_to_search(tree) < last_part and log.work_to_check > 1.2 * self._logged:
                self._logged = log.work_to_check
                self._needed = log.work_to_check_for(tree.steps_in_use)
        left = self._seconds_to_search(tree)
        tree.is_best_first = left < last_part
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
        logged = self._needed + tree.sub.log.work_to_check - self._logged if tree else 0
        work = self._model_work + _SHARE_WRITTEN * logged if self._params.keeps_proof else 0
        return self._deadline - time.monotonic() - self._seconds_for(work)

    def _seconds_to_search(self, tree: Tree) -> float:
        to_stop = min(self._seconds_for(2 * tree.work_to_stop), _SHARE_TO_STOP * self._limit)
        return self.seconds_left(tree) - to_stop

    def _seconds_for(self, work: float) -> float:
        return work * min(max(self._seconds / self._work, 1 / SECOND), 3 / SECOND)

    def _limit_passed(self, log: ProofLog) -> str:
        if _BYTES_OF_A_TERM * log.terms + _BYTES_OF_A_LINE * log.lines > self._disk:
            return f"its temporary files might pass {self._disk / _GB:.2g} GB"
        if self._process.memory_info().rss - self._memory > self._params.max_memory:
            return f"it took over {self._params.max_memory / _GB:.2g} GB of memory"
        return ""
