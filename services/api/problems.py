"""Errors as RFC 9457 problem details."""

import errno
import logging
from collections.abc import Mapping
from dataclasses import asdict
from http import HTTPStatus
from typing import Any

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from db import errors
from services.usecases.revising.edit import BrokenRules
from tripfold.client.errors import ServiceError
from tripfold.files.report import ReadError, ReadTooLarge, Report
from tripfold.model.errors import MOST_FAULTS, Fault, InputError

logger = logging.getLogger("tripfold.api")

MEDIA_TYPE = "application/problem+json"

_MEANINGS = {
    401: "The API key is missing, unknown, expired or revoked",
    404: "This owner has no such job, run, profile or webhook",
    409: "The state does not allow it",
    413: "The request is past a limit on size",
    422: "The input is wrong, or past a limit; nothing was stored",
    429: "Too many requests or unfinished jobs; see Retry-After",
    503: "The database is away or read-only, or the service is busy; see Retry-After",
    507: "A disk is full; nothing was stored",
}


class ProblemDetails(BaseModel):
    """RFC 9457."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[Fault] | None = Field(default=None, description="Each fault of the input, and where it is")
    report: Report | None = Field(default=None, description="How far an uploaded file was understood")
    time_change: float | None = Field(default=None, description="Of an edit that breaks a rule")
    cost_change: float | None = Field(default=None, description="Likewise")
    current: str | None = Field(default=None, description="After `if_current`: the day's current revision")
    checks: dict[str, str] | None = Field(default=None, description="For /readyz, the state of each part")


def status_of(error: Exception) -> int:
    if isinstance(error, InputError):
        return 413 if isinstance(error, ReadTooLarge) else 422
    if isinstance(error, errors.StoreFull) or getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
        return 507
    return error.status if isinstance(error, ServiceError) else 500


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """These errors, for a route's `responses`."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ProblemDetails"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


def problem(status: int, detail: str, headers: Mapping[str, str] | None = None, **members: Any) -> Response:
    details = ProblemDetails(title=HTTPStatus(status).phrase, status=status, detail=_text(detail), **members)
    return Response(details.model_dump_json(exclude_none=True), status, headers, MEDIA_TYPE)


def answer(error: Exception) -> Response:
    """The response that stands for an error. What the caller should not see goes to the log instead."""
    if isinstance(error, HTTPException):
        return problem(error.status_code, error.detail, error.headers)
    if isinstance(error, RequestValidationError):
        error = InputError(Fault(each["msg"], field=str(each["loc"][-1])) for each in error.errors())
    status, detail = status_of(error), str(error)
    headers, members = {}, dict[str, Any]()
    if isinstance(error, InputError):
        members["errors"] = [_shown(fault) for fault in error.faults[:MOST_FAULTS]]
        members["report"] = error.report if isinstance(error, ReadError) else None
        if isinstance(error, BrokenRules):
            members |= {"time_change": error.time_change, "cost_change": error.cost_change}
    elif isinstance(error, errors.Replaced):
        members["current"] = error.current
    elif status == 401:
        headers["WWW-Authenticate"] = "Bearer"
    elif status in (429, 503):
        usual = 60 if isinstance(error, errors.QueueFull) else 1
        headers["Retry-After"] = str(getattr(error, "retry_after", None) or usual)
    if status == 500 and not isinstance(error, ServiceError):
        logger.error("a request failed", exc_info=error)
        detail = "the service failed; its log has the cause"
    elif status >= 500:
        logger.warning("%s", error)
        if isinstance(error, OSError):
            detail = "the service's disk for uploads is full, so nothing was stored"
        elif isinstance(error, errors.StoreReadOnly):
            detail = "the database is read-only just now, so nothing was stored; try again shortly"
        elif isinstance(error, errors.StoreUnavailable) and status == 503:
            detail = "the database is unavailable; try again shortly"  # The cause names its address.
    return problem(status, detail, headers, **members)


async def handle(_: Request, error: Exception) -> Response:
    return answer(error)


def _shown(fault: Fault) -> dict[str, Any]:
    return {name: _text(value) if isinstance(value, str) else value for name, value in asdict(fault).items()}


def _text(message: str) -> str:
    """Messages quote the input, which may be of any length and need not be valid Unicode."""
    return message[:8000].encode(errors="backslashreplace").decode()
