"""The plan that the search works on, and the edits that change it. Imports only solvers.core."""
