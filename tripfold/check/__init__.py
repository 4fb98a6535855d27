"""The independent check of a plan. It shares no code with the solvers, and imports `model` and `display`."""
