"""`ipcheck audit --command`, which tests a program in place of a table."""

from dataclasses import dataclass, fields

import typer

from ipcheck.cli.console import FINDING
from ipcheck.support.errors import InputError
from ipcheck.support.flags import flag_name, option, switch
from ipcheck.support.text import counted, printable

_USUAL_SECONDS = 10.0


def _size(what: str) -> int | None:
    return option(None, "N", f"With --command: the most for {what}.")


@dataclass(frozen=True)
class CommandOptions:
    command: str | None = option(
        None, "'PROGRAM ...'", "Test this program on generated instances: JSON in, a table out."
    )
    instances: int = option(300, "N", "With --command: how many instances.")
    seed: int = option(0, "S", "With --command: decides every random choice.")
    bounded: bool = switch("With --command: give the variables upper bounds.")
    binary: bool = switch("With --command: every variable is 0 or 1.")
    small_values: bool = switch("With --command: no values that overflow 32 bits.")
    nonnegative_values: bool = switch("With --command: only c ≥ 0.")
    max_rows: int | None = _size("m")
    max_columns: int | None = _size("n")
    max_weight: int | None = _size("an entry of A")
    max_value: int | None = _size("an entry of c")
    max_capacity: int | None = _size("an entry of b")

    def refuse_without_a_command(self) -> None:
        for declared in fields(self):
            if getattr(self, declared.name) != declared.default:
                raise InputError(f"{flag_name(declared.name)} needs --command")


def audit_command(options: CommandOptions, time_limit: float | None) -> None:
    from ipcheck.certify.auditing.command import request_text
    from ipcheck.testing.tables import WrongTable, arguments_for, check_command

    sizes = {name: most for name, most in vars(options).items() if name.startswith("max_")}
    try:
        check_command(
            options.command or "",
            time_limit=_USUAL_SECONDS if time_limit is None else time_limit,
            instances=options.instances,
            seed=options.seed,
            bounded=options.bounded,
            binary=options.binary,
            large_values=not options.small_values,
            negative_values=not options.nonnegative_values,
            **{name: most for name, most in sizes.items() if most is not None},
        )
    except WrongTable as wrong:
        print(*map(printable, f"Wrong: {wrong}".split("\n")), sep="\n")
        print(f"Its input: {request_text(*arguments_for(wrong.instance, options.bounded))}")
        raise typer.Exit(FINDING) from None
    print(f"Every table was right, on {counted(options.instances, 'instance')}.")
