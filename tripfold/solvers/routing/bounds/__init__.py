"""Lower bounds for tours, and the exact search of tiny problems. It imports only `core`."""
