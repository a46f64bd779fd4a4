"""The Celery application. A message says only that a job is waiting, and since when."""

import logging
import ssl
from collections.abc import Iterable
from urllib.parse import quote

from celery import Celery
from kombu.entity import Queue
from kombu.exceptions import KombuError
from redis import RedisError

from worker.address import Address
from worker.clients import sentinel_options
from worker.connection import QUEUE, TIMEOUT

log = logging.getLogger(__name__)

TASK = "hinf.run"

SILENT_SECONDS = 2
"""A server that is this late to answer a waiting worker may have been replaced."""


def celery_app(redis_url: str) -> Celery:
    address = Address.parse(redis_url)
    # Unless told otherwise, kombu accepts any certificate.
    tls = {"ssl_cert_reqs": ssl.CERT_REQUIRED} | address.tls_options
    app = Celery("hinf", set_as_current=False, fixups=[])
    app.conf.update(
        # These two, unlike `broker_url`, do not yield to a CELERY_BROKER_URL meant for another app.
        broker_read_url=_broker_url(address),
        broker_write_url=_broker_url(address),
        broker_use_ssl=address.tls and tls,
        broker_channel_error_retry=True,  # READONLY, from a demoted primary, is a channel's error
        broker_transport_options={
            "master_name": address.primary,
            "sentinel_kwargs": sentinel_options(address),
            "health_check_interval": SILENT_SECONDS,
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
        with app.producer_or_acquire() as producer:
            try:
                with producer.batch():
                    for ticket in tickets:
                        app.send_task(TASK, ticket, producer=producer, ignore_result=True)
            except RedisError:
                producer.connection.collect()  # it may lead to a demoted primary
                raise
    except (KombuError, RedisError, OSError) as error:
        log.warning("could not publish; the reaper will", extra={"cause": str(error)})


def _broker_url(address: Address) -> str:
    """The same server in kombu's spelling, in which alone it keeps a password out of its log."""
    server = address.server
    user, password = (quote(server.get(name, ""), safe="") for name in ("username", "password"))
    login, db = f"{user}:{password}@" if user or password else "", server.get("db", 0)
    if "path" in server:
        return f"redis+socket://{login}{quote(server['path'])}?virtual_host={db}"
    scheme = "sentinel" if address.sentinels else "redis"
    places = address.sentinels or [(server.get("host", "localhost"), server.get("port", 6379))]
    return ";".join(
        f"{scheme}://{login}{f'[{host}]' if ':' in host else host}:{port}/{db}"
        for host, port in places
    )
