"""Large neighbourhood search under simulated annealing. Imports solution, decomposition and bounds."""
