"""Ruin and recreate on one cluster, compiled. It imports only `core`."""
