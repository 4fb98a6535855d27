"""The exact search for tiny problems, under every rule but routes. docs/fleet-bounds.md explains it.

    search      what is within its reach, and from a known plan to the best one
    labelling   the dynamic program
    subsets     tables over every subset: what it needs as one trip, and at least as several

Each module imports only from the lines below its own, and from fleet.bounds, fleet.kinds and solvers.core.
"""
