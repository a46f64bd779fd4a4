import pytest

from tests.worker.jobs import open_store
from worker.config import QueueConfig
from worker.leases import Leases


@pytest.fixture
def store(redis_url):
    with open_store(redis_url) as store:
        yield store


@pytest.fixture
def leases_with(redis_url):
    """Plays a worker's side by hand, with these settings."""
    return lambda **config: Leases(QueueConfig(**{"redis_url": redis_url} | config))


@pytest.fixture
def leases(leases_with):
    return leases_with()
