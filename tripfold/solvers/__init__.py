"""The algorithms. Nothing here is public, and importing the package itself loads no numba."""
