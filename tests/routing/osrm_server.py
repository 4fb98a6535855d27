"""A real OSRM server on loopback, with a map small enough to check by hand."""

import os
import shutil
import subprocess
from pathlib import Path

import httpx

from tests.support.processes import ROOT, free_port
from tests.support.servers import Server, short_folder

# `make test` unpacks the programs of the osrm-bindings wheel here.
HOME = Path(os.environ.get("TRIPFOLD_TEST_OSRM", ROOT / ".venv" / "osrm"))

# A square of about 1.1 km a side, whose north side is one-way eastwards, and an island with one road.
SOUTH_WEST, SOUTH_EAST, NORTH_EAST, NORTH_WEST = (
    (43.0, 17.0),
    (43.0, 17.0137),
    (43.01, 17.0137),
    (43.01, 17.0),
)
ISLAND, ISLAND_END = (43.05, 17.0), (43.05, 17.01)
NODES = [SOUTH_WEST, SOUTH_EAST, NORTH_EAST, NORTH_WEST, ISLAND, ISLAND_END]
WAYS = [(1, 2, "no"), (2, 3, "no"), (4, 3, "yes"), (4, 1, "no"), (5, 6, "no")]


def installed():
    return (HOME / "bin" / "osrm-routed").exists()


def _map(road):
    nodes = [f'<node id="{n}" lat="{lat}" lon="{lon}" version="1"/>' for n, (lat, lon) in enumerate(NODES, 1)]
    ways = [
        f'<way id="{n}" version="1"><nd ref="{a}"/><nd ref="{b}"/>'
        f'<tag k="highway" v="{road}"/><tag k="oneway" v="{oneway}"/></way>'
        for n, (a, b, oneway) in enumerate(WAYS, 1)
    ]
    return f'<?xml version="1.0"?><osm version="0.6">{"".join(nodes + ways)}</osm>'


class Osrm(Server):
    def __init__(self, table_limit=100, road="primary"):
        self.folder = short_folder()
        (self.folder / "map.osm").write_text(_map(road))
        profile = HOME / "share" / "profiles" / "car.lua"
        for program, *arguments in (
            ("osrm-extract", "-p", profile, "map.osm"),
            ("osrm-contract", "map.osrm"),
        ):
            done = subprocess.run(
                [HOME / "bin" / program, "-t", "1", *arguments],
                cwd=self.folder,
                capture_output=True,
                text=True,
            )
            if done.returncode:
                shutil.rmtree(self.folder)
                raise RuntimeError(f"{program} failed:\n{done.stdout}{done.stderr}")
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        command = [HOME / "bin" / "osrm-routed", "-i", "127.0.0.1", "-p", str(port), "-t", "1"]
        command += ["--max-table-size", str(table_limit), "map.osrm"]
        super().__init__(command, self.folder / "log", cwd=self.folder)

    def answers(self):
        try:
            return httpx.get(f"{self.url}/nearest/v1/driving/17,43", trust_env=False).is_success
        except httpx.TransportError:
            return False
