"""What the parts of `Client` share: the connection, and the forms that requests take."""

import json
import uuid
from collections.abc import Iterable
from typing import Any
from urllib.parse import quote

from tripfold.client.bodies import Body
from tripfold.client.connection import Connection
from tripfold.client.errors import NotFoundError
from tripfold.client.jobs import Job, Run

PAGE = 200


class Calls:
    _connection: Connection

    def _get(self, path: str, **params: Any) -> bytes:
        return self._connection.send("GET", path, params=params).content

    def _pages(self, path: str, limit: int | None, **filters: Any) -> Iterable[dict[str, Any]]:
        cursor = None
        while limit is None or limit > 0:
            page = json.loads(self._get(path, cursor=cursor, limit=min(limit or PAGE, PAGE), **filters))
            yield page
            if (cursor := page["next"]) is None:
                return
            if limit is not None:
                limit -= len(page["items"])

    def _create(self, path: str, body: Body, idempotency_key: str | None) -> bytes:
        key = idempotency_key or uuid.uuid4().hex
        headers = {"Content-Type": body.media_type, "Idempotency-Key": quote(key, safe=":/@+=,")}
        return self._connection.send("POST", path, body=body.content, headers=headers).content


def job_path(job: Job | str) -> str:
    return f"/v1/jobs/{id_of(job)}"


def run_path(run: Run | str) -> str:
    return f"/v1/runs/{id_of(run)}"


def id_of(subject: Job | Run | str) -> str:
    id = subject.strip() if isinstance(subject, str) else subject.id
    if not (id.isascii() and id.isalnum()):
        raise NotFoundError(f"there is no job or run {id!r}")
    return id
