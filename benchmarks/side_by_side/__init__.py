"""Every algorithm for one vehicle, and CP-SAT, at equal time."""
