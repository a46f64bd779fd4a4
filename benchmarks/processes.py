"""Tells apart the processes that one `hinf serve`, `api` or `worker` has started."""

from contextlib import suppress

import psutil

_MARKS = {"worker": "-m worker", "api": "hinf.supervisor.web", "store": "-server"}


def processes(supervisor: int, role: str) -> list[psutil.Process]:
    """The supervisor's live descendants in this role: `solver`, `worker`, `api` or `store`."""
    if role == "solver":
        servers = _children(processes(supervisor, "worker"), "forkserver")
        return _children(servers, "forkserver")
    return _children([psutil.Process(supervisor)], _MARKS[role])


def _children(parents: list[psutil.Process], mark: str) -> list[psutil.Process]:
    found = []
    for parent in parents:
        with suppress(psutil.NoSuchProcess):
            found += [child for child in parent.children() if mark in _command(child)]
    return found


def _command(process: psutil.Process) -> str:
    with suppress(psutil.NoSuchProcess):
        return " ".join(process.cmdline())
    return ""
