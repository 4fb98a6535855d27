"""Whole plans from duals: enumerate the columns of low reduced cost, then solve set partitioning over them.

`uses` is the way in. It imports pricing and common.
"""
