"""Fetches the legs of a problem whose `travel` names OSRM."""

from dataclasses import replace

from tripfold.model.problem import Problem


def with_legs(problem: Problem, url: str | None = None) -> Problem:
    """The problem with its matrices, or itself if it needs none. `url` defaults to TRIPFOLD_OSRM_URL.

    Legs that it has are kept: on a map that has changed since, trips that have left would no longer add up.
    """
    roads = problem.roads
    if roads is None or not roads.pending:
        return problem
    from tripfold.osrm import Legs, fetch_legs
    from tripfold.settings import load_settings

    points = [(lat, lon) for lat, lon in roads.points.tolist()]
    names = [location.id for location in roads.locations]
    known = None
    if roads.minutes is not None:
        known = Legs(roads.minutes, 0 * roads.minutes if roads.km is None else roads.km)
    minutes, km = fetch_legs(url or load_settings().osrm_url, points, names, roads.number[roads.depot], known)
    return problem.replace(roads=replace(roads, minutes=minutes, km=km))
