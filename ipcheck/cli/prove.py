import json
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import ipcheck
from ipcheck.cli import options as shared
from ipcheck.cli.console import BAD_INPUT, progress_bar, tell
from ipcheck.cli.options import option, switch
from ipcheck.formats.options import ReadOptions
from ipcheck.support.budget import Budget
from ipcheck.support.errors import InputError
from ipcheck.support.files import require_replaceable
from ipcheck.support.text import printable

if TYPE_CHECKING:
    from ipcheck.certify.answer import ProvedAnswer
    from ipcheck.model.instance import Instance


def prove(
    file: shared.File,
    rhs: Annotated[
        list[str] | None, option("3,4", "A right-hand side, or some rows by name. By default b.")
    ] = None,
    out: shared.CertificateOut = None,
    time_limit: Annotated[
        float | None, option("SECONDS", "For the search and the check. By default there is none.")
    ] = None,
    as_json: Annotated[
        bool,
        switch("--json", "Print one object, with the status, value, bound, solution and evidence."),
    ] = False,
    gap: shared.Gap = None,
    jobs: Annotated[
        int | None, option("N", "Cores to use, by default all. With 1 the proof is reproducible.")
    ] = None,
    *,
    reading: ReadOptions,
) -> None:
    """Solve a model exactly, and check a certificate of the answer."""
    from ipcheck.cli.rhs_option import rhs_entries
    from ipcheck.model.box import Box

    if len(given := tuple(rhs or ())) > 1:
        raise InputError("`prove` takes one --rhs; name several rows as in wood=9,hours=7")
    if out:
        require_replaceable(out, [file])
    reading = replace(reading, fallback_capacity=given, takes_negative_upper=True)
    inst, saved = shared.open_source(file, reading, None)
    if saved and saved.k != inst.n:
        raise InputError(f"{file} holds z_{saved.k}, but `prove` is about z; give it the model")
    beta = rhs_entries(given[0], Box.of(inst, is_open=True)) if given else None
    with progress_bar("Proving", in_lines=True) as progress:
        answer = ipcheck.prove(
            inst,
            beta,
            time_limit=time_limit,
            progress=progress,
            gap=gap,
            jobs=jobs,
            _around_search=_stopping_gently,
        )
    if as_json:
        print(json.dumps(_record(inst, answer)))
    else:
        print(*map(printable, _lines(inst, answer)), sep="\n")
    if out:
        save_certificate(answer, out)
    if not answer.proved:
        raise typer.Exit(BAD_INPUT)


def save_certificate(answer: "ProvedAnswer | None", out: Path) -> None:
    print(end="", flush=True)
    if answer and answer.has_certificate:
        answer.save(out)
        tell(f"certificate written to {out}")
    else:
        tell(f"note: there is no certificate file for this answer, so {out} was not written")


@contextmanager
def _stopping_gently(search: Budget) -> Iterator[None]:
    """The first Ctrl-C only ends the search, so that what it found is still checked and shown."""
    is_main = threading.current_thread() is threading.main_thread()
    handlers = {kind: signal.getsignal(kind) for kind in (signal.SIGINT, signal.SIGTERM) if is_main}

    def restore() -> None:
        for kind, handler in handlers.items():
            signal.signal(kind, handler)

    def on_signal(*_: object) -> None:
        restore()
        search.cancel()
        tell("interrupted; checking what was found, unless you interrupt again")

    for kind, handler in handlers.items():
        if handler is not signal.SIG_IGN:
            signal.signal(kind, on_signal)
    try:
        yield
    finally:
        restore()


def _lines(inst: "Instance", answer: "ProvedAnswer") -> Iterator[str]:
    from ipcheck.model.exact import readable_text
    from ipcheck.model.gap import percent_text
    from ipcheck.oracle.evidence import solution_text
    from ipcheck.support.text import with_caveats

    value, bound = ("none" if k is None else readable_text(k) for k in (answer.value, answer.bound))
    gap = None if answer.gap is None else percent_text(answer.gap)
    if not answer.proved:
        yield with_caveats("Not proved: the search was stopped.", answer.caveats)
        yield f"Best value found: {value}"
        yield f"Proved bound: {bound}"
        yield from [f"Gap: {gap}"] if gap else []
    elif answer.status == "within gap":
        yield with_caveats(f"Proved within {gap} of the optimum: {value}", answer.caveats)
        yield f"Proved bound: {bound}"
    else:
        verdict = f"Proved {answer.status}{f': {value}' if answer.status == 'optimal' else '.'}"
        yield with_caveats(verdict, answer.caveats)
    if answer.x:
        yield f"Solution: {solution_text(inst, answer.x)}"
    if answer.ray:
        yield f"Ray: {solution_text(inst, answer.ray)}"
    yield f"Evidence: {answer.evidence}."
    if answer.note:
        yield f"Note: {answer.note}."


def _record(inst: "Instance", answer: "ProvedAnswer") -> dict[str, Any]:
    from ipcheck.model.exact import plain_number, ratio_text

    def shown(numbers: tuple[Fraction, ...] | None) -> list[int | float] | None:
        return None if numbers is None else list(map(plain_number, numbers))

    value, bound = answer.value, answer.bound
    return {
        "status": answer.status,
        "proved": answer.proved,
        "value": None if value is None else plain_number(value),
        "exact": None if value is None else ratio_text(value),
        "bound": None if bound is None else plain_number(bound),
        "gap": None if answer.gap is None else plain_number(answer.gap),
        "nodes": answer.nodes,
        "solution": shown(answer.x),
        "ray": shown(answer.ray),
        "variables": inst.variables,
        "evidence": answer.evidence,
        "note": answer.note,
        "caveats": answer.caveats,
    }
