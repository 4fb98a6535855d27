"""The SQL store. It holds the truth about every job, and each change of state is guarded here."""
