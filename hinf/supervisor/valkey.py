"""The embedded store: a Valkey or Redis server that only this user can reach."""

import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO
from urllib.parse import quote

from hinf.supervisor.child import Child
from hinf.supervisor.preflight import CannotStart
from hinf.supervisor.servers import server_for

LONGEST_TEMP_PATH = 40
"""A socket's path has at most 104 bytes on macOS, and a worker's is 50 longer than this."""
LOCK_SECONDS = 1.0
"""The store of a service that was just killed may take a moment to let go of the lock."""


@contextmanager
def socket_folder() -> Iterator[Path]:
    """A private temporary folder whose path is short and plain enough for Unix sockets."""
    base = tempfile.gettempdir()
    plain = len(base) <= LONGEST_TEMP_PATH and quote(base) == base
    with tempfile.TemporaryDirectory(prefix="hinf-", dir=base if plain else "/tmp") as folder:
        yield Path(folder)


class EmbeddedStore:
    """Holds the lock on a data folder, and starts a server on it as often as is needed."""

    def __init__(self, data_dir: Path, sockets: Path, memory_mib: int) -> None:
        self.socket = sockets / "store.sock"
        self.url = f"unix://{self.socket}"
        # The user's folder may be shared or hold other things; this one is ours alone.
        self._folder = data_dir.expanduser().absolute() / "store"
        self.log = self._folder / "log"
        self._memory_mib = memory_mib
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            self._folder.chmod(0o700)
            self._lock = (self._folder / "lock").open("w")
        except OSError as error:
            raise CannotStart(f"cannot keep data in {data_dir}: {error.strerror}") from error
        if not _acquire(self._lock):
            self._lock.close()
            raise CannotStart(f"{data_dir} is in use by another service; give another --data-dir")
        try:
            self.server = server_for(self._folder)
        except CannotStart:
            self._lock.close()
            raise

    def start(self) -> Child:
        settings = {
            "port": 0,
            "unixsocket": self.socket,
            "unixsocketperm": 600,
            "dir": self._folder,
            "appendonly": "yes",
            "appendfsync": "always",  # a 202 is sent only once its job is on disk
            "save": "",
            "maxmemory": f"{self._memory_mib}mb",
            "maxmemory-policy": "noeviction",
            "loglevel": "warning",
        }
        flags = [part for name, value in settings.items() for part in (f"--{name}", str(value))]
        with self.log.open("a") as log:
            # The server holds the lock too, so that it lasts as long as anything can write.
            return Child(
                [self.server.path, *flags],
                inherit=[self._lock.fileno()],
                stdout=log,
                stderr=subprocess.STDOUT,
            )

    def close(self) -> None:
        self._lock.close()


def _acquire(lock: IO[str]) -> bool:
    import fcntl  # not at the top: Windows has none, and must still show `hinf serve --help`

    deadline = time.monotonic() + LOCK_SECONDS
    while time.monotonic() < deadline:
        with suppress(BlockingIOError):
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return True
        time.sleep(LOCK_SECONDS / 20)
    return False
