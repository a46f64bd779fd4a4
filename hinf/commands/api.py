"""`hinf api`: the HTTP side alone."""

import click

from hinf.supervisor import flags
from hinf.supervisor.listening import announce, listen
from hinf.supervisor.preflight import require_unix
from hinf.supervisor.roles import api_role, prepare
from hinf.supervisor.supervise import supervise


@click.command()
@flags.host
@flags.port
@flags.root_path
@flags.redis_url(required=True)
@flags.allow_no_keys
@flags.log_level
def api(
    host: str, port: int, root_path: str, redis_url: str, allow_no_keys: bool, log_level: str
) -> None:
    """Run the API alone, against a Redis server. Any number may share that server."""
    require_unix()
    with listen(host, port, allow_no_keys=allow_no_keys) as listener:
        prepare(redis_url, log_level)
        announce(listener, "/health")
        supervise([api_role(listener, root_path)])
