"""Branch and price: `search` generates columns node by node, and `tree` holds the nodes and branching rules.

It imports partitioning, master, attempts (for a cargo's shape), pricing and common.
"""
