"""A file as an HTTP answer, for the API and the dashboard."""

from collections.abc import Mapping

from fastapi.responses import Response, StreamingResponse

from services.usecases.export import Download


def send(file: Download, headers: Mapping[str, str] | None = None) -> Response:
    """The file's own headers win over those given."""
    merged = {**(headers or {}), **file.headers}
    if isinstance(file.content, bytes):
        return Response(file.content, headers=merged, media_type=file.media_type)
    merged["Content-Length"] = str(file.content.size)
    return StreamingResponse(file.content, headers=merged, media_type=file.media_type)
