"""The HTTP API. `server.run_server` serves it; `app.create_app` builds it."""
