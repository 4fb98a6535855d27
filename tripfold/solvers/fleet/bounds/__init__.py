"""Lower bounds under every rule but routes. docs/fleet-bounds.md explains them.

    rules                   the bounds of an instance, and the rules under which they hold
    cost
    makespan
    lateness, levels        earliest ends and late costs; the trips that are needed at each length
    work                    what the items need against what the fleet supplies
    prices                  multipliers from a linear program, which also steer the search
    relaxation              the fleet with vehicles merged, and what it can do between two moments
    changeovers, stabbing
    shares

Each module imports only from the lines below its own, and from solvers.core. Floating point is used only
where an error could be, and has been, rounded away from the plan.
"""
