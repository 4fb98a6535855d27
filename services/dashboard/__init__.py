"""The dashboard: pages rendered on the server, for people who do not use the API."""

from services.dashboard.mounting import mount

__all__ = ["mount"]
