"""Lets `hinf` find the packages that were installed with it, or say that they were not.

`service`, `worker` and `solvers` are names that a user's own files may well have, and a file beside
the script comes first on `sys.path`. Where there is such a namesake, our modules still get our
package, and the user's modules still get theirs. Where there is none, nothing is changed.
"""

import builtins
import os
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from types import ModuleType
from typing import Any

PACKAGES = ("service", "worker", "solvers")

_HOME = Path(__file__).parents[1]
_OUR_FOLDERS = tuple(f"{_HOME / name}{os.sep}" for name in ("hinf", *PACKAGES))


def guard_imports() -> None:
    """Called once, as `hinf` is imported."""
    if not Path(__file__).with_name("cli.py").exists():
        sys.meta_path.append(_ClientAlone())
    elif namesakes := {name: spec for name in PACKAGES if (spec := _namesake(name))}:
        builtins.__import__ = _BesideNamesakes(namesakes)


def without_namesakes(python_path: str) -> str:
    """A PYTHONPATH for our own processes, which have no use for the user's modules."""

    def is_clear(folder: str) -> bool:
        return not any(_is_foreign(PathFinder.find_spec(name, [folder])) for name in PACKAGES)

    return os.pathsep.join(filter(is_clear, python_path.split(os.pathsep)))


class _ClientAlone:
    """The last finder to be asked, so it hears only of modules that are not there."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> None:
        if name.startswith("hinf."):
            raise ModuleNotFoundError(
                f"{name} is not part of hinf-synth-client, which only calls a service. To read "
                "files, solve in this process or run a service, install hinf-synth in its place."
            )


class _BesideNamesakes:
    """An `__import__` that puts our packages in `sys.modules` only while one of ours imports."""

    def __init__(self, namesakes: Mapping[str, ModuleSpec]) -> None:
        self._namesakes = namesakes
        self._plain_import = builtins.__import__
        self._ours: dict[str, ModuleType] = {}
        self._lock = threading.RLock()

    def __call__(
        self,
        name: str,
        globals: Mapping[str, Any] | None = None,
        locals: Mapping[str, Any] | None = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> ModuleType:
        package, _, inside = name.partition(".")
        # Pickle, too, asks for our modules, by their full names.
        wanted = getattr(sys.modules.get(name), "__file__", None) if inside else None
        importer = (globals or {}).get("__file__")
        if level or package not in PACKAGES or not (_is_ours(importer) or _is_ours(wanted)):
            return self._plain_import(name, globals, locals, fromlist, level)
        with self._lock, self._ours_in_place(package):
            for child in [inside.partition(".")[0]] if inside else fromlist or ():
                self._refuse_clash(package, child)
            return self._plain_import(name, globals, locals, fromlist, level)

    @contextmanager
    def _ours_in_place(self, package: str) -> Iterator[None]:
        if package not in self._namesakes:
            yield
            return
        theirs = sys.modules.get(package)
        try:
            sys.modules[package] = self._ours.get(package) or self._load(package)
            yield
        finally:
            sys.modules.pop(package, None)
            if theirs:
                sys.modules[package] = theirs

    def _load(self, package: str) -> ModuleType:
        spec = PathFinder.find_spec(package, [str(_HOME)])
        assert spec and spec.loader
        sys.modules[package] = self._ours[package] = module = module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except BaseException:
            del self._ours[package]
            raise
        return module

    def _refuse_clash(self, package: str, child: str) -> None:
        """Only a package's own entry is exchanged, so the modules inside must differ in name."""
        namesake = self._namesakes.get(package)
        folders = namesake and namesake.submodule_search_locations
        theirs = folders and PathFinder.find_spec(child, folders)
        if theirs and theirs.origin and PathFinder.find_spec(child, [str(_HOME / package)]):
            raise ImportError(
                f"{theirs.origin} has the name of a module that hinf-synth needs, "
                f"{package}.{child}; rename the file or its package"
            )


def _namesake(package: str) -> ModuleSpec | None:
    try:
        spec = find_spec(package)
    except ValueError:  # a module that was put into `sys.modules` with no spec
        return ModuleSpec(package, None)
    return spec if _is_foreign(spec) else None


def _is_foreign(spec: ModuleSpec | None) -> bool:
    """A bare folder has no origin, and yields to a real package wherever that is."""
    if spec is None or spec.origin is None:
        return False
    return Path(spec.origin).resolve() != (_HOME / spec.name / "__init__.py").resolve()


def _is_ours(file: object) -> bool:
    return isinstance(file, str) and file.startswith(_OUR_FOLDERS)
