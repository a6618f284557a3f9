"""The options of `verify`, as the caller gave them. `Settings` holds what they come to."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, fields, replace
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias

from ipcheck.campaign import settings as usual
from ipcheck.engine.methods import METHODS
from ipcheck.formats.options import ReadOptions
from ipcheck.propositions.instance_spec import KINDS
from ipcheck.support.budget import Progress
from ipcheck.support.errors import InputError
from ipcheck.support.flags import flag_name, flag_text, option, switch

if TYPE_CHECKING:
    from ipcheck.model.instance import Instance

FilePath: TypeAlias = str | PathLike[str]

SOLVER_HELP = "cbc, highs, another of PuLP's solvers, or the path of a CBC program."
METHOD_HELP = (
    "|".join(METHODS),
    "A table, the minimal vectors, group tables, HiGHS or exact search.",
)
VARY_HELP = "ROW[=LOW:HIGH]", "A row that varies, by default from 0 to b; may be repeated."
COLLECTION_HELP = "paper|classics", "The paper's claims, or classical theorems and false beliefs."
MEMORY_HELP = "Such as 500MB. By default 4GB, or half the machine's memory."


def _size(name: str, what: str) -> int | None:
    random, exhaustive = getattr(usual.RANDOM_SIZES, name), getattr(usual.EXHAUSTIVE_SIZES, name)
    return option(None, "N", f"The most for {what}: {random}, or {exhaustive} if exhaustive.")


@dataclass(frozen=True)
class VerifyOptions(ReadOptions):
    files: "FilePath | Instance | Iterable[FilePath | Instance]" = ()
    _: KW_ONLY
    vary: Any = option(None, *VARY_HELP)
    instances: int | None = option(
        None,
        "N",
        f"How many random instances; by default {usual.INSTANCES}, "
        f"or {usual.INSTANCES_FOR_THE_CLASSICS} for the classics.",
    )
    seed: int = option(0, "S", "Decides every random choice.")
    kind: str = option("packing", "|".join(KINDS), "With bounded, try every claim on upper bounds.")
    exhaustive: bool = switch("Try every instance up to the sizes.")
    max_rows: int | None = _size("max_rows", "m")
    max_columns: int | None = _size("max_columns", "n")
    max_weight: int | None = _size("max_weight", "an entry of A")
    max_value: int | None = _size("max_value", "an entry of c")
    max_capacity: int | None = _size("max_capacity", "an entry of b")
    collection: str = option("paper", *COLLECTION_HELP)
    hypotheses: bool = switch("Also drop each hypothesis in turn, to see whether it is needed.")
    claims: str | Iterable[str] | None = option(None, "ID,ID", "Check only these claims.")
    claims_file: FilePath | None = option(
        None, "FILE", "Also check the claims in this Python file."
    )
    solver: str = option("cbc", "NAME", SOLVER_HELP)
    solves: int | None = option(
        None,
        "N",
        "Solver calls in all, or for each model given. By default one for each random instance, "
        f"{usual.SOLVES_IF_EXHAUSTIVE} if exhaustive, and {usual.SOLVES_FOR_EACH_FILE} for each "
        "model.",
    )
    time_limit: float = option(10.0, "SECONDS", "For one solver call.")
    time_budget: float = option(25.0, "SECONDS", "For all solver calls on one instance.")
    proof_limit: float = option(180.0, "SECONDS", "For building and proving one instance.")
    claim_limit: float = option(20.0, "SECONDS", "For one of your own claims on one instance.")
    method: str = option("auto", *METHOD_HELP)
    max_memory: int | str | None = option(None, "SIZE", MEMORY_HELP)
    strict: bool = switch("Also fail on vacuous claims, known errors not found, and solver doubts.")
    baseline: FilePath | None = option(None, "CSV", "Fail if a verdict differs from this summary.")
    jobs: int | None = option(
        None, "N", "Processes to use; by default one for each core.", incidental=True
    )
    scheduler: str | None = option(None, "ADDRESS", "Run on this Dask cluster.", incidental=True)
    resume: bool = switch("Go on with an unfinished run of this command.", incidental=True)
    out: FilePath | None = option(
        None, "DIR", "The folder for the reports; by default `reports`.", incidental=True
    )
    junit: FilePath | None = option(None, "FILE", "Also write JUnit XML here.", incidental=True)
    markdown: FilePath | None = option(
        None, "FILE", "Also write the Markdown summary here.", incidental=True
    )
    progress: Progress | None = None

    @property
    def sizes(self) -> usual.Sizes:
        """The usual sizes for this kind of run, changed by the options that were given."""
        sizes = usual.EXHAUSTIVE_SIZES if self.exhaustive else usual.RANDOM_SIZES
        given = {name: getattr(self, name) for name in vars(sizes)}
        return replace(sizes, **{name: most for name, most in given.items() if most is not None})

    @property
    def vary_texts(self) -> tuple[str, ...] | None:
        if isinstance(self.vary, Mapping):
            ranges = self.vary.items()
            return tuple(
                f"{row}={':'.join(map(str, ends))}" if ends else row for row, ends in ranges
            )
        return (self.vary,) if isinstance(self.vary, str) else tuple(self.vary or ()) or None

    def flags(self) -> list[str]:
        """The command-line flags that repeat this run, without its files."""
        words = []
        for declared in fields(self):
            value, flag = getattr(self, declared.name), declared.metadata.get("flag")
            if (
                flag
                and flag.decides_results
                and (declared.name == "seed" or self._gave(declared.name))
            ):
                name = flag_name(flag.opposite if value is False else declared.name)
                for entry in self.vary_texts or () if declared.name == "vary" else [value]:
                    words += [name, flag_text(entry)] if flag.metavar else [name]
        return words

    def refuse_conflicts(self, has_files: bool) -> None:
        for_generating = ["instances", "exhaustive", *vars(usual.RANDOM_SIZES)]
        for_reading = ["vary", *(declared.name for declared in fields(ReadOptions))]
        for name in filter(self._gave, for_generating if has_files else ()):
            raise InputError(
                f"{flag_name(name)} is for generated instances, and cannot go with files"
            )
        for name in filter(self._gave, () if has_files else for_reading):
            raise InputError(f"{flag_name(name)} needs a file to verify")
        if self.exhaustive and self._gave("instances"):
            raise InputError("--exhaustive takes every instance, so it cannot go with --instances")
        if self.resume and self.out is None:
            raise InputError("resume needs the folder `out` of the unfinished run")

    def _gave(self, name: str) -> bool:
        value, default = getattr(self, name), getattr(VerifyOptions, name)
        return value is not None if default is None else bool(value != default)
