"""Planning again in the middle of the day: trips that have left stay, and the rest is a new problem."""
