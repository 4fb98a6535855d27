import pytest

pytest_plugins = ["tests.support.fixtures"]

# These share one running service, so one process runs them all.
SHARING = ("tests/api/", "tests/dashboard/", "tests/cli/test_jobs.py")
# The slowest go first, so that no process is left alone with them at the end.
SERVICE_TESTS = (*SHARING, "tests/deploy/", "tests/faults/")
# Most of these start a whole service of their own.
SLOW_TESTS = (
    "tests/deploy/",
    "tests/faults/",
    "tests/webhooks/test_delivery.py",
    "tests/cli/test_revising.py",
)
SERVER_FIXTURES = {"postgres", "redis_url", "sqlite_service"}


def needs_servers(item):
    backend = getattr(item, "callspec", None) and item.callspec.params.get("backend")
    return (
        item.nodeid.startswith(SERVICE_TESTS)
        or backend == "postgres"
        or not SERVER_FIXTURES.isdisjoint(item.fixturenames)
    )


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Any other file stays in one process too, as its tests share their servers."""
    items.sort(key=lambda item: not item.nodeid.startswith(SERVICE_TESTS))
    for item in items:
        file = item.nodeid.partition("::")[0]
        item.add_marker(pytest.mark.xdist_group("service" if file.startswith(SHARING) else file))
        if item.nodeid.startswith(SLOW_TESTS) or "browser" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
        if needs_servers(item):
            item.add_marker(pytest.mark.servers)
