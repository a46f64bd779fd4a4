"""Compile the kernels while the package is built, so that no job waits for a compiler."""

import runpy
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.tags import platform_tags

NATIVE = "solvers/kernels/native"


class Kernels(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        store = runpy.run_path(str(Path(self.root, NATIVE, "store.py")))
        code = store["machine_code"]()  # which leaves it in the cache, for an editable install
        if version != "editable":
            self._folder = tempfile.TemporaryDirectory()
            file = Path(self._folder.name, store["file_name"]())
            file.write_bytes(code)
            build_data["force_include"][str(file)] = f"{NATIVE}/{file.name}"
            # The code suits any Python, but only this platform.
            platform = next(tag for tag in platform_tags() if not tag.startswith(("many", "musl")))
            build_data.update(pure_python=False, tag=f"py3-none-{platform}")
