"""Handing a job over: on standard output, in files, and as the exit code."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any

import click

from hinf.client.documents import JobState
from hinf.client.results import Attachments
from hinf.console.display import describe
from hinf.console.flags import json_flag
from hinf.errors import InvalidInput
from hinf.saving import check_suffix, write_whole

_OUTPUT = click.Path(dir_okay=False, readable=False, writable=True, path_type=Path)
certificate_flag = click.option(
    "--certificate", type=_OUTPUT, help="Write the proof, for `hinf verify`."
)


@dataclass(frozen=True)
class Delivery:
    as_json: bool
    save: Path | None
    certificate: Path | None
    report: Path | None

    @property
    def paths(self) -> list[Path]:
        return [path for path in (self.save, self.certificate, self.report) if path]

    def check(self, source: Path | None) -> None:
        """Before the work, so that no result is lost to a slip in a file's name."""
        if self.save:
            check_suffix(self.save)
        if self.report and self.report.suffix.lower() not in ("", ".html", ".htm"):
            raise InvalidInput(f"a report is a web page; end {self.report.name!r} in .html")
        taken = {source.resolve()} if source else set()
        taken |= set(source.resolve().iterdir()) if source and source.is_dir() else set()
        for path in self.paths:
            if path.resolve() in taken:
                raise InvalidInput(f"{path} is an input or another output; choose another name")
            if not (path.exists() or (path.parent.is_dir() and os.access(path.parent, os.W_OK))):
                raise InvalidInput(f"{path.parent} is not a folder that you can write to")
            taken.add(path.resolve())

    def deliver(self, state: JobState, job: Attachments) -> None:
        click.echo(json.dumps(state.document) if self.as_json else describe(state))
        if self.save and state.result:
            state.result.save(self.save)
        if self.certificate and state.result:
            write_whole(self.certificate, json.dumps(job.certificate()).encode() + b"\n")
        if self.report:
            write_whole(self.report, job.report().encode())
        unwritten = state.result is None and (self.save or self.certificate)
        if unwritten:
            click.echo(f"Error: {unwritten} was not written: the job has no result", err=True)
        if unwritten or state.status in ("failed", "cancelled"):
            raise click.exceptions.Exit(1)


def delivery_flags(command: Callable[..., None]) -> Callable[..., None]:
    """The command gets these flags as one checked argument, `delivery`."""

    @json_flag
    @click.option("--save", type=_OUTPUT, help="Write the controller: .json, .mat, .m, .npz, .csv.")
    @certificate_flag
    @click.option("--report", type=_OUTPUT, help="Write the report, as one HTML file.")
    @wraps(command)
    def with_delivery(**arguments: Any) -> None:
        delivery = Delivery(*map(arguments.pop, ("as_json", "save", "certificate", "report")))
        delivery.check(arguments.get("file"))
        command(delivery=delivery, **arguments)

    return with_delivery
