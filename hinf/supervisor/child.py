"""A process that cannot outlive the one that started it."""

import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from time import monotonic
from typing import IO, Any

from hinf.installation import without_namesakes

# The guard reads a pipe that only the parent holds. However the parent ends, even by SIGKILL, the
# pipe closes and the guard kills the child's whole process group.
_GUARD = ["/bin/sh", "-c", 'read _; kill -s KILL -- "-$0"']

# With BLAS's default of a thread per core, solvers side by side are many times slower.
_THREAD_POOLS = (
    "OPENBLAS_NUM_THREADS",
    "OMP_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "RAYON_NUM_THREADS",
)


def python(module: str, *arguments: str) -> list[str]:
    """The command that runs one of our modules. -P keeps the current folder off `sys.path`."""
    return [sys.executable, "-P", "-m", module, *arguments]


class Child:
    """Runs in a session of its own, so that Ctrl-C reaches only the parent, which stops it."""

    def __init__(
        self,
        command: Sequence[str],
        env: Mapping[str, str] | None = None,
        *,
        inherit: Sequence[int] = (),
        stdout: int | IO[Any] | None = None,
        stderr: int | IO[Any] | None = None,
    ) -> None:
        fixed = dict.fromkeys(_THREAD_POOLS, "1") | {"PYTHONSAFEPATH": "1"}
        env = {**os.environ, **(env or {}), **fixed}
        env["HINF_THREADS"] = env.get("HINF_THREADS") or "1"  # a worker has one core, unless told
        if python_path := env.get("PYTHONPATH"):
            env["PYTHONPATH"] = without_namesakes(python_path)
        self.process = subprocess.Popen(
            command,
            env=env,
            pass_fds=inherit,
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=stderr,
            start_new_session=True,
        )
        self._guard = subprocess.Popen(
            [*_GUARD, str(self.process.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )

    def kill(self) -> None:
        """End the process and all that it started, now. Also clears up after one that has died."""
        if self._guard.returncode is None:
            self._guard.communicate()
        self.process.kill()
        self.process.wait()


def stop(children: Sequence[Child], patience: float) -> None:
    """Ask all to end, and kill whatever is left after `patience` seconds."""
    deadline = monotonic() + patience
    for child in children:
        child.process.terminate()
    for child in children:
        with suppress(subprocess.TimeoutExpired):
            child.process.wait(max(0, deadline - monotonic()))
        child.kill()
