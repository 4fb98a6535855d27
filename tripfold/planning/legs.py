"""Fetches the legs of a problem whose `travel` names OSRM."""

from dataclasses import replace

from tripfold.model.problem import Problem


def with_legs(problem: Problem, url: str | None = None) -> Problem:
    """The problem with its matrices, or itself if it needs none. `url` defaults to TRIPFOLD_OSRM_URL."""
    roads = problem.roads
    if roads is None or not roads.pending:
        return problem
    from tripfold.osrm import fetch_legs
    from tripfold.settings import load_settings

    points = [(lat, lon) for lat, lon in roads.points.tolist()]
    names = [location.id for location in roads.locations]
    minutes, km = fetch_legs(url or load_settings().osrm_url, points, names, roads.number[roads.depot])
    return problem.replace(roads=replace(roads, minutes=minutes, km=km))
