"""What a batch has sent, kept in its output folder so that the same command can resume."""

import json
import os
import secrets
import unicodedata
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from itertools import count
from pathlib import Path

from hinf.client.documents import JobState, read_job
from hinf.console.problem_flags import stem_of
from hinf.errors import InvalidInput
from hinf.saving import write_whole

FORMAT = 1
NAME = ".hinf-batch.jsonl"
LONGEST_STEM = 230
"""Bytes, which leaves room for a number and the suffix in a file's 255."""


@dataclass(frozen=True)
class Entry:
    input: str
    """Relative to the output folder, so that the two can move together."""
    output: str
    digest: str
    """Of the request: an edit or another flag changes it, and a new date does not."""
    key: str
    """The idempotency key. It is on disk before it is sent, so a repeat finds the same job."""
    job: str | None = None
    """Once it has ended. The output is this request's result only if it has this id."""


class Journal:
    """One line of JSON for each entry. The last line about an input and a digest counts."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._file = folder, folder / NAME
        self._entries = {(entry.input, entry.digest): entry for entry in self._read()}
        self._outputs = {entry.input: entry.output for entry in self._entries.values()}
        present = (file.name for file in folder.iterdir())
        self._taken = set(map(_folded, [*self._outputs.values(), *present]))

    def enter(self, path: Path, digest: str) -> tuple[Entry, JobState | None]:
        """The entry for an input, with its result if that is already here."""
        source = self._relative(path)
        if entry := self._entries.get((source, digest)):
            saved = self._saved(entry)
            if saved is None or _is_an_answer(saved):
                return entry, saved
        output = self._outputs.get(source) or self._free_name(stem_of(path))
        self._append(entry := Entry(source, output, digest, secrets.token_hex(16)))
        return entry, None

    def save(self, entry: Entry, job: JobState) -> None:
        self._append(replace(entry, job=job.id))
        write_whole(self.folder / entry.output, json.dumps(job.document).encode() + b"\n")

    def _read(self) -> Iterator[Entry]:
        for line in self._file.read_bytes().splitlines() if self._file.exists() else ():
            try:
                record = json.loads(line)
                entry = Entry(**record) if record.pop("format") == FORMAT else None
            except (ValueError, TypeError, KeyError, AttributeError):
                continue  # cut short by a crash, and so never acted on
            if entry is None:
                raise InvalidInput(f"{self._file} is from a newer hinf; give --out another folder")
            if Path(entry.output).name == entry.output:
                yield entry

    def _append(self, entry: Entry) -> None:
        with self._file.open("a", encoding="ascii") as stream:
            # The line break comes first, in case the line before was cut short.
            stream.write("\n" + json.dumps({"format": FORMAT} | asdict(entry)))

    def _saved(self, entry: Entry) -> JobState | None:
        try:
            job = read_job(json.loads((self.folder / entry.output).read_bytes()))
        except (OSError, ValueError, KeyError, TypeError):
            return None
        return job if job.id == entry.job else None

    def _relative(self, path: Path) -> str:
        try:
            return Path(os.path.relpath(path.resolve(), self.folder.resolve())).as_posix()
        except ValueError:  # on another drive
            return path.resolve().as_posix()

    def _free_name(self, stem: str) -> str:
        stem = os.fsencode(stem)[:LONGEST_STEM].decode(errors="ignore")
        names = (f"{stem}-{n}.json" if n > 1 else f"{stem}.json" for n in count(1))
        name = next(name for name in names if _folded(name) not in self._taken)
        self._taken.add(_folded(name))
        return name


def _is_an_answer(job: JobState) -> bool:
    """A job that was cancelled, or lost its workers, says nothing about its problem."""
    lost = job.error is not None and job.document["error"]["code"] == "worker_lost"
    return job.status != "cancelled" and not lost


def _folded(name: str) -> str:
    """As the file systems of Windows and macOS compare names."""
    return unicodedata.normalize("NFC", name).casefold()
