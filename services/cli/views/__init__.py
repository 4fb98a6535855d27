"""What commands print: plans, jobs and progress. It imports no command."""
