"""Benchmarks of the whole service. Each starts its own servers and workers."""
