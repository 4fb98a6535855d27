"""Who may use the service: API keys, and the dashboard's sessions. It knows nothing of jobs."""
