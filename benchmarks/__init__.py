"""Measurements of speed, memory and plan quality; run each with `python -m`."""
