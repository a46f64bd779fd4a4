"""The modules of the first release that have moved, importable from where they were."""

import sys
from importlib import import_module

_METHODS = ("bfgs", "goldstein", "gs", "ingd", "model_free_ns", "ns")
MOVED = {
    "ledger": "run.ledger",
    "method": "run.method",
    "model_free": "methods.simulated",
    "names": "declaring.names",
    "norm": "analysis.norm",
    "plant": "problem.plant",
    "results": "run.results",
    "settings": "run.settings",
    "time_domain": "problem.time_domain",
    **{f"search.{name}": f"methods.{name}" for name in _METHODS},
}
SPLIT = {"analysis": "curves", "methods": "table", "problem": "problem", "run": "run"}
"""Modules that became packages, and the file in each that holds their names now."""


def forward() -> None:
    for old, new in MOVED.items():
        package, _, name = f"solvers.{old}".rpartition(".")
        module = sys.modules[f"solvers.{old}"] = import_module(f"solvers.{new}")
        setattr(import_module(package), name, module)
    for old, file in SPLIT.items():
        names = vars(import_module(f"solvers.{old}"))
        for name, value in vars(import_module(f"solvers.{old}.{file}")).items():
            names.setdefault(name, value)
