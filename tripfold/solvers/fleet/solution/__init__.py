"""What the search works on, the journal that undoes a step, and the best plan. Imports only core."""
