"""The whole service on one machine: a supervisor, an embedded broker, the workers and the API."""
