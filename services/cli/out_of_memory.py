"""Tells when an error comes of a lack of memory, which has many guises, and says so in one line.

It imports next to nothing: it must load where the rest of the command cannot.
"""

import errno
import os
import sys
import threading
from contextlib import suppress

# What the dynamic loader, the C library, C++ and zlib say in errors of other classes.
_SYMPTOMS = (
    "failed to map segment",
    "cannot map zero-fill pages",
    "cannot allocate memory",
    "out of memory",
    "bad_alloc",
    "unable to allocate",
)
_NO_THREAD = ("can't start new thread", "can't allocate lock", "resource temporarily unavailable")


def explain(error: BaseException) -> str | None:
    """The line for an error that a lack of memory caused, however libraries wrapped it; else None."""
    seen: list[BaseException] = []
    cause: BaseException | None = error
    while cause is not None and cause not in seen:
        if lack := _lack(cause):
            limit = _limit()
            within = f" (this process may use {limit / 2**20:,.0f} MB)" if limit else ""
            return f"{lack}{within}; allow more, or plan fewer units at once"
        seen.append(cause)
        cause = cause.__cause__ or cause.__context__
    return None


def complain(line: str) -> None:
    os.write(2, f"Error: {line}\n".encode())


def watch_threads() -> None:
    """A thread that dies for lack of memory would print a traceback, and leave others waiting for it."""
    usual = threading.excepthook

    def hook(ended: threading.ExceptHookArgs) -> None:
        if ended.exc_value and (line := explain(ended.exc_value)):
            complain(line)
            os._exit(1)
        usual(ended)

    threading.excepthook = hook


def _lack(error: BaseException) -> str | None:
    if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM):
        return "out of memory"
    # Other errors, and those with a file's name, may quote anything that a user wrote.
    native = isinstance(error, ImportError | OSError | RuntimeError | SystemError)
    if not native or getattr(error, "filename", None):
        return None
    words = str(error).lower()
    if any(symptom in words for symptom in _SYMPTOMS):
        return "out of memory"
    if isinstance(error, RuntimeError) and any(symptom in words for symptom in _NO_THREAD):
        return "out of memory or of threads"
    # C code that fails to allocate often returns without saying why.
    return "out of memory" if isinstance(error, SystemError) and _limit() else None


def _limit() -> int | None:
    """The bytes that `ulimit` allows, if it limits them."""
    if sys.platform != "win32":
        with suppress(ImportError, MemoryError):
            import resource

            limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
            return min((limit for limit in limits if limit != resource.RLIM_INFINITY), default=None)
    return None
