"""`hinf verify`."""

from typing import BinaryIO

import click

from hinf.client.summary import claims, goal_claims, one_line
from hinf.errors import InvalidInput
from hinf.saving import SCRIPT_TITLE
from service.json_text import read_json
from service.limits import Limits
from solvers import verify_certificate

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
    proved = claims(
        document["lower_bound"], document["upper_bound"], static=document["format"] == 1
    )
    if document["upper_bound"] is None:
        proved.append("it claims nothing about K, not even that it stabilizes")
    goals = zip(document["problem"].get("goals", ()), document.get("goals", ()), strict=False)
    for index, (asked, outcome) in enumerate(goals):
        proved.append(f"goal {index} ({asked['kind']}): {goal_claims(asked, outcome)}")
    click.echo("\n  ".join(["The certificate holds:", *proved]))
