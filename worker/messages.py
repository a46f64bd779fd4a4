"""The Celery application. A message says only that a job is waiting, and since when."""

import logging
from collections.abc import Iterable
from urllib.parse import quote, urlencode

from celery import Celery
from kombu.entity import Queue
from kombu.exceptions import KombuError
from redis import RedisError
from redis.connection import parse_url

from worker.connection import QUEUE, TIMEOUT

log = logging.getLogger(__name__)

TASK = "hinf.run"


def celery_app(redis_url: str) -> Celery:
    app = Celery("hinf", set_as_current=False, fixups=[])
    app.conf.update(
        # These two, unlike `broker_url`, do not yield to a CELERY_BROKER_URL meant for another app.
        broker_read_url=_broker_url(redis_url),
        broker_write_url=_broker_url(redis_url),
        broker_transport_options={
            "socket_timeout": TIMEOUT,
            "socket_connect_timeout": TIMEOUT,
            # Celery's redelivery would run a long job twice; the reaper replaces lost messages.
            "ack_emulation": False,
            "priority_steps": [0],
            "max_retries": 0,
        },
        accept_content=["json"],
        task_serializer="json",
        task_default_queue=QUEUE,
        # Declaring is a write, so a full store would keep a new worker from the jobs it holds.
        task_queues=[Queue(QUEUE, no_declare=True)],  # type: ignore[no-untyped-call]
        task_ignore_result=True,
        task_acks_late=False,
        task_publish_retry=False,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_enable_prefetch_count_reduction=False,
    )
    return app


def publish(app: Celery, tickets: Iterable[tuple[str, int]]) -> None:
    """Send a message for each (job id, ticket). This blocks; a failure is left to the reaper."""
    try:
        with app.producer_or_acquire() as producer, producer.batch():
            for ticket in tickets:
                app.send_task(TASK, ticket, producer=producer, ignore_result=True)
    except (KombuError, RedisError, OSError) as error:
        log.warning("could not publish; the reaper will", extra={"cause": str(error)})


def _broker_url(redis_url: str) -> str:
    """The same server in kombu's spelling, in which alone it keeps a password out of its log."""
    parts = parse_url(redis_url)  # type: ignore[no-untyped-call]
    user, password = (quote(parts.get(name, ""), safe="") for name in ("username", "password"))
    login, db = f"{user}:{password}@" if password else "", parts.get("db", 0)
    if "path" in parts:
        return f"redis+socket://{login}{quote(parts['path'])}?virtual_host={db}"
    host = parts.get("host", "localhost")
    server = f"{login}{f'[{host}]' if ':' in host else host}:{parts.get('port', 6379)}/{db}"
    if not redis_url.startswith("rediss:"):
        return f"redis://{server}"
    # Unless told otherwise, kombu accepts any certificate.
    tls = {name: value for name, value in parts.items() if name.startswith("ssl_")}
    return f"rediss://{server}?{urlencode({'ssl_cert_reqs': 'required'} | tls)}"
