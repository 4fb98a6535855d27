"""Whether loads fit, when trips run and what they cost. Imports only solution."""
