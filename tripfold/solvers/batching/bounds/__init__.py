"""Bounds that need no LP: dual feasible functions at any size, and the optimum of a few items.

It imports only common.
"""
