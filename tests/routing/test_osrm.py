import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import numpy as np
import pytest

from tests.routing.osrm_server import ISLAND, NORTH_EAST, NORTH_WEST, SOUTH_EAST, SOUTH_WEST, Osrm, installed
from tests.support.fixtures import need
from tripfold import Problem, osrm, revise, solve
from tripfold.model.errors import InputError
from tripfold.osrm import OsrmError, fetch_legs
from tripfold.planning.legs import with_legs

SQUARE = [SOUTH_WEST, SOUTH_EAST, NORTH_EAST, NORTH_WEST]


def started(**options):
    need(installed(), "OSRM")
    return Osrm(**options)


@pytest.fixture(scope="module")
def server():
    with started() as running:
        yield running


def along_the_south_side(count):
    return [(43.0, lon) for lon in np.linspace(17.0, 17.0137, count)]


def test_legs_follow_the_roads_and_one_way_streets(server):
    minutes, km = fetch_legs(server.url, SQUARE)
    sides = [[0, 1, 2, 1], [1, 0, 1, 2], [2, 1, 0, 3], [1, 2, 1, 0]]
    assert km == pytest.approx(1.114 * np.array(sides), rel=0.01)
    assert 0.5 < minutes[0, 1] < 2
    assert minutes[2, 3] > 2.5 * minutes[3, 2]


def test_points_keep_their_order_and_may_repeat(server):
    km = fetch_legs(server.url + "/", [NORTH_EAST, SOUTH_WEST, NORTH_EAST, NORTH_WEST]).km
    assert km[0].round(1).tolist() == [0, 2.2, 0, 3.3]


def test_more_points_than_one_table_holds(server):
    km = fetch_legs(server.url, along_the_south_side(230)).km
    steps = np.arange(230)
    assert km == pytest.approx(abs(steps[:, None] - steps) * 1.117 / 229, abs=0.003)


def test_a_lower_table_limit_is_found(server):
    points = along_the_south_side(17) + SQUARE
    with started(table_limit=4) as small:
        assert np.array_equal(fetch_legs(small.url, points), fetch_legs(server.url, points))


def test_only_legs_that_are_not_known_are_asked_for(server, monkeypatch):
    points, asked, table = [*along_the_south_side(120), NORTH_EAST, SOUTH_WEST], [], osrm._table
    whole, known = fetch_legs(server.url, points), fetch_legs(server.url, points[:120])
    monkeypatch.setattr(osrm, "_table", lambda c, a, b: asked.append(len(a) * len(b)) or table(c, a, b))
    assert np.array_equal(fetch_legs(server.url, points, known=known), whole)
    assert sum(asked) == 122**2 - 120**2


def day_at(**stops):
    places = {"yard": SOUTH_WEST, **stops}
    return Problem.from_dict(
        {
            "depot": "yard",
            "locations": [{"id": name, "lat": lat, "lon": lon} for name, (lat, lon) in places.items()],
            "travel": {"source": "osrm"},
            "packages": [{"id": name, "location": name, "weight": 1} for name in stops],
            "vehicles": [{"id": "van", "weight": 5}],
        }
    )


def test_a_replan_keeps_the_legs_of_departed_trips_when_the_map_has_changed(server, monkeypatch):
    problem = with_legs(day_at(a=SOUTH_EAST, b=NORTH_EAST), server.url)
    plan = solve(problem, max_iterations=2)
    revised, start = revise(problem, plan, 1, day_at(c=NORTH_WEST))
    # A job waits for its worker as a stored document, and a client may send it as JSON.
    revised = Problem.from_json(Problem.load(revised.dump()).to_json())
    with started(road="residential") as slower:
        monkeypatch.setenv("TRIPFOLD_OSRM_URL", slower.url)
        new = solve(revised, warm_start=start, now=1, max_iterations=2)
        minutes = fetch_legs(slower.url, SQUARE).minutes
    assert minutes[0, 1] > 2 * problem.roads.minutes[0, 1]
    assert new.trips[0] == plan.trips[0]
    assert new.trips[1].end - new.trips[1].start == pytest.approx(minutes[0, 3] + minutes[3, 0])


def test_a_new_stop_that_no_road_reaches_is_named(server):
    known = fetch_legs(server.url, SQUARE[:2])
    with pytest.raises(InputError, match=r"^locations\[2\]: no road leads from yard to lighthouse$"):
        fetch_legs(server.url, [*SQUARE[:2], ISLAND], ["yard", "shop", "lighthouse"], known=known)


def test_a_stop_that_no_road_reaches_is_named(server):
    with pytest.raises(InputError) as raised:
        fetch_legs(server.url, [SOUTH_EAST, SOUTH_WEST, ISLAND], ["shop", "yard", "lighthouse"], depot=1)
    assert str(raised.value) == "locations[2]: no road leads from yard to lighthouse"


def test_a_depot_that_no_road_reaches_is_named_alone(server):
    with pytest.raises(InputError, match=r"^locations\[0\]: no road joins the depot yard to any stop[^\n]*$"):
        fetch_legs(server.url, [ISLAND, SOUTH_EAST, SOUTH_WEST], ["yard", "a", "b"])


def test_a_stop_off_the_map_is_named(server):
    with pytest.raises(InputError, match=r"^locations\[1\]: farm is 11\.1 km from the nearest road"):
        fetch_legs(server.url, [SOUTH_WEST, (42.9, 17.005)], ["yard", "farm"])


def test_there_is_no_default_server():
    with pytest.raises(InputError, match="set TRIPFOLD_OSRM_URL"):
        fetch_legs(None, SQUARE)


def test_outages_name_the_setting_and_keep_its_password(monkeypatch):
    monkeypatch.setattr(osrm, "TIMEOUT", httpx.Timeout(0.2))
    with started() as failing:
        url = failing.url.replace("//", "//user:secret@")
        with failing.frozen(), pytest.raises(OsrmError, match="TRIPFOLD_OSRM_URL did not answer in time"):
            fetch_legs(url, SQUARE)
        failing.kill()
        with pytest.raises(OsrmError, match="TRIPFOLD_OSRM_URL cannot be reached") as raised:
            fetch_legs(url, SQUARE)
    assert "secret" not in str(raised.value)


def test_an_address_needs_its_scheme(server):
    with pytest.raises(OsrmError, match="must begin with http"):
        fetch_legs(server.url.removeprefix("http://"), SQUARE)


@contextmanager
def answering(status, body):
    """A server that gives every request one answer. Yields its address and the paths asked for."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()
            self.wfile.write((body if isinstance(body, str) else json.dumps(body)).encode())

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as mock:
        threading.Thread(target=mock.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{mock.server_port}", asked
        finally:
            mock.shutdown()


def table(durations):
    return {"code": "Ok", "durations": durations, "distances": durations, "sources": [{"distance": 0}] * 2}


@pytest.mark.parametrize(
    ("status", "body", "cause"),
    [
        (302, "", r"redirects \(HTTP 302\)"),
        (502, "<h1>Bad gateway</h1>", r"does not answer as OSRM does \(HTTP 502\)"),
        (200, [], "does not answer as OSRM does"),
        (400, {"code": "NoSegment", "message": "no roads"}, "refused the table: NoSegment: no roads"),
        (400, {"code": "TooBig"}, "even the smallest table"),
        (200, {"code": "Ok"}, "not a table"),
        (200, table([[0, "far"], [1, 0]]), "not a table"),
        (200, table([[0]]), "another size"),
        (200, table([[0, -500], [1, 0]]), "negative"),
    ],
)
def test_bad_answers_have_a_cause(status, body, cause):
    with answering(status, body) as (url, asked), pytest.raises(OsrmError, match=cause):
        fetch_legs(url, SQUARE[:2])
    assert "/elsewhere" not in asked
