"""Branch and price for the total time of a mixed fleet. docs/fleet-bounds.md explains it.

    search      what is within its reach, and one part's work on the tree
    rounding    from the master problem's trips to a schedule
    packing     whole trips in the shape of a fractional solution
    master      the linear program of one node, and the bound that any duals prove
    tree        the open nodes, and the ways to split one
    pricing     the trips of least reduced cost
    model       kinds, columns and rows

Each module imports only from the lines below its own, from fleet.bounds, and batching's knapsack.
"""
