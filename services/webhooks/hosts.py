"""The hosts that the operator lets webhooks go to. Any owner could otherwise reach into their network."""

from collections.abc import Iterable
from contextlib import suppress

import httpx

from tripfold.model.errors import InputError

SETTING = "TRIPFOLD_WEBHOOK_HOSTS"
_USUAL_PORTS = {"http": 80, "https": 443}


class AllowedHosts:
    """Entries are HOST (ports 80 and 443), HOST:PORT or HOST:*. Names are compared, and never looked up."""

    def __init__(self, entries: Iterable[str]) -> None:
        self._allowed = {pair for entry in entries for pair in _read_entry(entry)}

    def __bool__(self) -> bool:
        return bool(self._allowed)

    def admit(self, text: str) -> httpx.URL:
        """The URL to connect to, or InputError. Its own host is what was judged, so no parsers can differ."""
        url = _read_url(text)
        if url is None or url.scheme not in _USUAL_PORTS:
            raise InputError("a webhook's URL must look like https://HOST/PATH or http://HOST:PORT/PATH")
        if url.userinfo:
            raise InputError("a webhook's URL must hold no user or password; its signature vouches for it")
        port = url.port or _USUAL_PORTS[url.scheme]
        if self._allowed.isdisjoint({(url.raw_host, port), (url.raw_host, None)}):
            place = url.netloc.decode()
            raise InputError(f"webhooks may not go to {place}; the operator can allow it in {SETTING}")
        return url


def _read_url(text: str) -> httpx.URL | None:
    with suppress(httpx.InvalidURL, ValueError):  # ValueError: not a name that DNS could hold.
        url = httpx.URL(text)
        if url.host and (url.port is None or 0 < url.port < 2**16):
            return url
    return None


def _read_entry(entry: str) -> list[tuple[bytes, int | None]]:
    place = entry.removesuffix(":*")
    # Under a scheme that has no usual port, ":80" is kept.
    url = None if set(place) & set("/?#@* ") else _read_url(f"allowed://{place}")
    if url is None or (place != entry and url.port):
        raise InputError(f"{SETTING}: {entry!r} is not HOST, HOST:PORT or HOST:*")
    ports: Iterable[int | None] = (
        [None] if place != entry else [url.port] if url.port else _USUAL_PORTS.values()
    )
    return [(url.raw_host, port) for port in ports]
