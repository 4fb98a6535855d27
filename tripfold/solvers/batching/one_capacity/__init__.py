"""Plans and proofs where only one dimension binds, so that any two items compare by size.

`dominance` shrinks the problem, `search` branches on the counts of trips, and `rounding` finds a plan that
has given counts. It imports branch_price, master, bounds, attempts, pricing and common.
"""
