"""The client's HTTP requests: where they go, how they are retried, and what a refusal raises."""

import random
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import httpx

from tripfold.client.errors import ServiceError, UnavailableError
from tripfold.client.spool import Spool
from tripfold.model.errors import Fault, InputError, TripfoldError
from tripfold.settings import Settings, load_settings

# Reading two million packages takes the service a while.
READ_SECONDS = 300.0
CONNECT_SECONDS = 5.0
LONGEST_PAUSE = 2.0
LOOPBACK = ("127.0.0.1", "localhost", "::1")
ERRORS = {error.status: error for error in ServiceError.__subclasses__()}


class Connection:
    """Sends requests to one service, and sends them again while it is away."""

    def __init__(
        self, url: str | None, key: str | None, patience: float, on_retry: Callable[[str], object] | None
    ) -> None:
        settings = load_settings(url=url, api_key=key)
        local_url = _local_url(settings)
        if (address := settings.url or local_url) is None:
            raise UnavailableError(_not_running(settings))
        self._url = _parse(address)
        # The local key goes to the local service only, whose port may change when it restarts.
        is_local = local_url is not None and _same_server(self._url, _parse(local_url))
        self._local = settings if is_local and not (settings.url and settings.api_key) else None
        key = (settings.api_key or (_read(settings.key_file) if is_local else None) or "").strip()
        if not key:
            raise InputError("no API key: set TRIPFOLD_API_KEY to one from `tripfold keys create NAME`")
        if not (key.isascii() and key.isprintable()):
            raise InputError("the API key has characters that no key has")
        self.patience, self._on_retry = patience, on_retry
        self._http = httpx.Client(
            headers={"Authorization": f"Bearer {key}"},
            # Loading the certificates would double the time of a local command; no redirect is followed.
            verify=self._url.scheme == "https" or self._url.host not in LOOPBACK,
            trust_env=self._url.host not in LOOPBACK,
            limits=httpx.Limits(max_connections=None),  # Each thread that waits holds one.
        )

    @property
    def url(self) -> str:
        return str(self._url.copy_with(userinfo=b"")).rstrip("/")

    def close(self) -> None:
        self._http.close()

    def send(
        self,
        method: str,
        path: str,
        *,
        params: Mapping[str, Any] | None = None,
        body: bytes | None = None,
        headers: Mapping[str, str] | None = None,
        patience: float | None = None,
        read_seconds: float = READ_SECONDS,
        once_done: int | None = None,
        read: Callable[[httpx.Response], object] = httpx.Response.read,
    ) -> httpx.Response:
        """The answer, or the error that it stands for.

        `once_done` is the status with which the service refuses to do this twice. After an attempt
        whose answer was lost, that status means that the attempt worked, so it is not an error.
        `read` takes in the body of a success, once for each attempt.
        """
        query = {name: value for name, value in (params or {}).items() if value is not None}
        timeout = httpx.Timeout(read_seconds, connect=CONNECT_SECONDS)
        pause, give_up, maybe_done = 0.05, None, False
        while True:
            try:
                self._follow_local_service()
                with self._http.stream(
                    method, self.url + path, params=query, content=body, headers=headers, timeout=timeout
                ) as response:
                    (read if response.is_success else httpx.Response.read)(response)
            except UnavailableError as away:
                error: TripfoldError = away
            except httpx.RequestError as cause:
                maybe_done |= not isinstance(cause, httpx.ConnectError | httpx.ConnectTimeout)
                reason = str(cause) or type(cause).__name__
                error = UnavailableError(f"cannot reach the service at {self.url}: {reason}")
            else:
                if response.is_success or (maybe_done and response.status_code == once_done):
                    return response
                error = _error_of(response)
                if not _passes(response):
                    raise error
                maybe_done |= response.is_server_error
            if give_up is None:
                give_up = time.monotonic() + (self.patience if patience is None else patience)
                if self._on_retry is not None and time.monotonic() < give_up:
                    self._on_retry(str(error))
            left = give_up - time.monotonic()
            if left <= 0:
                raise error
            asked = error.retry_after if isinstance(error, ServiceError) else None
            time.sleep(min(left, asked or pause * random.uniform(0.75, 1.25)))
            pause = min(2 * pause, LONGEST_PAUSE)

    def download(self, path: str, params: Mapping[str, Any]) -> Spool:
        """An answer of any size. One that breaks off is fetched anew, so no piece of it is ever passed on."""
        whole: list[Spool] = []
        self.send("GET", path, params=params, read=lambda answer: whole.append(Spool(answer.iter_bytes())))
        return whole[-1]

    def _follow_local_service(self) -> None:
        if self._local is not None:
            if (address := _local_url(self._local)) is None:
                raise UnavailableError(_not_running(self._local))
            self._url = _parse(address)


def _local_url(settings: Settings) -> str | None:
    """The address file outlives a crash, and another program may take the port; the lock does not."""
    with suppress(ImportError, OSError), (settings.data / "supervisor.lock").open("rb") as lock:
        import fcntl

        try:
            fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return _read(settings.url_file)
    return None


def _not_running(settings: Settings) -> str:
    return f"no service runs in {settings.data}: start one with `tripfold up`, or set TRIPFOLD_URL"


def _passes(response: httpx.Response) -> bool:
    """Whether the same request may soon succeed. A full queue will not empty while we wait."""
    if response.status_code == 429:
        return (_retry_after(response) or 0) <= 10
    return response.status_code in (502, 503, 504)


def _retry_after(response: httpx.Response) -> int | None:
    seconds = response.headers.get("Retry-After", "")
    return int(seconds) if seconds.isdecimal() else None


def _error_of(response: httpx.Response) -> TripfoldError:
    status = response.status_code
    # A proxy, or a server that is not tripfold, sends no problem details.
    detail, faults = f"the server answered {status} {response.reason_phrase}", []
    with suppress(ValueError, KeyError, TypeError):
        problem = response.json()
        detail = str(problem["detail"])
        names = Fault.__dataclass_fields__
        faults = [
            Fault(**{name: fault[name] for name in names if name in fault}) for fault in problem["errors"]
        ]
    if status == 422:
        return InputError(faults or detail)
    error = ERRORS.get(503 if status in (502, 504) else status, ServiceError)(detail, _retry_after(response))
    error.status = status
    return error


def _parse(address: str) -> httpx.URL:
    with suppress(httpx.InvalidURL):
        url = httpx.URL(address.strip())
        if url.scheme in ("http", "https") and url.host and (url.port or 0) < 2**16:
            return url
    raise InputError("the service's URL (TRIPFOLD_URL) should look like http://host:8000 or https://host")


def _same_server(one: httpx.URL, other: httpx.URL) -> bool:
    return one.port == other.port and (one.host == other.host or {one.host, other.host} <= set(LOOPBACK))


def _read(file: Path) -> str | None:
    try:
        return file.read_text().strip() or None
    except OSError:
        return None
