"""A beam search that builds a plan trip by trip, from the longest item down.

`attempt` is the way in, and `corrections` learns duals for it where the master problem is too large.
It imports attempts, pricing (for the knapsack) and common.
"""
