"""What every solver shares: the instance, schedules, rounds, budgets and compiling. It imports no solver."""
