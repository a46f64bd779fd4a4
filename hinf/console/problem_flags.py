"""A problem as the command line gives it: a file, and flags that replace the file's fields."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar, get_args

import click

from hinf.client.request import overridden
from hinf.console.display import one_line
from hinf.conventions import Outputs
from hinf.errors import InvalidInput
from hinf.files import ProblemFile, read_problem

F = TypeVar("F", bound=Callable[..., Any])

TIME_UNSAID = "took the plant as discrete; if it is not, pass --time continuous"


def _options(_: click.Context, __: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    """The values stay text: the method's own model says what each must be."""
    if wrong := [pair for pair in pairs if "=" not in pair]:
        raise click.BadParameter(f"{wrong[0]!r} has no value; write it as in preset=paper")
    return {name.strip(): text.strip() for name, _, text in (p.partition("=") for p in pairs)}


_FLAGS = [
    click.option("--method", metavar="NAME", help="Such as auto, gs, bfgs or riccati."),
    click.option(
        "--option",
        "options",
        multiple=True,
        metavar="NAME=VALUE",
        callback=_options,
        help="One of the method's options. May be repeated.",
    ),
    click.option("--tolerance", type=float, help="Stop at this proved relative gap."),
    click.option("--target", type=float, help="Stop once J is at most this."),
    click.option("--time-limit", type=float, help="Seconds of search."),
    click.option("--max-iterations", type=int, help="Stop after this many iterations."),
    click.option("--seed", type=int, help="The same seed gives the same iterates."),
    click.option(
        "--time",
        type=click.Choice(["discrete", "continuous"], case_sensitive=False),
        help="The plant's time domain; discrete unless this or the file says otherwise.",
    ),
    click.option("--sample-time", type=float, help="Sample a continuous plant at this step."),
    click.option(
        "--outputs",
        type=click.Choice(get_args(Outputs), case_sensitive=False),
        help="What the file's C and D stand for, if it has them.",
    ),
]


def problem_flags(command: F) -> F:
    for flag in reversed(_FLAGS):
        command = flag(command)
    return command


def read_with_flags(path: Path, flags: Mapping[str, Any]) -> ProblemFile:
    """A problem with no name of its own is called after its file."""
    fields = dict(flags)
    problem = read_problem(path, outputs=fields.pop("outputs"))
    stated = {name.strip().lower(): value for name, value in problem.request.items()}
    if stated.get("name") is None:
        fields["name"] = one_line(stem_of(path))[:200]
    own = stated.get("options") if isinstance(stated.get("options"), dict) else None
    fields["options"] = overridden(own or {}, fields["options"]) if fields["options"] else None
    # A request's default is documented, but a continuous A and B from MATLAB look like any others.
    unsaid = problem.format != "JSON" and not (stated.get("time") or fields["time"])
    notes = (*problem.notes, TIME_UNSAID) if unsaid else problem.notes
    return replace(problem, request=overridden(problem.request, fields), notes=notes)


def request_from(path: Path, flags: Mapping[str, Any]) -> dict[str, Any]:
    """For a command on one file, which prints the notes and names the file in a refusal."""
    try:
        problem = read_with_flags(path, flags)
    except InvalidInput as error:
        raise InvalidInput(f"{one_line(str(path))}: {error}", faults=error.faults) from None
    for note in problem.notes:
        click.echo(f"note: {note}", err=True)
    return problem.request


def stem_of(path: Path) -> str:
    return path.resolve().name if path.is_dir() else path.stem
