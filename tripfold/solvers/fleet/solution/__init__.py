"""What the search works on, and the journal that undoes a step. Imports nothing else of the fleet search."""
