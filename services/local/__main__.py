"""The local service in the background, as a command starts it."""

import logging
import sys

from services.local.control import idle_limit
from services.local.supervisor import AlreadyRunningError, Supervisor
from tripfold.model.errors import TripfoldError
from tripfold.settings import load_settings
from workers.logs import configure_logging

log = logging.getLogger("services.local")


def main() -> None:
    configure_logging()
    try:
        Supervisor(load_settings(), idle_limit=idle_limit()).run(lambda url: log.info("Ready at %s", url))
    except AlreadyRunningError:
        log.info("Another command started the service first.")
    except (TripfoldError, OSError) as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main()
