"""Simulated annealing on exchanges between trips, with capacity as a soft limit.

`attempt` is the cooling schedule, and `chain` makes the moves. It imports attempts and common.
"""
