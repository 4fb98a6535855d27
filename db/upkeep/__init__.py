"""Looking after the store: migrations, backups, purging, health and metrics."""
