"""Lower bounds under every rule, and the shares and prices behind them. Imports only solvers.core."""
