"""What the heuristics have in common: the form of an attempt, and the shape of the cargo that it plans.

It imports pricing and common.
"""
