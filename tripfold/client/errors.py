"""Why the service refuses a request. The service raises these, and the client raises them again."""

from tripfold.model.errors import TripfoldError


class ServiceError(TripfoldError):
    """The service did not do what was asked. `status` is the HTTP status."""

    status = 500

    def __init__(self, message: str, retry_after: int | None = None) -> None:
        super().__init__(message)
        self.retry_after = retry_after


class AuthenticationError(ServiceError):
    """The API key is missing, unknown, expired or revoked."""

    status = 401


class NotFoundError(ServiceError):
    """This owner has no such job or run."""

    status = 404


class ConflictError(ServiceError):
    """The job's state does not allow it, or it has no plan yet."""

    status = 409


class TooLargeError(ServiceError):
    """The request is past a limit on size."""

    status = 413


class TooManyError(ServiceError):
    """The owner has too many jobs waiting, or sends requests too fast."""

    status = 429


class UnavailableError(ServiceError):
    """The service or its database cannot be reached for now."""

    status = 503
