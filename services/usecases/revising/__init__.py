"""What follows a first plan: re-plans, edits and copies with another fleet. It imports other use cases."""
