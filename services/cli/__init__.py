"""The `tripfold` command. Each command imports what it needs when it runs, so that all start quickly."""

import atexit
import gc

# New objects between two collections. Python's 700 has it walk all that is being imported, again and again.
YOUNG_OBJECTS = 50_000


def main() -> None:
    gc.set_threshold(YOUNG_OBJECTS)
    atexit.register(gc.freeze)  # Spares the exit a walk over all of numba's objects.
    from services.cli.app import run

    run()
