"""From a plan to pieces, from a piece to a cluster, and back. It imports `core`, and the records of `lns`."""
