"""Drives the solvers: the engine of one job, `solve`, re-planning, edited plans and comparisons.

It may import `solvers`, `check`, `display` and `model`.
"""
