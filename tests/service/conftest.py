import pytest

from tests.service.calls import connect


@pytest.fixture(scope="session")
def api(service_url):
    """A client of the shared service, which has a worker and no keys."""
    with connect(service_url) as client:
        yield client
