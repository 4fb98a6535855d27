"""The `tripfold` command. Each command imports what it needs when it runs, so that all start quickly."""

import atexit
import gc
import os
import sys

from services.cli import out_of_memory

# New objects between two collections. Python's 700 has it walk all that is being imported, again and again.
YOUNG_OBJECTS = 50_000


def main() -> None:
    gc.set_threshold(YOUNG_OBJECTS)
    atexit.register(gc.freeze)  # Spares the exit a walk over all of numba's objects.
    # No solver multiplies large matrices, and OpenBLAS ends the process if it has no room for its threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    out_of_memory.watch_threads()
    try:
        from services.cli.app import run

        run()
    except Exception as error:
        if not (line := out_of_memory.explain(error)):
            raise
        out_of_memory.complain(line)
        sys.exit(1)
