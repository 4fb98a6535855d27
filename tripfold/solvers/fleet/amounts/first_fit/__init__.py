"""First fit over amounts: trips are filled one after another, each with as much of each kind as it takes.

    search      from an instance to the best schedule met
    anneal      simulated annealing over the order of the kinds and the unit of each trip
    decoding    the plan that those choices stand for
    records

Each module imports only from the lines below its own. The work does not grow with the quantities.
"""
