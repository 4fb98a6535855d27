"""docker-compose.yml without a Docker engine: its schema, its promises, and its commands run natively."""

import json
import os
import re
import secrets
import subprocess
import sys
from contextlib import ExitStack

import httpx
import psycopg
import pytest
import redis
import yaml

from tests.cli.samples import PROGRAM, VAN
from tests.deploy.machine import QUICK_START, Machine
from tests.support.fixtures import need
from tests.support.processes import ROOT, Process, free_port, wait_for
from tests.support.receiver import Receiver
from tests.support.servers import Postgres, missing_programs

COMPOSE = ROOT / "docker-compose.yml"
DOCKERFILE = (ROOT / "Dockerfile").read_text()
VARIABLE = re.compile(r"\$\{(\w+):([?-])([^}]*)\}")


def services(text=None, **variables):
    """As Compose reads them: ${NAME:?why} is required, ${NAME:-default} is not."""

    def value(found):
        return variables[found[1]] if found[2] == "?" else variables.get(found[1], found[3])

    return yaml.safe_load(VARIABLE.sub(value, text or COMPOSE.read_text()))["services"]


def test_the_file_follows_the_compose_specification():
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_no_secret_has_a_default():
    kinds = {(name, kind) for name, kind, _ in VARIABLE.findall(COMPOSE.read_text()) if "PASSWORD" in name}
    assert kinds == {("POSTGRES_PASSWORD", "?"), ("REDIS_PASSWORD", "?")}


def test_only_the_api_is_published_and_all_that_stays_up_has_a_health_check():
    found = services(POSTGRES_PASSWORD="a", REDIS_PASSWORD="b")
    assert [name for name, service in found.items() if "ports" in service] == ["api"]
    assert [name for name, service in found.items() if "healthcheck" not in service] == ["migrate"]
    assert [name for name, service in found.items() if "volumes" in service] == ["postgres"]
    assert found["migrate"]["restart"] == "no"
    for name in ("api", "worker"):
        assert found[name]["depends_on"]["migrate"]["condition"] == "service_completed_successfully"
    assert "container_name" not in found["worker"]


def test_the_image_is_not_root_and_is_given_all_that_the_wheel_needs():
    assert re.findall(r"^USER (\S+)", DOCKERFILE, re.MULTILINE) == ["10001"]
    given = {line[1:] for line in (ROOT / ".dockerignore").read_text().splitlines() if line.startswith("!")}
    packages = {path.parent.name for path in ROOT.glob("*/__init__.py")} - {"tests", "benchmarks"}
    assert given >= {*packages, "migrations", "pyproject.toml", "constraints.txt", "README.md"}


class Native:
    """Runs the file's services on loopback, with only hosts and ports changed."""

    def __init__(self, folder, stack, receiver):
        self.folder, self.stack = folder, stack
        self.ports = {usual: free_port() for usual in ("5432", "6379", "8000")}
        text = re.sub(r"(?<=@)(postgres|redis)(?=:)|0\.0\.0\.0", "127.0.0.1", COMPOSE.read_text())
        text = re.sub("|".join(self.ports), lambda usual: str(self.ports[usual[0]]), text)
        self.services = services(
            text,
            POSTGRES_PASSWORD=secrets.token_hex(),
            REDIS_PASSWORD=secrets.token_hex(),
            TRIPFOLD_WEBHOOK_HOSTS=receiver.host,
        )

    def settings(self, name):
        base = {"PATH": f"{PROGRAM.parent}:{os.environ['PATH']}", "HOME": str(self.folder)}
        kept = {key: os.environ[key] for key in ("NUMBA_CACHE_DIR",) if key in os.environ}
        environment = base | kept | QUICK_START | self.services[name]["environment"]
        return {"cwd": self.folder, "env": environment}

    def command(self, name):
        service = self.services[name]
        entrypoint = json.loads(re.search(r"^ENTRYPOINT (.*)", DOCKERFILE, re.MULTILINE)[1])
        return (entrypoint if "build" in service else []) + service["command"]

    def start(self, name, *more):
        log = self.folder / f"{name}-{secrets.token_hex(2)}.log"
        process = Process([*self.command(name), *more], log, **self.settings(name)).start()
        self.stack.callback(process.kill)
        return process

    def healthy(self, name):
        kind, *command = self.services[name]["healthcheck"]["test"]
        done = subprocess.run(command, shell=kind == "CMD-SHELL", capture_output=True, **self.settings(name))
        return done.returncode == 0

    def start_postgres(self):
        """What the image makes of its three variables: a database whose user must give the password."""
        wanted = self.services["postgres"]["environment"]
        server = Postgres(address=("127.0.0.1", self.ports["5432"]))
        (server.folder / "data/pg_hba.conf").write_text(
            "local all all trust\nhost all all samehost scram-sha-256\n"
        )
        self.stack.enter_context(server)
        with psycopg.connect(server.url("postgres"), autocommit=True) as connection:
            connection.execute(
                f"ALTER USER {wanted['POSTGRES_USER']} PASSWORD '{wanted['POSTGRES_PASSWORD']}'"
            )
        self.postgres = server
        self.replace_database()

    def replace_database(self):
        name = self.services["postgres"]["environment"]["POSTGRES_DB"]
        with psycopg.connect(self.postgres.url("postgres"), autocommit=True) as connection:
            connection.execute(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")
            connection.execute(f"CREATE DATABASE {name}")


def documented_backup():
    """The manual's two commands, as the containers would run them."""
    manual = (ROOT / "docs/operation.md").read_text()
    for docker, native in (("exec -T api ", ""), ("run --rm -T migrate ", "tripfold ")):
        [line] = [line for line in manual.splitlines() if f"docker compose {docker}" in line]
        yield line.replace(f"docker compose {docker}", native)


@pytest.mark.slow
def test_its_commands_and_settings_make_a_working_service(tmp_path):
    need(not missing_programs(), " and ".join(missing_programs()))
    with ExitStack() as stack:
        receiver = stack.enter_context(Receiver())
        native = Native(tmp_path, stack, receiver)
        assert not any(native.healthy(name) for name in ("postgres", "redis", "api"))
        native.start_postgres()
        native.start("redis", "--bind", "127.0.0.1").wait_until(lambda: native.healthy("redis"), "Redis")
        assert native.healthy("postgres")
        with redis.Redis.from_url(native.services["api"]["environment"]["TRIPFOLD_BROKER_URL"]) as broker:
            assert broker.config_get("maxmemory-policy") == {"maxmemory-policy": "noeviction"}
        with (
            redis.Redis("127.0.0.1", native.ports["6379"]) as stranger,
            pytest.raises(redis.AuthenticationError),
        ):
            stranger.ping()

        subprocess.run(native.command("migrate"), check=True, **native.settings("migrate"))
        assert not native.healthy("worker")
        api, *workers = (native.start(name) for name in ("api", "worker", "worker"))
        key = subprocess.check_output(
            ["tripfold", "keys", "create", "ana"], text=True, **native.settings("api")
        )
        api.wait_until(lambda: '"listening"' in api.output() and native.healthy("api"), "the API")

        url = f"http://127.0.0.1:{native.ports['8000']}"
        machine = Machine(tmp_path, TRIPFOLD_URL=url, TRIPFOLD_API_KEY=key.strip())
        receiver.secret = machine.json("webhooks", "add", receiver.url)["secret"]
        assert machine.json("submit", "orders.csv", *VAN, "--algorithm", "bdp", "--wait")["total_time"] == 190
        assert [event["type"] for event in wait_for(receiver.events, "the webhook").values()] == [
            "job.succeeded"
        ]
        assert httpx.get(f"{url}/v1/jobs", trust_env=False).status_code == 401
        assert native.healthy("worker")
        assert not machine.data.exists()
        assert [worker.stop() for worker in workers] == [0, 0]

        back_up, restore = documented_backup()
        subprocess.run(back_up, shell=True, check=True, **native.settings("api"))
        api.stop()
        native.replace_database()
        subprocess.run(restore, shell=True, check=True, **native.settings("migrate"))
        native.start("api").wait_until(lambda: native.healthy("api"), "the API")
        [job] = machine.json("jobs")
        assert machine.json("result", job["id"])["total_time"] == 190
