"""A search's state as a stored document. Its plan and bound are in terms that every version reads.

The plan gives each unit's trip. Format 2 states the minutes in a tick and the worth of a step of the bound,
and has each unit's stop. In format 1 both were millionths, and there were no routes.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tripfold.model import documents
from tripfold.model.documents import Arrays
from tripfold.solvers.core.conversion.encoding import Encoding
from tripfold.solvers.core.memory import inside, under
from tripfold.solvers.core.rounds import State, solver_version
from tripfold.solvers.core.schedule import Schedule

FORMAT = 2
_MILLIONTH = "1/1000000"


class Loaded(NamedTuple):
    state: State
    by_unit: Schedule  # its best plan, with a trip and a stop for each unit
    solver: str  # the `solver_version()` that wrote it


def dump(encoding: Encoding, state: State) -> bytes:
    instance, best = encoding.instance, state.best
    stop = encoding.per_unit(best.stop) if instance.roads else best.stop
    arrays: Arrays = best._replace(trip=encoding.per_unit(best.trip), stop=stop)._asdict()
    meta = {
        "checkpoint": FORMAT,
        "solver": solver_version(),
        "tick": str(instance.tick),
        "step": str(instance.objective_step),
        "bound": int(state.bound),
        "fes": None if state.fes is None else int(state.fes),
        "done": bool(state.done),
        "rounds": state.rounds,
        "parts": state.parts,
        "gained_at": state.gained_at,
    }
    return documents.pack(arrays | under("memory", state.memory), meta)


def load(encoding: Encoding, document: bytes) -> Loaded:
    arrays, meta = documents.unpack_with_meta(document)
    if meta.get("checkpoint") not in (1, FORMAT):
        raise documents.UnreadableDocumentError("this is no checkpoint that this tripfold can read")
    instance, units = encoding.instance, encoding.unit_of_item
    ticks = Fraction(meta.get("tick", _MILLIONTH)) / instance.tick
    start = (
        arrays["start"]
        if ticks == 1
        else np.array([int(n * ticks) for n in arrays["start"].tolist()], np.int64)
    )
    stored = Schedule(
        arrays["trip"],
        arrays["vehicle"],
        arrays["unit"],
        start,
        arrays.get("stop", units[:0].astype(np.int32)),
    )
    state = State(
        best=stored._replace(
            trip=stored.trip[units], stop=stored.stop[units] if instance.roads else stored.stop
        ),
        bound=math.ceil(meta["bound"] * Fraction(meta.get("step", _MILLIONTH)) / instance.objective_step),
        memory=inside(arrays, "memory"),
        done=meta["done"],
        fes=None if meta["fes"] is None else int(meta["fes"] * ticks),
        rounds=meta["rounds"],
        parts=meta["parts"],
        gained_at=meta.get("gained_at"),
    )
    return Loaded(state, stored, meta["solver"])
