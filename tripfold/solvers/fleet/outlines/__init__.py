"""Branch and bound over the outlines of a plan with few trips. docs/fleet-bounds.md explains it.

    search       what is within its reach, and the passes that raise the bound
    tree         the depth-first search of one pass
    branching    how an outline is split
    packing      whole loads for an outline, by tabu search
    program      the linear program that loads an outline's trips, and the proof that none can
    propagation  what follows from an outline's ranges
    simplex      the dual simplex method
    outline      an outline, and the stack of open ones
    model        the problem's figures

Each module imports only from the lines below its own, from fleet.bounds, and from fleet.kinds.
"""
