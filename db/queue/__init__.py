"""A job on its way: its states, tasks, leases and rounds, which goes first, and the plans that it stores."""
