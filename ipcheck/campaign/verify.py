"""`ipcheck.verify`: from options to a written report."""

import inspect
import shlex
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import asdict, fields, replace
from functools import partial, wraps
from os import PathLike
from pathlib import Path
from typing import Any, ParamSpec

from ipcheck.campaign import settings as usual
from ipcheck.campaign.findings.tally import Tally
from ipcheck.campaign.instances import exhaustive
from ipcheck.campaign.options import FilePath, VerifyOptions
from ipcheck.campaign.running.custom_batches import own_extents
from ipcheck.campaign.running.journal import Journal
from ipcheck.campaign.running.run import run_campaign
from ipcheck.campaign.selection import chosen_claims, sharing_claims
from ipcheck.campaign.settings import Settings
from ipcheck.engine.methods import checked_method
from ipcheck.formats.reader import as_asked, read_all
from ipcheck.model.instance import Instance
from ipcheck.model.requirements import is_pulp_problem
from ipcheck.model.rounding import box_for_listing
from ipcheck.propositions.claim import Claim
from ipcheck.propositions.instance_spec import InstanceSpec
from ipcheck.propositions.registry import is_built_in, known_claims, read_claims_file, select
from ipcheck.reporting.baseline import read_baseline
from ipcheck.reporting.folder import Destinations
from ipcheck.reporting.report import Report
from ipcheck.reporting.results import Results
from ipcheck.reporting.solve_log import SolveLog
from ipcheck.support.background import all_cores
from ipcheck.support.budget import Budget
from ipcheck.support.errors import InputError, InputWarning
from ipcheck.support.flags import flag_name, require_count
from ipcheck.support.memory import memory_limit
from ipcheck.support.text import count_text, counted, printable

_Fields = ParamSpec("_Fields")

# More than this would take years.
_MAX_EXHAUSTIVE = 10**10
_listener = ContextVar[Callable[[str], None]]("listener", default=lambda _: None)
_A_HANDFUL = 20
# A size holds a claim back if all instances that met it have at least this share of the limit.
_NEAR_THE_LIMIT = 0.75


@contextmanager
def announcing_to(listener: Callable[[str], None]) -> Iterator[None]:
    """Within this block, `verify` gives `listener` its notes on a run before the work begins."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def _taking_the_fields_of(
    options_type: Callable[_Fields, VerifyOptions],
) -> Callable[[Callable[[VerifyOptions], Report]], Callable[_Fields, Report]]:
    """Turn a function of the options into one that takes each option as an argument."""

    def decorate(function: Callable[[VerifyOptions], Report]) -> Callable[_Fields, Report]:
        @wraps(function)
        def spread(*args: _Fields.args, **kwargs: _Fields.kwargs) -> Report:
            return function(options_type(*args, **kwargs))

        signature = inspect.signature(options_type).replace(return_annotation=Report)
        vars(spread)["__signature__"] = signature
        return spread

    return decorate


@_taking_the_fields_of(VerifyOptions)
def verify(options: VerifyOptions) -> Report:
    """Check the engine against the oracle, and the claims against enumeration.

    Each keyword is the option of that name in `ipcheck verify --help`, such as `instances`,
    `claims` or `max_rows`.

    Args:
        files: a path, an Instance or a `pulp.LpProblem`, or several. By default the paper's example
            and generated instances are checked.
        out: a folder for the reports. Unlike the command, this writes nothing without one.
        progress: called now and then with the share of the work done.

    Returns:
        A `Report`, which is true if the run passed.

    Raises:
        InputError: for a bad option or file.
        SolverError: if the solver cannot run at all.

    >>> report = verify(instances=20, claims="equal,example4", jobs=1)
    >>> report.ok, report.summary.verdict.tolist()
    (True, ['holds', 'refuted'])
    """
    began, tell = time.time(), _listener.get()
    files = options.files
    is_single = isinstance(files, str | PathLike | Instance) or is_pulp_problem(files)
    sources: list[Any] = [files] if is_single else list(files)  # type: ignore[arg-type]
    from_pulp = partial(Instance.from_pulp, as_written=options.as_written)
    sources = [from_pulp(each) if is_pulp_problem(each) else each for each in sources]
    if options.claims is not None and not isinstance(options.claims, str):
        options = replace(options, claims=",".join(options.claims))
    options.refuse_conflicts(has_files=bool(sources))
    settings = _settings(options, has_files=bool(sources))
    for line in _exhaustive_counts(settings) if settings.exhaustive else ():
        tell(line)
    jobs = all_cores() if options.jobs is None else options.jobs
    require_count("jobs", jobs, least=1)
    expected = None if options.baseline is None else read_baseline(Path(options.baseline))
    destinations = _destinations(options, sources, settings)
    stated = _instances(sources, options)
    # This also refuses an unknown row, before the run.
    given = [box_for_listing(inst, settings.vary).instance for inst in stated]
    rounded = (new.name for old, new in zip(stated, given, strict=True) if new is not old)
    settings = replace(settings, rounded=tuple(rounded))
    for line in _inapplicable(settings, given):
        tell(line)
    names = [f"{s.name or 'instance'}.json" if isinstance(s, Instance) else str(s) for s in sources]
    command = shlex.join(["python", "-m", "ipcheck", "verify", *names, *options.flags()])

    folder = destinations.folder
    journal = Journal(folder, settings, given, command, options.resume) if folder else None
    with journal or nullcontext():
        log = SolveLog()
        outcome = run_campaign(
            settings,
            given,
            jobs=jobs,
            scheduler=options.scheduler,
            journal=journal,
            keep_solves=log.extend,
            budget=Budget(progress=options.progress),
        )
        results = Results(settings, outcome, log, command, options.strict, expected)
        destinations.write(results, began=began, jobs=jobs)
    _warn_of_thin_evidence(settings, results.claims, outcome.tally)
    return Report(results)


def _settings(options: VerifyOptions, has_files: bool) -> Settings:
    instances, solves = _counts(options, has_files)
    claims_file = read_claims_file(Path(options.claims_file)) if options.claims_file else None
    claims = list(known_claims(claims_file, options.collection))
    if options.claims is not None:
        claims = select(claims, str(options.claims).split(","))
    elif options.kind == "bounded":
        # The paper's examples and some of the classics say nothing about upper bounds.
        claims = [c for c in claims if (c.with_bounds and not c.is_general) or not is_built_in(c)]
    decided = {
        "instances": instances,
        "solves": solves if options.solves is None else options.solves,
        "claims": tuple(claim.id for claim in claims),
        "claims_named": options.claims is not None,
        "claims_file": claims_file,
        "method": checked_method(options.method),
        "vary": options.vary_texts,
        "rounded": (),
        "max_memory": memory_limit(options.max_memory).size,
    }
    names = [setting.name for setting in fields(Settings) if setting.name not in decided]
    return Settings(**{name: getattr(options, name) for name in names} | decided)


def _counts(options: VerifyOptions, has_files: bool) -> tuple[int, int]:
    """How many instances to generate, and how many solver calls to make by default."""
    if has_files:
        return 0, usual.SOLVES_FOR_EACH_FILE
    if options.exhaustive:
        instances = exhaustive.count(options.sizes, options.kind == "bounded")
        return instances, min(instances, usual.SOLVES_IF_EXHAUSTIVE)
    by_default = usual.usual_instances(options.collection)
    instances = by_default if options.instances is None else options.instances
    require_count("instances", instances, least=1)
    return instances, instances


def _exhaustive_counts(settings: Settings) -> Iterator[str]:
    shared = [exhaustive.Extent.of(settings, InstanceSpec())] if sharing_claims(settings) else []
    for extent in dict.fromkeys([*shared, *own_extents(settings)]):
        count = exhaustive.count(*extent)
        if count > _MAX_EXHAUSTIVE:
            raise InputError(f"those bounds give {count_text(count)} instances; lower them")
        yield f"There are {count_text(count)} instances with {exhaustive.describe(*extent)}."


def _inapplicable(settings: Settings, given: list[Instance]) -> Iterator[str]:
    """A note on each claim that the user asked for, but that suits none of the given models."""
    for claim in chosen_claims(settings) if given else ():
        unmet = [claim.unmet_need(inst) for inst in given]
        if (settings.claims_named or not is_built_in(claim)) and unmet[0] and all(unmet):
            yield f"note: {claim.id} will not be tried, since it needs {unmet[0].text}"


def _destinations(
    options: VerifyOptions, sources: list[FilePath | Instance], settings: Settings
) -> Destinations:
    outputs = (options.out, options.junit, options.markdown, options.baseline)
    inputs = (*sources, options.claims_file, options.solver)
    return Destinations(
        *(None if path is None else Path(path) for path in outputs),
        inputs=[Path(path) for path in inputs if isinstance(path, str | PathLike)],
        claims=settings.claims,
        hypotheses=settings.hypotheses,
    )


def _instances(sources: list[FilePath | Instance], options: VerifyOptions) -> list[Instance]:
    """Every problem in the sources, each under a name of its own."""
    given, seen = [], Counter[str]()
    for source in sources:
        if isinstance(source, Instance):
            found = [as_asked(source, options)]
        else:
            found = read_all(source, options)
        for inst in found:
            label = inst.name or "instance"
            seen[label] += 1
            label += f" ({seen[label]})" if seen[label] > 1 else ""
            given.append(inst.replace(name=label))
    return given


def _warn_of_thin_evidence(settings: Settings, claims: Sequence[Claim], tally: Tally) -> None:
    if not settings.instances:
        return
    for claim in claims:
        found = tally.of(claim.id)
        met = found.total.instances_applicable
        if is_built_in(claim) or found.refutation or found.error or not 0 < met < _A_HANDFUL:
            continue
        spec = claim.instance_spec
        limits, own = asdict(settings.sizes_for(spec)), dict(spec.sizes)
        if settings.exhaustive:
            own = {name: most for name, most in own.items() if name == "max_rows"}
        sizes = zip(limits.items(), found.least_sizes, strict=True)
        tight = [name for (name, limit), least in sizes if least >= _NEAR_THE_LIMIT * limit]
        # A claim that names its number of rows may mean nothing on more.
        raisable = [name for name in limits if name != "max_rows" or name not in own]
        advice = [
            f"{f'its {name}' if name in own else flag_name(name)} (now {limits[name]})"
            for name in [name for name in tight if name in raisable] or raisable
        ]
        if not settings.exhaustive:
            advice = [*([] if spec.generate else advice), "--instances"]
        message = (
            f"{claim.id} holds, but only {counted(met, 'instance')} met its hypothesis; "
            f"raise {' or '.join(advice)}"
        )
        warnings.warn(printable(message), InputWarning, stacklevel=4)
