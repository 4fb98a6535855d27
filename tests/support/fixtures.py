"""Fixtures on real servers. Those that use `backend` run on SQLite and again on PostgreSQL."""

import os
from collections.abc import Iterator
from pathlib import Path

import pytest

from db.store import Store
from db.upkeep import schema
from tests.support.servers import Broker, Postgres, missing_programs
from tests.support.stack import Stack, open_stack


def need(present: object, what: str) -> None:
    """Skip a test for want of a program, or fail it where TRIPFOLD_REQUIRE_SERVERS=1."""
    if not present:
        end = pytest.fail if os.environ.get("TRIPFOLD_REQUIRE_SERVERS") == "1" else pytest.skip
        end(f"needs {what}")


@pytest.fixture(scope="session")
def postgres() -> Iterator[Postgres]:
    """One cluster for all tests: take a `new_database()`, and leave it running."""
    need(not missing_programs(), " and ".join(missing_programs()))
    with Postgres() as server:
        yield server


@pytest.fixture
def redis_url() -> Iterator[str]:
    """A Redis of this test's own."""
    need("redis-server" not in missing_programs(), "redis-server")
    with Broker(embedded=False) as server:
        yield server.url


@pytest.fixture(scope="module", params=["sqlite", "postgres"])
def backend(request: pytest.FixtureRequest) -> Postgres | None:
    """The argument for `open_stack`."""
    return request.getfixturevalue("postgres") if request.param == "postgres" else None


@pytest.fixture
def database_url(backend: Postgres | None, tmp_path: Path) -> str:
    """An empty database, without a schema."""
    return backend.new_database() if backend else f"sqlite:///{tmp_path}/store.db"


@pytest.fixture
def store(database_url: str) -> Iterator[Store]:
    """A migrated, empty store."""
    store = Store(database_url)
    schema.migrate(store)
    yield store
    store.close()


@pytest.fixture(scope="session")
def sqlite_service() -> Iterator[Stack]:
    """The API and a worker with two slots, for all tests: use your own owner, and leave no job running."""
    with open_stack() as stack:
        stack.api.start()
        stack.start_worker(2)
        stack.start_api()
        yield stack
