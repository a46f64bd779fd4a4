"""The API's process: uvicorn, on a listening socket that the supervisor hands down.

The supervisor keeps that socket, so while the API restarts, callers wait and are not refused.
"""

import gc
import socket
import sys

import uvicorn
from fastapi import FastAPI

from hinf.supervisor.preflight import MISCONFIGURED, explain
from hinf.supervisor.uploaded import read_uploaded
from service.app import create_app
from worker.logs import configure_logging

DRAIN_SECONDS = 4
"""On SIGTERM, the requests in hand have this long to finish."""


class _Server(uvicorn.Server):
    def __init__(self, app: FastAPI) -> None:
        config = uvicorn.Config(
            app, log_config=None, access_log=False, timeout_graceful_shutdown=DRAIN_SECONDS
        )
        super().__init__(config)
        self._app = app

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._app.state.store.stop_waiting()
        await super().shutdown(sockets)


def main(descriptor: int) -> None:
    configure_logging()
    try:
        app = create_app(read_uploaded)
    except ValueError as error:
        print(f"Error: {explain(error)}", file=sys.stderr)
        sys.exit(MISCONFIGURED)
    listener = socket.socket(fileno=descriptor)
    listener.set_inheritable(False)
    gc.freeze()  # the modules and the routes stay, so no collection need walk them
    _Server(app).run([listener])


if __name__ == "__main__":
    main(int(sys.argv[1]))
