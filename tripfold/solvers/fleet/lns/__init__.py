"""Large neighbourhood search under simulated annealing. Imports decomposition, evaluation and solution."""
