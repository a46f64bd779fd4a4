"""The files beside a script, which are the only ones that it can reach."""

import re
from collections.abc import Callable
from pathlib import Path

from hinf.errors import InvalidInput
from hinf.files.script.exchange import imported
from hinf.files.script.syntax.program import parse
from hinf.files.script.syntax.tree import Program
from hinf.files.script.values import Value
from hinf.files.text import decode_text
from hinf.files.values import Allowance, Variables

_PLAIN_NAME = re.compile(r"(?:\./)?(\w[\w .+-]{0,200})")


class Folder:
    def __init__(
        self, path: Path, allowance: Allowance, read_saved: Callable[[Path], Variables | None]
    ) -> None:
        self._path, self._allowance, self._read_saved = path, allowance, read_saved
        self.programs: dict[str, Program | None] = {}
        """By the name without .m, for each that was looked for."""
        self._saved: dict[str, dict[str, Value] | None] = {}

    def _file(self, name: str) -> Path | None:
        plain = _PLAIN_NAME.fullmatch(name)
        return self._path / plain[1] if plain and (self._path / plain[1]).is_file() else None

    def program(self, name: str) -> Program | None:
        if name not in self.programs:
            self.programs[name] = None
            # Windows and macOS would find gain.m for Gain, and MATLAB does not.
            if (file := self._file(f"{name}.m")) and file.name in self._names():
                self._allowance.spend(file.stat().st_size // 4)
                text = decode_text(file.read_bytes())
                self.programs[name] = parse(text, file.name, self._allowance)
        return self.programs[name]

    def _names(self) -> set[str]:
        return {file.name for file in self._path.glob("*.m")}

    def saved(self, name: str) -> dict[str, Value] | None:
        """The variables that `load` would give."""
        if name not in self._saved:
            file = self._file(name if "." in name.removeprefix("./") else f"{name}.mat")
            try:
                variables = self._read_saved(file) if file else None
            except InvalidInput as error:
                raise InvalidInput(f"it loads {name}, and {error}") from None
            self._saved[name] = None if variables is None else imported(variables, name)
        return self._saved[name]
