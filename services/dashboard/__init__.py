"""The dashboard: pages rendered on the server, for people who do not use the API.

`routes` answer requests, with what `views` work out and `templates` draw; `static` is sent as it is.
It may import the use cases, the API's helpers, `db` and the library.
"""

from services.dashboard.mounting import mount

__all__ = ["mount"]
