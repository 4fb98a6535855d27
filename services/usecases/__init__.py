"""What the service does for an owner, whether the API or the dashboard asks."""
