"""`hinf serve`: the whole service on one machine."""

import os
from contextlib import ExitStack, closing
from pathlib import Path

import click

from hinf.supervisor import flags
from hinf.supervisor.listening import announce, listen
from hinf.supervisor.preflight import require_unix
from hinf.supervisor.roles import api_role, prepare, store_role, worker_roles
from hinf.supervisor.supervise import supervise
from hinf.supervisor.valkey import EmbeddedStore, socket_folder


@click.command()
@flags.host
@flags.port
@flags.root_path
@flags.workers
@click.option(
    "--data-dir",
    type=click.Path(file_okay=False, path_type=Path),
    default=lambda: Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share", "hinf-synth"),
    show_default="~/.local/share/hinf-synth",
    help="Where the embedded store keeps its files.",
)
@click.option(
    "--store-memory-mib",
    type=click.IntRange(min=4),
    default=2048,
    help="The most that the embedded store may hold.",
)
@flags.redis_url(required=False)
@flags.allow_no_keys
@flags.log_level
def serve(
    host: str,
    port: int,
    root_path: str,
    workers: int,
    data_dir: Path,
    store_memory_mib: int,
    redis_url: str | None,
    allow_no_keys: bool,
    log_level: str,
) -> None:
    """Run the API and the workers and, without --redis-url, an embedded store.

    Prints the service's URL once it is ready. SIGTERM or Ctrl-C stops it; jobs that were running
    start again the next time.
    """
    require_unix()
    with ExitStack() as stack:
        sockets, store = stack.enter_context(socket_folder()), None
        if not redis_url:
            store = stack.enter_context(closing(EmbeddedStore(data_dir, sockets, store_memory_mib)))
            redis_url = store.url
        listener = stack.enter_context(listen(host, port, allow_no_keys=allow_no_keys))
        prepare(redis_url, log_level, embedded=store is not None)
        stores = [store_role(store)] if store else []
        announce(listener, "/ready")
        supervise(stores, [api_role(listener, root_path), *worker_roles(workers, sockets)])
