"""Orders, stints and tours, and what they take and cost. It imports nothing else of routing."""
