"""What routes take from a request. Bodies are read here, as FastAPI would parse them in the event loop."""

from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import Annotated

from fastapi import Depends, Header, Path, Query, Request
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException

from services.api.watcher import Watcher
from services.usecases.forms import LARGE_BYTES, Attachment, Form
from services.usecases.service import Service
from tripfold.model.errors import InputError

LONGEST_WAIT = 120.0


@dataclass(frozen=True)
class Call:
    """Who asks, as the gate found, and whom."""

    service: Service
    watcher: Watcher
    owner: str


async def _call(request: Request) -> Call:
    return Call(request.app.state.service, request.app.state.watcher, request.state.owner)


Caller = Annotated[Call, Depends(_call)]
Id = Annotated[str, Path(description="The id, or a unique prefix of it")]
Cursor = Annotated[str | None, Query(description="The `next` of the page before")]
Current = Annotated[bool, Query(description="Each job gives way to the current revision of its day")]
PageSize = Annotated[int, Query(ge=1, le=1000)]
Wait = Annotated[
    float,
    Query(
        ge=0,
        allow_inf_nan=False,
        description=f"Seconds to wait for the end; at most {LONGEST_WAIT:g} are used",
    ),
]
IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=1000,
        description="The same key and request give the same job or run again; another request is refused",
    ),
]
# For a route with two kinds of body: without an optional parameter, openapi-python-client writes bad code.
NeedlessKey = Annotated[
    str | None, Header(alias="Idempotency-Key", description="Not needed, as a repeat changes nothing")
]


def is_form(request: Request) -> bool:
    return request.headers.get("content-type", "").lower().startswith("multipart/form-data")


def json_or_form(request: Request) -> AbstractAsyncContextManager[Attachment | Form]:
    return form_body(request) if is_form(request) else json_body(request)


@asynccontextmanager
async def json_body(request: Request) -> AsyncIterator[Attachment]:
    if is_form(request):
        raise InputError("this route takes JSON; send files to /v1/jobs/upload or /v1/runs/upload")
    with SpooledTemporaryFile(LARGE_BYTES) as file:
        async for chunk in request.stream():
            if file.tell() + len(chunk) > LARGE_BYTES:
                await run_in_threadpool(file.write, chunk)
            else:
                file.write(chunk)
        yield Attachment("the body", file)


@asynccontextmanager
async def form_body(request: Request) -> AsyncIterator[Form]:
    if not is_form(request):
        raise InputError("this route takes multipart/form-data, with the orders as the file `packages`")
    try:
        data = await request.form()
    except (HTTPException, ValueError, LookupError) as error:
        raise InputError(f"the form cannot be read: {getattr(error, 'detail', error)}") from None
    try:
        yield Form.of(data)
    finally:
        await data.close()
