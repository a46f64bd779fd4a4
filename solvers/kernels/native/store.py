"""Where the machine code is kept: in the package if a wheel brought it, else in the user's cache.

The wheel's build hook runs this file by itself, so it imports nothing of the project.
"""

import hashlib
import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

HERE = Path(__file__).parent


def file_name() -> str:
    """Names the sources' content and the platform, so that stale code is never found."""
    digest = hashlib.sha256()
    for source in sorted(HERE.parent.rglob("[!.]*.py"), key=Path.as_posix):
        digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return f"{sys.platform}-{platform.machine()}-{digest.hexdigest()[:24]}.bin"


def machine_code() -> bytes:
    """Compiles only in a checkout whose kernels have changed since it was installed."""
    name = file_name()
    with suppress(OSError):
        return (HERE / name).read_bytes()
    try:
        return _cached(name)
    except (OSError, RuntimeError):  # there is no home, or it is read-only
        return compile_anew()


def compile_anew() -> bytes:
    """In a process of its own, where numba's settings are nobody else's."""
    print("Compiling the kernels of hinf-synth, which takes half a minute ...", file=sys.stderr)
    ours = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    # The compiler optimizes the whole once. numba would do so again for each caller of a function.
    ours |= {"NUMBA_OPT": "0", "NUMBA_CPU_NAME": "generic"}
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, "kernels")
        command = sys.executable, "-P", str(HERE / "__main__.py"), str(target)
        ended = subprocess.run(command, env=ours, capture_output=True, text=True)
        if ended.returncode:
            raise ImportError(f"The kernels of hinf-synth did not compile:\n{ended.stderr}")
        return target.read_bytes()


def _cached(name: str) -> bytes:
    path = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "hinf-synth", name)
    if not path.exists():
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with _one_at_a_time(path.with_suffix(".lock")):
            if not path.exists():
                draft = path.with_suffix(f".{os.getpid()}")
                draft.write_bytes(compile_anew())
                draft.replace(path)
    return path.read_bytes()


@contextmanager
def _one_at_a_time(lock: Path) -> Iterator[None]:
    """Where there are no locks, each process compiles the same code."""
    with lock.open("w") as file:
        with suppress(ImportError, OSError):
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX)
        yield
