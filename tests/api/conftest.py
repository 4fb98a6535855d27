import pytest

from tests.api.days import Day
from tests.api.users import User
from tests.support.stack import open_stack


@pytest.fixture
def user(sqlite_service):
    """A new owner of a service that has workers."""
    with User(sqlite_service) as user:
        yield user


@pytest.fixture(params=[False, True], ids=["times", "routes"])
def day(user, request):
    return Day(user, request.param)


@pytest.fixture(scope="session")
def idle_service(postgres):
    """The API on PostgreSQL and Redis, without workers."""
    with open_stack(postgres, TRIPFOLD_MAX_REQUESTS_PER_SECOND="100000") as stack:
        stack.start_api()
        yield stack
