"""A process for users' claims, so that one which loops or exits cannot take the run with it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar, cast

from ipcheck.campaign.checks.process_pool import borrowed
from ipcheck.campaign.selection import chosen_claims
from ipcheck.campaign.settings import Settings
from ipcheck.propositions.claim import Claim
from ipcheck.propositions.registry import is_built_in
from ipcheck.support.errors import LimitError
from ipcheck.support.resident_process import ResidentProcess

_Result = TypeVar("_Result")

_START_SECONDS = 120


class ClaimStuck(Exception):
    """The user's code looped, or ended its process."""


def call_safely(
    function: Callable[..., _Result], claim: Claim, settings: Settings, *arguments: Any
) -> _Result:
    """`function(claim, *arguments)`. For a user's claim it runs in a child process, under a time
    limit, so `function` must be picklable. Raises ClaimStuck.
    """
    if is_built_in(claim):
        return function(claim, *arguments)
    with borrowed(ClaimProcess, settings) as process:
        reply = process.call(function, claim, arguments)
    if isinstance(reply, ClaimStuck):
        raise reply
    return cast(_Result, reply)


class ClaimProcess:
    """Runs the user's claims of one run. The process starts on first use."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._process: ResidentProcess | None = None
        self._given_up: dict[tuple[str, str], str] = {}

    def call(self, function: Callable[..., Any], claim: Claim, arguments: tuple[Any, ...]) -> Any:
        """The result, or a ClaimStuck. A claim that once got stuck is not retried in that form."""
        form = claim.id, claim.without
        if form not in self._given_up:
            process, seconds = self._process or self._start(), self._settings.claim_limit
            try:
                return process.call("run", function, *form, arguments, seconds=seconds)
            except ChildProcessError:
                self._given_up[form] = "SystemExit: it ended the process"
            except TimeoutError:
                self._given_up[form] = (
                    f"TimeoutError: it ran for over {seconds:g} s (--claim-limit)"
                )
            self.close()
        return ClaimStuck(self._given_up[form])

    def _start(self) -> ResidentProcess:
        self._process = ResidentProcess(f"{__name__}:ClaimServer")
        with suppress(ChildProcessError, TimeoutError):
            self._process.call("load", self._settings, seconds=_START_SECONDS)
            return self._process
        self.close()
        raise LimitError("the process for the claims of --claims-file could not start")

    def close(self) -> None:
        process, self._process = self._process, None
        if process:
            process.close()


class ClaimServer:
    """The child's side. It loads the claims itself, since a user's function cannot be pickled."""

    def load(self, settings: Settings) -> None:
        self._claims = {claim.id: claim for claim in chosen_claims(settings)}

    def run(
        self, function: Callable[..., Any], claim_id: str, without: str, arguments: tuple[Any, ...]
    ) -> Any:
        return function(replace(self._claims[claim_id], without=without), *arguments)
