"""Large quantities: searches over amounts, not single items. docs/fleet-bounds.md explains them.

    first_fit   fills trip after trip with amounts, and anneals its choices
    search      the fleet search's two entries, on lots that are cut afresh every few thousand steps
    lots        which items are alike, and how they are cut into lots
    lumping     an instance whose items are sets of another's

Each module imports only from the lines below its own. `search` also imports fleet.lns.
"""
