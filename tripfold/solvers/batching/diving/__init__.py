"""The diving heuristic: solve the master problem, fix the trips that it uses most, and repeat.

`attempt` is the way in. It imports partitioning, master, attempts, pricing and common.
"""
