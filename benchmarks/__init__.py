"""Measurements of speed, memory and plan quality; run each as `python -m benchmarks.NAME`."""
