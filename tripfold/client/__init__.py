"""The HTTP client, and the jobs, runs and errors that it shares with the API. It may import `model`."""
