"""`hinf verify`."""

from collections.abc import Iterator, Mapping
from typing import Any, BinaryIO

import click

from hinf.client.summary import claims, goal_claims, one_line
from hinf.errors import InvalidInput
from hinf.saving import SCRIPT_TITLE
from service.json_text import read_json
from service.limits import Limits
from solvers import verify_certificate

RANGES = 4
"""The format of a certificate over ranges of parameters."""
WITNESS_FACTOR = 16
"""A certificate holds its request, and for each plant three dense matrices the size of A."""
_SAVED_GAINS = (b"MATLAB", b"PK", b"# J =", SCRIPT_TITLE.encode())
"""How the .mat, .npz, .csv and .m files of `--save` begin."""


@click.command()
@click.argument("certificate", type=click.File("rb"))
def verify(certificate: BinaryIO) -> None:
    """Check a CERTIFICATE in ball arithmetic, with no service. Exit 0 only if it holds."""
    try:
        limits = Limits(max_body_bytes=WITNESS_FACTOR * Limits().max_body_bytes)
        data = certificate.read(limits.max_body_bytes + 1)
        if data.startswith(_SAVED_GAINS):
            raise ValueError("this is not a certificate; `--certificate FILE` writes one")
        document = read_json(data, limits)
        if isinstance(document, dict) and {"id", "status"} <= document.keys():
            raise ValueError("this is a job; `hinf status ID --certificate FILE` gets its proof")
        faults = verify_certificate(document)
    except ValueError as error:
        raise InvalidInput(one_line(f"{certificate.name}: {error}")) from None
    if faults:
        click.echo("\n  ".join(["The certificate does NOT hold:", *faults]))
        raise click.exceptions.Exit(1)
    click.echo("\n  ".join([f"The certificate holds{_scope(document)}:", *_claims(document)]))


def _scope(document: Mapping[str, Any]) -> str:
    parameters = document["problem"].get("parameters", {}) if document["format"] == RANGES else {}
    ranges = [f"{name} in {ends}" for name, ends in parameters.items() if isinstance(ends, list)]
    return one_line(f" over {', '.join(ranges)}") if ranges else ""


def _claims(document: Mapping[str, Any]) -> Iterator[str]:
    lower, upper = document["lower_bound"], document["upper_bound"]
    over_ranges = document["format"] == RANGES
    yield from claims(lower, upper, static=document["format"] == 1, worst=over_ranges)
    if upper is None and over_ranges and document.get("stabilizes"):
        yield "K stabilizes every plant in the ranges, but no bound on its J is claimed"
    elif upper is None:
        yield "it claims nothing about K, not even that it stabilizes"
    asked = document["problem"].get("goals", ())
    if over_ranges and [goal["kind"] for goal in asked] == ["gain"]:
        return  # that one is J itself
    for index, (goal, outcome) in enumerate(zip(asked, document.get("goals", ()), strict=False)):
        is_J = goal == {"kind": "gain"} and index == len(asked) - 1  # as added, if none is listed
        name = "the gain from w to z" if is_J else f"goal {index} ({goal['kind']})"
        yield f"{name}: {goal_claims(goal, outcome)}"
