"""`hinf norm`."""

import json
import os
from pathlib import Path
from typing import Any

import click
import numpy as np

from hinf.client.documents import result_of
from hinf.client.request import overridden
from hinf.client.results import Norm
from hinf.console.delivery import Delivery, certificate_flag
from hinf.console.flag_values import read_value
from hinf.console.flags import json_flag
from hinf.console.problem_flags import announced, read_file, reading_flags
from hinf.console.watching import Ticker
from hinf.local.running import read_request, run
from hinf.saving import write_whole
from service.limits import Limits
from service.parsing.norm import parse_norm

_OF_A_SYSTEM = ("a", "b", "num", "den", "zeros", "poles", "gain")
_OUTPUT = {"c1": "C", "d12": "D"}


@click.command()
@click.argument("system")
@click.option(
    "--time",
    type=click.Choice(["discrete", "continuous"], case_sensitive=False),
    help="Where the system does not say; continuous by default.",
)
@reading_flags
@json_flag
@certificate_flag
def norm(
    system: str, time: str | None, as_json: bool, certificate: Path | None, **reading: Any
) -> None:
    """Give the H-infinity norm of a stable SYSTEM, with a proved bound.

    SYSTEM is a text such as "1/(s^2+0.2*s+1)", JSON, or a file that holds G or A, B, C and D.
    """
    file = Path(system) if os.path.exists(system) else None  # noqa: PTH110 (a text may be long)
    Delivery(as_json, None, certificate, None).check(file)
    body = overridden(_in_file(file, reading) if file else _typed(system), {"time": time})
    job = run(read_request(body, parse_norm, Limits()), Ticker(silent=True))
    found = Norm._of(result_of(job.state), period=None)
    click.echo(json.dumps(job.document) if as_json else found)
    if certificate:
        write_whole(certificate, json.dumps(job.certificate()).encode() + b"\n")


def _typed(text: str) -> dict[str, Any]:
    if Path(text).suffix[1:].isalpha():
        raise click.BadParameter(f"there is no file {text!r}", param_hint="SYSTEM")
    try:
        value = read_value(text)
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint="SYSTEM") from None
    return value if isinstance(value, dict) else {"G": value}


def _in_file(path: Path, reading: dict[str, Any]) -> dict[str, Any]:
    """A file may hold a whole design. Of that, the system is its G, or its A, B, C and D."""
    request = announced(path, lambda: read_file(path, reading | {"outputs": "performance"}))
    stated = {name.strip().lower(): value for name, value in request.items()}
    own = {name: stated[name] for name in _OF_A_SYSTEM if name in stated}
    own |= {proper: stated[name] for name, proper in _OUTPUT.items() if name in stated}
    if "g" in stated and np.array(stated.get("delay"), object).ndim == 2:  # others keep the norm
        click.echo("note: this is the norm of G without its delay", err=True)
    return {"G": stated.get("g", own), "time": stated.get("time")}
