"""`ipcheck.verify`: from options to a written report."""

import shlex
import time
from collections import Counter
from collections.abc import Iterable
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from ipcheck.campaign import exhaustive as every_instance
from ipcheck.campaign import settings as defaults
from ipcheck.campaign.executors import all_cores
from ipcheck.campaign.journal import Journal
from ipcheck.campaign.run import run_campaign
from ipcheck.campaign.settings import Settings, flag, require_count
from ipcheck.engine.methods import Method
from ipcheck.errors import InputError
from ipcheck.formats import read_all
from ipcheck.instance import Instance
from ipcheck.limits import Progress, count_text, memory_limit
from ipcheck.propositions.registry import known_claims, read_claims_file, select
from ipcheck.reporting.baseline import read_baseline
from ipcheck.reporting.folder import Destinations
from ipcheck.reporting.report import Report, SolveLog

_Path: TypeAlias = str | PathLike[str]

# More than this would take years.
_MAX_EXHAUSTIVE = 10**10
# Options that change no verdict, and so are left out of the command that reproduces a run.
_INCIDENTAL = {"jobs", "scheduler", "resume", "out", "junit", "markdown", "progress"}


def verify(
    files: _Path | Instance | Iterable[_Path | Instance] = (),
    *,
    name: str | None = None,
    encoding: str | None = None,
    ignore_bounds: bool = False,
    instances: int | None = None,
    seed: int = 0,
    exhaustive: bool = False,
    max_rows: int | None = None,
    max_columns: int | None = None,
    max_weight: int | None = None,
    max_value: int | None = None,
    max_capacity: int | None = None,
    claims: str | Iterable[str] | None = None,
    claims_file: _Path | None = None,
    solver: str = "cbc",
    solves: int | None = None,
    time_limit: float = defaults.TIME_LIMIT,
    time_budget: float = defaults.TIME_BUDGET,
    proof_limit: float = defaults.PROOF_LIMIT,
    method: Method = "auto",
    max_memory: int | str | None = None,
    strict: bool = False,
    baseline: _Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    resume: bool = False,
    out: _Path | None = None,
    junit: _Path | None = None,
    markdown: _Path | None = None,
    progress: Progress | None = None,
) -> Report:
    """Check the engine against the oracle, and the claims against enumeration.

    This runs on `files`, which may be paths or instances, or else on the paper's example and on
    generated instances. Each option is the one of that name in `ipcheck verify --help`, except
    that nothing is written unless `out` is given. `progress` is called with the share done.

    Raises:
        InputError: for a bad option or file.
        SolverError: if the solver cannot run at all.

    >>> report = verify(instances=20, claims="equal,example4", jobs=1)
    >>> report.ok, report.summary.verdict.tolist()
    (True, ['holds', 'refuted'])
    """
    options = dict(locals())
    began = time.time()
    sources = [files] if isinstance(files, str | PathLike | Instance) else list(files)
    if claims is not None:
        options["claims"] = claims if isinstance(claims, str) else ",".join(claims)
    _refuse_conflicts(options, bool(sources))
    settings = _settings(options, bool(sources))
    jobs = all_cores() if jobs is None else jobs
    require_count("jobs", jobs, least=1)
    expected = None if baseline is None else read_baseline(Path(baseline))
    destinations = Destinations(
        *(None if path is None else Path(path) for path in (out, junit, markdown, baseline))
    )
    given = _instances(sources, name, encoding, ignore_bounds)
    command = _command(sources, options)

    with ExitStack() as stack:
        journal = None
        if destinations.folder:
            journal = stack.enter_context(
                Journal(destinations.folder, settings, given, command, resume)
            )
        log = SolveLog()
        outcome = run_campaign(
            settings,
            given,
            jobs=jobs,
            scheduler=scheduler,
            journal=journal,
            keep_solves=log.extend,
            progress=progress or (lambda _: None),
        )
        report = Report(settings, outcome, log, command=command, strict=strict, baseline=expected)
        destinations.write(report, began=began, jobs=jobs)
    return report


_DEFAULTS: dict[str, Any] = verify.__kwdefaults__ or {}


def _refuse_conflicts(options: dict[str, Any], has_files: bool) -> None:
    def used(*names: str) -> list[str]:
        return [flag(name) for name in names if options[name] != _DEFAULTS[name]]

    if has_files and (clash := used("instances", "exhaustive", *vars(defaults.RANDOM_SIZES))):
        raise InputError(f"{clash[0]} is for generated instances, and cannot go with files")
    if not has_files and (clash := used("name", "encoding", "ignore_bounds")):
        raise InputError(f"{clash[0]} needs a file to verify")
    if options["exhaustive"] and used("instances"):
        raise InputError("--exhaustive takes every instance, so it cannot go with --instances")
    if options["resume"] and options["out"] is None:
        raise InputError("resume needs the folder `out` of the unfinished run")


def _settings(options: dict[str, Any], has_files: bool) -> Settings:
    sizes = defaults.sizes_from(options)
    instances = defaults.INSTANCES if options["instances"] is None else options["instances"]
    solves = instances
    if has_files:
        instances, solves = 0, defaults.SOLVES_FOR_EACH_FILE
    elif options["exhaustive"]:
        instances = every_instance.count(sizes)
        solves = min(instances, defaults.SOLVES_IF_EXHAUSTIVE)
        if instances > _MAX_EXHAUSTIVE:
            raise InputError(f"those bounds give {count_text(instances)} instances; lower them")
    else:
        require_count("instances", instances, least=1)
    claims_file = options["claims_file"] and read_claims_file(Path(options["claims_file"]))
    claims = known_claims(claims_file)
    if options["claims"] is not None:
        claims = tuple(select(claims, options["claims"].split(",")))
    passed_on = (
        "seed",
        "exhaustive",
        "solver",
        "time_limit",
        "time_budget",
        "proof_limit",
        "method",
    )
    return Settings(
        instances=instances,
        sizes=sizes,
        claims=tuple(claim.id for claim in claims),
        claims_file=claims_file,
        solves=solves if options["solves"] is None else options["solves"],
        max_memory=memory_limit(options["max_memory"]),
        **{option: options[option] for option in passed_on},
    )


def _instances(
    sources: list[Any], name: str | None, encoding: str | None, ignore_bounds: bool
) -> list[Instance]:
    """Every problem in the sources, each under a name of its own."""
    given, seen = [], Counter[str]()
    for source in sources:
        found = (
            [source]
            if isinstance(source, Instance)
            else read_all(source, name=name, encoding=encoding)
        )
        for inst in found:
            label = inst.name or "instance"
            seen[label] += 1
            label += f" ({seen[label]})" if seen[label] > 1 else ""
            given.append(inst.replace(name=label, upper=None if ignore_bounds else inst.upper))
    return given


def _command(sources: list[Any], options: dict[str, Any]) -> str:
    words = ["python", "-m", "ipcheck", "verify"]
    words += [
        f"{s.name or 'instance'}.json" if isinstance(s, Instance) else str(s) for s in sources
    ]
    for option, default in _DEFAULTS.items():
        value = options[option]
        if option not in _INCIDENTAL and (value != default or option == "seed"):
            words += [flag(option)] if value is True else [flag(option), str(value)]
    return shlex.join(words)
