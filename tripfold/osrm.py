"""Legs over real roads, from an OSRM server's table service.

The server's address is the operator's setting and never part of a request. It may hold a password, so
no message repeats it, and no redirect or proxy takes a customer's coordinates anywhere else.
"""

from collections.abc import Sequence
from itertools import pairwise, product
from typing import Any, NamedTuple

import httpx
import numpy as np
from numpy.typing import NDArray

from tripfold.model.errors import MOST_FAULTS, Fault, InputError, TripfoldError

Floats = NDArray[np.float64]

SETTING = "TRIPFOLD_OSRM_URL"
# Origins, and targets, in one table: what a server allows by default. A lower limit is found by halving.
BLOCK = 100
# OSRM moves a point to the nearest road however far that is, and counts nothing for the way there.
FARTHEST_ROAD_KM = 2.0
TIMEOUT = httpx.Timeout(30, connect=5)


class OsrmError(TripfoldError):
    """The OSRM server is away, or gave no usable answer. The problem itself may be fine."""


class _TooBigError(OsrmError):
    """The table is over the server's limit."""


class Legs(NamedTuple):
    """Rows are origins."""

    minutes: Floats
    km: Floats


class _Table(NamedTuple):
    seconds: Floats  # NaN where no road leads
    metres: Floats
    metres_to_road: Floats  # of each origin


def fetch_legs(
    url: str | None,
    points: Sequence[tuple[float, float]],
    names: Sequence[str] | None = None,
    depot: int = 0,
    known: Legs | None = None,
) -> Legs:
    """The legs between all (lat, lon) `points`, to three decimals. Faults call the points by `names`.

    `known` has the legs between the first points, which are kept and not asked for.
    Raises InputError without a `url` or for points that no road serves; OsrmError for the server's faults.
    """
    if not url:
        raise InputError(Fault(f"legs from OSRM need a server: set {SETTING}", field="travel.source"))
    old = 0 if known is None else len(known.minutes)
    # Each place is asked for once, however many points share it. The known ones are listed first.
    numbers: dict[tuple[bool, float, float], int] = {}
    place_of = [numbers.setdefault((at < old, *point), len(numbers)) for at, point in enumerate(points)]
    places = np.array([place[1:] for place in numbers], np.float64)
    table = _new_legs(url, places, len(set(place_of[:old])))
    pairs = np.ix_(place_of, place_of)
    table = _Table(table.seconds[pairs], table.metres[pairs], table.metres_to_road[place_of])
    names = names or [f"{lat},{lon}" for lat, lon in points]
    if faults := _off_road(table, names, old) or _unreachable(table, names, depot):
        raise InputError(faults[:MOST_FAULTS])
    legs = Legs((table.seconds / 60).round(3), (table.metres / 1000).round(3))
    if known is not None:
        legs.minutes[:old, :old], legs.km[:old, :old] = known
    return legs


def _new_legs(url: str, places: Floats, old: int) -> _Table:
    """The legs between the first `old` places are left at 0."""
    count = len(places)
    whole = _Table(np.zeros((count, count)), np.zeros((count, count)), np.zeros(count))
    try:
        client = httpx.Client(base_url=url, timeout=TIMEOUT, follow_redirects=False, trust_env=False)
    except httpx.InvalidURL:
        raise OsrmError(f"{SETTING} is not a valid address") from None
    with client:
        block = min(BLOCK, max(count, 1))
        while True:
            try:
                for rows, columns in _blocks(count, old, block):
                    piece = _table(client, places[rows], places[columns])
                    whole.seconds[rows, columns], whole.metres[rows, columns] = piece.seconds, piece.metres
                    whole.metres_to_road[rows] = piece.metres_to_road
                break
            except _TooBigError:
                if not (block := block // 2):
                    raise
    np.fill_diagonal(whole.seconds, 0)
    np.fill_diagonal(whole.metres, 0)
    return whole


def _blocks(count: int, old: int, block: int) -> list[tuple[slice, slice]]:
    edges = [*range(0, old, block), *range(old, count, block), count]
    runs = [slice(first, end) for first, end in pairwise(edges)]
    return [(rows, columns) for rows, columns in product(runs, runs) if max(rows.start, columns.start) >= old]


def _table(client: httpx.Client, origins: Floats, targets: Floats) -> _Table:
    coordinates = ";".join(f"{lon:.6f},{lat:.6f}" for lat, lon in (*origins, *targets))
    numbers = [str(number) for number in range(len(origins) + len(targets))]
    sources, destinations = ";".join(numbers[: len(origins)]), ";".join(numbers[len(origins) :])
    query = (
        f"sources={sources}&destinations={destinations}&annotations=duration,distance&generate_hints=false"
    )
    answer = _ask(client, f"table/v1/driving/{coordinates}?{query}")
    try:
        seconds, metres = (np.array(answer[name], np.float64) for name in ("durations", "distances"))
        to_road = np.array([source["distance"] for source in answer["sources"]], np.float64)
    except (KeyError, TypeError, ValueError):
        raise OsrmError("the OSRM server's answer is not a table of durations and distances") from None
    if not seconds.shape == metres.shape == (len(origins), len(targets)) or to_road.shape != (len(origins),):
        raise OsrmError("the OSRM server's table has another size than was asked for")
    # Between two points on one stretch of road, OSRM's rounding can give slightly less than nothing.
    if any(np.isinf(figures).any() or (figures < -10).any() for figures in (seconds, metres)):
        raise OsrmError("the OSRM server's table has negative or endless legs")
    return _Table(np.maximum(seconds, 0), np.maximum(metres, 0), to_road)


def _ask(client: httpx.Client, path: str) -> dict[str, Any]:
    try:
        response = _get(client, path)
    except httpx.UnsupportedProtocol:
        raise OsrmError(f"{SETTING} must begin with http:// or https://") from None
    except httpx.TimeoutException:
        raise OsrmError(f"the OSRM server in {SETTING} did not answer in time") from None
    except httpx.HTTPError as error:
        raise OsrmError(f"the OSRM server in {SETTING} cannot be reached: {error}") from None
    status = response.status_code
    if response.is_redirect:
        raise OsrmError(f"the OSRM server redirects (HTTP {status}); set {SETTING} to its final address")
    try:
        answer: dict[str, Any] = response.json()
        code = answer["code"]
    except (KeyError, TypeError, ValueError):
        answer, code = {}, None
    if code == "TooBig" or status == httpx.codes.REQUEST_URI_TOO_LONG:
        raise _TooBigError("the OSRM server refuses even the smallest table as too big")
    if code is None:
        raise OsrmError(f"the server in {SETTING} does not answer as OSRM does (HTTP {status})")
    if code != "Ok":
        raise OsrmError(f"the OSRM server refused the table: {code!s:.40}: {answer.get('message')!s:.200}")
    return answer


def _get(client: httpx.Client, path: str) -> httpx.Response:
    try:
        return client.get(path)
    except (httpx.RemoteProtocolError, httpx.ReadError, httpx.WriteError):
        # OSRM closes a connection after some hundreds of requests, and after a refusal.
        return client.get(path)


def _off_road(table: _Table, names: Sequence[str], old: int) -> list[Fault]:
    km = table.metres_to_road / 1000
    return [
        Fault(
            f"{names[at]} is {km[at]:,.1f} km from the nearest road on the OSRM server's map; "
            "check its coordinates, and that the map covers it",
            field=f"locations[{at}]",
        )
        for at in np.flatnonzero(km > FARTHEST_ROAD_KM).tolist()
        if at >= old
    ]


def _unreachable(table: _Table, names: Sequence[str], depot: int) -> list[Fault]:
    missing = np.isnan(table.seconds) | np.isnan(table.metres)
    apart = np.flatnonzero(missing[depot] | missing[:, depot]).tolist()
    if len(apart) == len(names) - 1 > 1:
        words = f"no road joins the depot {names[depot]} to any stop; check its coordinates"
        return [Fault(words, field=f"locations[{depot}]")]
    pairs = [(depot, at, at) if missing[depot, at] else (at, depot, at) for at in apart]
    # A ban on turning can part two stops that are both joined to the depot.
    pairs = pairs or [(origin, at, at) for origin, at in np.argwhere(missing)[:MOST_FAULTS].tolist()]
    return [
        Fault(f"no road leads from {names[origin]} to {names[target]}", field=f"locations[{at}]")
        for origin, target, at in pairs
    ]
