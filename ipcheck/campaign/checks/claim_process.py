"""A process for users' claims, so that one which loops or exits cannot take the run with it."""

import os
import pickle
import queue
import signal
import sys
import threading
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from ipcheck.campaign.selection import chosen_claims
from ipcheck.campaign.settings import Settings
from ipcheck.model.instance import Instance
from ipcheck.propositions.claim import Claim
from ipcheck.propositions.dropping import evaluate_further
from ipcheck.propositions.evaluation import Evaluation, evaluate, evaluate_condition
from ipcheck.propositions.facts import facts_if_small
from ipcheck.support.errors import LimitError
from ipcheck.support.resident_process import ResidentProcess, forward_messages

_START_SECONDS = 120
# On a box this small, cases without end are a loop. On a larger one they are cut short.
_SMALL_BOX = 100
_LAUNCH = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    f"from {__name__} import serve; serve()"
)


class _Request(NamedTuple):
    claim_id: str
    without: str
    instance: Instance
    as_stated: Evaluation | None = None
    condition_only: bool = False


class ClaimProcess:
    """Checks the user's claims of one run. The process starts on first use."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._process: ResidentProcess | None = None
        self._given_up: dict[tuple[str, str], str] = {}

    def evaluate(self, claim: Claim, inst: Instance, as_stated: Evaluation | None) -> Evaluation:
        return self._answer(_Request(claim.id, claim.without, inst, as_stated))

    def evaluate_condition(self, claim: Claim, inst: Instance) -> Evaluation:
        return self._answer(_Request(claim.id, "", inst, condition_only=True))

    def _answer(self, request: _Request) -> Evaluation:
        """A claim that has once looped or exited is not tried again in that form."""
        form = request.claim_id, request.without
        if form not in self._given_up:
            process, seconds = self._process or self._start(), self._settings.claim_limit
            process.send(request)
            try:
                reply = process.receive(seconds)
                if isinstance(reply, Evaluation):
                    return reply
                problem = "SystemExit: it ended the process"
            except TimeoutError:
                problem = f"TimeoutError: it ran for over {seconds:g} s (--claim-limit)"
            self._given_up[form] = problem
            self.close()
        return Evaluation(error=self._given_up[form])

    def _start(self) -> ResidentProcess:
        process = self._process = ResidentProcess([sys.executable, "-P", "-c", _LAUNCH])
        process.send(sys.path)
        process.send(self._settings)
        with suppress(TimeoutError):
            if process.receive(_START_SECONDS):
                return process
        self.close()
        raise LimitError("the process for the claims of --claims-file could not start")

    def close(self) -> None:
        process, self._process = self._process, None
        if process:
            process.close()


def serve() -> None:
    """The other end, which runs in the process."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # What a claim prints must not mix with the replies.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    requests: queue.Queue[Any] = queue.Queue()

    def follow_input() -> None:
        forward_messages(sys.stdin.buffer, requests)
        os._exit(0)

    def reply(message: object) -> None:
        sys.stdout.flush()
        replies.write(pickle.dumps(message))
        replies.flush()

    threading.Thread(target=follow_input, daemon=True).start()
    claims = {claim.id: claim for claim in chosen_claims(requests.get())}
    reply("ready")
    facts = None
    for claim_id, without, inst, as_stated, condition_only in iter(requests.get, None):
        claim = replace(claims[claim_id], without=without)
        if condition_only:
            reply(evaluate_condition(claim, inst))
            continue
        if facts is None or facts.instance != inst:
            facts = facts_if_small(inst)
        if facts is None:
            reply(Evaluation())
        elif without:
            reply(evaluate_further(claim, facts, as_stated))
        else:
            reply(evaluate(claim, facts, to_the_end=inst.cells <= _SMALL_BOX))
