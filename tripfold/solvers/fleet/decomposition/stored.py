"""Tuples of arrays, and whole states, inside the flat dictionaries that parts and memories are."""

from typing import TypeVar

import numpy as np

from tripfold.model.documents import Arrays
from tripfold.solvers.core.memory import inside, under
from tripfold.solvers.core.rounds import State
from tripfold.solvers.core.schedule import Schedule
from tripfold.solvers.fleet.decomposition.home import Home
from tripfold.solvers.fleet.decomposition.stints import Layout, Stints

Columns = TypeVar("Columns", Schedule, Stints, Layout, Home)


def stored(name: str, columns: Columns) -> Arrays:
    return under(name, columns._asdict())


def restored(kind: type[Columns], name: str, arrays: Arrays) -> Columns:
    return kind(**inside(arrays, name))


def stored_state(name: str, state: State) -> Arrays:
    figures = np.array([state.bound, state.done, state.rounds, state.parts], np.int64)
    return under(name, {"figures": figures, **stored("best", state.best), **under("memory", state.memory)})


def restored_state(name: str, arrays: Arrays) -> State:
    own = inside(arrays, name)
    bound, done, rounds, parts = own["figures"].tolist()
    return State(
        restored(Schedule, "best", own), bound, inside(own, "memory"), bool(done), None, rounds, parts
    )
