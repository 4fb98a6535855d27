"""A plan too large for one lane is improved in sweeps: lanes take bands of trips in turn, longest first.

Each sweep gives a band more time than the one before, and the last sweep gets all that is left.
"""

import math

import numpy as np

from tripfold.model.documents import Arrays
from tripfold.solvers.batching.cargo import in_order, leaders
from tripfold.solvers.core.instance import Indexes
from tripfold.solvers.core.memory import inside

# Each seam wastes about a trip, so bands are wide.
BAND, LEAST_BAND = 25_000, 4000
LONGEST_PART = 2.0
FIRST_SECONDS_PER_ITEM = 4e-5


def band_parts(
    trip: Indexes, memory: Arrays, lanes: int, parallel: int, left: float
) -> tuple[list[Arrays], float]:
    """A part for each lane, on its attempt under way or else on the next band; and the parts' seconds."""
    count, first = len(trip), leaders(trip)
    sweep, cursor = memory.get("sweep", np.zeros(2, np.int64)).tolist()
    size = max(LEAST_BAND, count // (math.ceil(count / BAND / parallel) * parallel) + 1)
    parts, longest = [], 0.0
    for lane in range(lanes):
        part, pending = {"lane": np.array([lane])}, inside(memory, f"lane{lane}")
        if pending:
            part["items"], seconds = memory[f"items{lane}"], float(pending["seconds"][0])
        else:
            # Later sweeps begin with a shorter band, so that the seams move.
            end = cursor + (size if cursor or not sweep else int(size * (0.7 + sweep * 0.185 % 0.3)))
            end = count if end > count - size // 3 else end
            low, high = np.searchsorted(first, [cursor, end]).tolist()
            low = min(low, len(first) - 1)
            part["items"] = np.flatnonzero((trip >= low) & (trip < max(high, low + 1)))
            least = FIRST_SECONDS_PER_ITEM * len(part["items"])
            fair = 0.85 * left / max(1, math.ceil(round((count - cursor) / size) / parallel))
            seconds = least * 4 ** min(sweep, 4)
            seconds = max(least, fair) if fair < 3 * seconds else seconds
            part["begin"] = np.array([seconds, sweep])
            sweep, cursor = (sweep + 1, 0) if end == count else (sweep, end)
        parts.append(part | {"trip": in_order(trip[part["items"]]), "sweep": np.array([sweep, cursor])})
        longest = max(longest, seconds)
    # A part ends with its attempt. One that is nearly there gets time to finish, rather than a round more.
    return parts, LONGEST_PART * (1.5 if longest < 1.25 * LONGEST_PART else 1)
