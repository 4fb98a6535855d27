"""A second annealing, for the total time: small moves through plans that overload trips and miss dues.

    search          its coolings, as parts of rounds
    anneal          one span of a cooling, and the penalties
    setup           from an instance and a layout to the records, and back
    items, trips    the moves
    edits
    records, tuning

Each module imports only from the lines below its own.
"""
