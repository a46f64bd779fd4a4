import pytest
from kombu.exceptions import ContentDisallowed
from kombu.serialization import loads, prepare_accept_content

from worker.messages import celery_app

PASSWORD, ENCODED = "p@ss/w#rd", "p%40ss%2Fw%23rd"


@pytest.mark.parametrize(
    ("url", "host", "port"),
    [
        (f"redis://:{ENCODED}@localhost:7000/3", "localhost", 7000),
        (f"redis://[::1]?db=3&password={ENCODED}", "::1", 6379),
        (f"rediss://user:{ENCODED}@localhost/3", "localhost", 6379),
    ],
)
def test_celery_reads_a_url_as_redis_does_and_hides_its_password(url, host, port):
    broker = celery_app(url).connection_for_read()
    assert (broker.hostname, broker.port, broker.virtual_host) == (host, port, "3")
    assert broker.password == PASSWORD
    assert "w#rd" not in broker.as_uri() and "w%23rd" not in broker.as_uri()


def test_over_tls_the_servers_certificate_is_checked():
    broker = celery_app("rediss://localhost?ssl_ca_certs=/ca.pem").connection_for_read()
    assert broker.ssl["ssl_cert_reqs"].name == "CERT_REQUIRED"
    assert broker.ssl["ssl_ca_certs"] == "/ca.pem"


def test_another_applications_broker_is_not_used(monkeypatch):
    monkeypatch.setenv("CELERY_BROKER_URL", "redis://localhost:7001")
    assert celery_app("redis://localhost:7000").connection_for_write().port == 7000


def test_a_message_that_is_not_json_is_refused():
    accepted = prepare_accept_content(celery_app("redis://localhost").conf.accept_content)
    with pytest.raises(ContentDisallowed):
        loads(b"N.", "application/x-python-serialize", "binary", accept=accepted)
