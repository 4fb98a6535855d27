"""Which brokers are taken and which are trusted: URLs, TLS and Cluster mode."""

import shutil
from contextlib import closing

import pytest

from db.upkeep.metrics import count_slots
from tests.faults.helpers import checks, command, problem
from tests.support.certificates import Authority
from tests.support.fixtures import need
from tests.support.processes import free_port, wait_for
from tests.support.servers import Broker
from tests.support.stack import Stack, open_stack
from tripfold.model.errors import InputError
from tripfold.settings import Settings
from workers.address import broker_address
from workers.publisher import Publisher


def fault(url, **settings):
    with closing(Publisher(broker_address(Settings(broker_url=url, **settings)))) as publisher:
        return publisher.fault()


@pytest.mark.parametrize(
    ("url", "settings", "cause"),
    [
        ("memory://", {}, "must be redis://"),
        ("redis://:hunter2@host:port/0", {}, "must be redis://"),
        ("redis://:hunter2@host/zero", {}, "must be redis://"),
        ("redis://:hunter2@a:6379,b:6379/0", {}, "for Sentinel"),
        ("sentinel://:hunter2@a:26379;sentinel://b:26379", {}, "for Sentinel"),
        ("redis+sentinel://:hunter2@a:26379", {}, "MASTER"),
        ("redis+cluster://:hunter2@a:6379", {}, "Cluster is not supported"),
        ("rediss://:hunter2@a?ssl_cert_reqs=requierd", {}, "required or none"),
        ("rediss://a", {"broker_ca_file": "missing.pem"}, "TRIPFOLD_BROKER_CA_FILE.*No such file"),
        ("rediss://a", {"broker_ca_file": __file__}, "TRIPFOLD_BROKER_CA_FILE.*no PEM"),
        ("redis://a", {"broker_ca_file": __file__}, "has no TLS"),
    ],
)
def test_a_bad_address_is_explained_without_its_password(url, settings, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        broker_address(Settings(broker_url=url, **settings))
    assert "hunter2" not in str(refusal.value)


@pytest.fixture(scope="module")
def authority(tmp_path_factory):
    need(shutil.which("redis-server") and shutil.which("openssl"), "redis-server and openssl")
    return Authority(tmp_path_factory.mktemp("certificates"))


def tls_broker(authority, name="IP:127.0.0.1", *options):
    port = free_port()
    broker = Broker(embedded=False, options=[*authority.redis_options(port, name), *options])
    broker.url = f"rediss://127.0.0.1:{port}/1"
    return broker


def test_a_certificate_is_trusted_only_from_a_known_authority(authority, tmp_path):
    with tls_broker(authority) as broker:
        assert "not trusted" in fault(broker.url)
        assert "not trusted" in fault(f"{broker.url}?ssl_cert_reqs=optional")
        assert "not trusted" in fault(broker.url, broker_ca_file=Authority(tmp_path).file)
        assert fault(broker.url, broker_ca_file=authority.file) is None
        assert fault(f"{broker.url}?ssl_ca_certs={authority.file}") is None


def test_the_systems_authorities_are_trusted(authority, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(authority.file))
    with tls_broker(authority) as broker:
        assert fault(broker.url) is None


def test_a_certificate_for_another_host_is_refused_unless_one_opts_out(authority, caplog):
    with tls_broker(authority, "DNS:elsewhere.invalid") as broker:
        assert "not trusted" in fault(broker.url, broker_ca_file=authority.file)
        assert fault(f"{broker.url}?ssl_cert_reqs=CERT_NONE") is None
        opted_out = broker_address(Settings(broker_url=broker.url, broker_verify=False))
        with closing(Publisher(opted_out)) as publisher:
            publisher.check_at_start()
            assert (publisher.fault(), "not verified" in caplog.text) == (None, True)


def test_a_client_certificate_is_presented(authority):
    certificate, key = authority.sign("DNS:worker.invalid")
    with tls_broker(authority, "IP:127.0.0.1", "--tls-auth-clients", "yes") as broker:
        assert fault(broker.url, broker_ca_file=authority.file) is not None
        url = f"{broker.url}?ssl_certfile={certificate}&ssl_keyfile={key}"
        assert fault(url, broker_ca_file=authority.file) is None


@pytest.mark.slow
def test_no_process_of_the_service_talks_to_a_broker_that_it_does_not_trust(authority):
    with tls_broker(authority) as broker, closing(Stack(broker)) as stack, broker.client() as redis:
        stack.api.start()
        worker = stack.start_worker(wait=False)
        stack.start_api()
        with stack.client() as client:
            job = client.submit(problem(50), algorithm="fes")
        # The main process as it starts, its consumer, and its slot.
        worker.wait_until(lambda: worker.output().count("is not trusted") >= 3, "the refusals", 240)
        assert "TRIPFOLD_BROKER_CA_FILE" in checks(stack)["broker"]
        assert "not trusted" in command(stack, "worker", "--check").stderr
        assert (redis.info("keyspace"), count_slots(stack.store)) == ({}, 0)

        stack.start_worker(TRIPFOLD_BROKER_CA_FILE=str(authority.file))
        assert stack.wait(job.id).state == "succeeded"


def test_a_wrong_password_and_a_full_redis_are_named():
    port = free_port()
    with Broker(address=("127.0.0.1", port)) as broker, broker.client() as redis:
        redis.execute_command("ACL SETUSER careful on >secret ~* +@all -@dangerous")
        assert fault(f"redis://careful:secret@127.0.0.1:{port}") is None
        assert fault(f"redis://careful:wrong@127.0.0.1:{port}") == "refusing the password"
        redis.config_set("maxmemory", 1)
        assert fault(broker.url) == "out of memory"
        redis.config_set("requirepass", "secret")
        assert fault(broker.url) == "refusing the password"


def cluster(embedded):
    need(embedded or shutil.which("redis-server"), "redis-server")
    port = free_port()
    options = ["--cluster-enabled", "yes", "--cluster-port", str(free_port())]
    broker = Broker(embedded, ("127.0.0.1", port), options)
    broker.url = f"redis://127.0.0.1:{port}"
    return broker


@pytest.mark.parametrize("embedded", [False, True], ids=["redis", "valkey"])
def test_cluster_mode_is_recognised_whatever_the_database(embedded):
    with cluster(embedded) as broker:
        assert "Cluster is not supported" in fault(broker.url)
        assert "Cluster" in fault(f"{broker.url}/1")


@pytest.mark.slow
def test_every_command_refuses_cluster_mode_in_one_line_and_a_waiting_worker_ends():
    with cluster(embedded=False) as broker, open_stack(TRIPFOLD_BROKER_URL=broker.url) as stack:
        for arguments in (["worker"], ["serve", "--port", "0"], ["up", "--port", "0"]):
            refused = command(stack, *arguments)
            assert (refused.returncode, refused.stderr.count("\n")) == (2, 1)
            assert "Redis Cluster is not supported" in refused.stderr

        broker.kill()
        worker = stack.start_worker(wait=False)
        worker.wait_until(lambda: "waiting for the broker" in worker.output(), "the worker to wait")
        broker.start()
        wait_for(lambda: not worker.running, "the worker to end")
        assert (worker.stop(), "Redis Cluster is not supported" in worker.output()) == (1, True)
        assert "Traceback" not in worker.output()
