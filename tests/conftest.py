import pytest

pytest_plugins = ["tests.support.fixtures"]

# These share one running service, so one process runs them all.
SHARING = ("tests/api/", "tests/dashboard/", "tests/cli/test_jobs.py")
# The slowest go first, so that no process is left alone with them at the end.
SLOW = (*SHARING, "tests/deploy/", "tests/faults/")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Any other file stays in one process too, as its tests share their servers."""
    items.sort(key=lambda item: not item.nodeid.startswith(SLOW))
    for item in items:
        file = item.nodeid.partition("::")[0]
        item.add_marker(pytest.mark.xdist_group("service" if file.startswith(SHARING) else file))
