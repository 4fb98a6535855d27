"""One task in a slot, from claim to commit. `workers.slot` imports it, and it knows nothing of Celery."""
