"""PyVRP's local search on one cluster. It imports `core`, and the records of `lns`."""
