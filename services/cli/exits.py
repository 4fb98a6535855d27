"""Exit codes."""

from tripfold.client.errors import NotFoundError, TooLargeError
from tripfold.model.errors import InputError

DONE = 0
FAILED = 1
BAD_INPUT = 2
UNASSIGNED = 3


def exit_code_of(error: Exception) -> int:
    return BAD_INPUT if isinstance(error, InputError | NotFoundError | TooLargeError) else FAILED


def exit_code_of_outcome(failed: bool, unassigned: object) -> int:
    if failed:
        return FAILED
    return UNASSIGNED if unassigned else DONE
