"""A problem as the command line gives it: a file, and flags that replace the file's fields."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial, reduce
from pathlib import Path
from typing import Any, Literal, TypeVar, get_args, get_origin

import click

from hinf.client.request import overridden
from hinf.console.display import one_line
from hinf.console.flag_values import read_value
from hinf.conventions import Outputs
from hinf.errors import InvalidInput
from hinf.fields import MATRICES, Request
from hinf.files import ProblemFile, read_problem

F = TypeVar("F", bound=Callable[..., Any])

TIME_UNSAID = "took the plant as discrete; if it is not, pass --time continuous"


def _pairs(_: click.Context, flag: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    """The values stay text: the method's own model says what each must be."""
    if wrong := [pair for pair in pairs if "=" not in pair]:
        example = "preset=paper" if flag.name == "options" else "A=Ad"
        raise click.BadParameter(f"{wrong[0]!r} has no value; write it as in {example}")
    return {name.strip(): text.strip() for name, _, text in (p.partition("=") for p in pairs)}


def _flag_of(name: str, declared: Any) -> Callable[[F], F]:
    """The flag of one of the request's fields. Its value is checked with the rest of them."""
    optional, description = get_args(declared)
    kind = next(iter(get_args(optional)), Any)
    flag = partial(click.option, "--" + name.replace("_", "-"), name, help=description)
    if name == "options":
        return _repeated("--option", name, "NAME=VALUE", "One of the method's options.")
    if kind is bool:
        return flag(is_flag=True, default=None)
    if get_origin(kind) is Literal:
        return flag(type=click.Choice(get_args(kind), case_sensitive=False))
    if kind in (int, float, str):
        return flag(type=kind)
    return flag(type=read_value, metavar="MATRIX" if name in MATRICES else "VALUE")


def _repeated(flag: str, name: str, metavar: str, description: str) -> Callable[[F], F]:
    said = f"{description} May be repeated."
    return click.option(flag, name, multiple=True, metavar=metavar, callback=_pairs, help=said)


def _all(*flags: Callable[[Any], Any]) -> Callable[[F], F]:
    return lambda command: reduce(lambda inner, flag: flag(inner), reversed(flags), command)


_FIELDS = dict.fromkeys("ABQR") | Request.__annotations__
_READING = ("outputs", "variables", "line")

reading_flags = _all(
    _repeated("--map", "variables", "FIELD=VARIABLE", "Take a field from another variable."),
    click.option("--line", type=click.IntRange(1), help="Which of a script's design calls."),
)
problem_flags = _all(
    *(_flag_of(name, declared) for name, declared in _FIELDS.items()),
    click.option(
        "--outputs",
        type=click.Choice(get_args(Outputs), case_sensitive=False),
        help="What the file's C and D stand for, if it has them.",
    ),
    reading_flags,
)


def read_with_flags(path: Path, flags: Mapping[str, Any]) -> ProblemFile:
    """A problem with no name of its own is called after its file."""
    problem, fields = read_file(path, flags), _fields_in(flags)
    stated = {name.strip().lower(): value for name, value in problem.request.items()}
    if stated.get("name") is None:
        fields.setdefault("name", one_line(stem_of(path))[:200])
    if "options" in fields and isinstance(stated.get("options"), dict):
        fields["options"] = overridden(stated["options"], fields["options"])
    # A request's default is documented, but a continuous A and B from MATLAB look like any others.
    said = problem.format == "JSON" or "g" in stated or stated.get("time") or "time" in fields
    notes = problem.notes if said else (*problem.notes, TIME_UNSAID)
    return replace(problem, request=overridden(problem.request, fields), notes=notes)


def read_file(path: Path, flags: Mapping[str, Any]) -> ProblemFile:
    return read_problem(path, **{name: flags[name] for name in _READING if flags[name]})


def request_from(path: Path | None, flags: Mapping[str, Any]) -> dict[str, Any]:
    """For a command on one problem, which is in a file or else in the flags alone."""
    if path is not None:
        return announced(path, lambda: read_with_flags(path, flags))
    if not _fields_in(flags).keys() & {"A", "G", "plants"}:
        raise click.UsageError("give a FILE, or the plant itself in flags: --G, or --A and --B")
    return _fields_in(flags)


def announced(path: Path, read: Callable[[], ProblemFile]) -> dict[str, Any]:
    """The file's request. Prints its notes, and names the file in a refusal."""
    try:
        problem = read()
    except InvalidInput as error:
        raise InvalidInput(f"{one_line(str(path))}: {error}", faults=error.faults) from None
    for note in problem.notes:
        click.echo(f"note: {one_line(note)}", err=True)
    return problem.request


def _fields_in(flags: Mapping[str, Any]) -> dict[str, Any]:
    return {name: flags[name] for name in _FIELDS if flags[name] not in (None, {})}


def stem_of(path: Path) -> str:
    return path.resolve().name if path.is_dir() else path.stem
