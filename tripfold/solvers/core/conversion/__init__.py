"""From a problem and an earlier plan to the whole numbers that solvers see, and back to a plan.

It may import the rest of `core`, which does not import it.
"""
