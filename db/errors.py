"""What the store refuses, and how it fails. Each is a kind of error that the API and the CLI know."""

from tripfold.client.errors import ConflictError, NotFoundError, TooManyError, UnavailableError
from tripfold.model.errors import InputError, TripfoldError


class NotFound(NotFoundError):
    """There is no such job, run or key, or it belongs to another owner."""


class AmbiguousId(InputError):
    """A prefix or name matches more than one job, run or key."""


class Conflict(ConflictError):
    """The present state does not allow the request."""


class Replaced(Conflict):
    """A change was meant for a day's current revision, and that is now the job `current`."""

    def __init__(self, job: str, current: str) -> None:
        super().__init__(f"job {job} is not the current revision of its day; that is job {current}")
        self.job, self.current = job, current

    def __reduce__(self) -> tuple[type["Replaced"], tuple[str, str]]:
        return Replaced, (self.job, self.current)


class IdempotencyMismatch(InputError):
    """An idempotency key was used before for a different request."""


class QueueFull(TooManyError):
    """The owner has as many unfinished jobs as the service allows."""


class StoreUnavailable(UnavailableError):
    """The database cannot be used just now. The transaction was applied whole or not at all."""


class StoreFull(StoreUnavailable):
    """The database's disk is full."""


class StoreReadOnly(StoreUnavailable):
    """The database takes no writes, as on a primary that was demoted."""


class SchemaMismatch(UnavailableError):
    """The stored data is older or newer than this version's."""


class LeaseLost(TripfoldError):
    """The task was given to another worker, or its job has ended. Nothing was written."""
