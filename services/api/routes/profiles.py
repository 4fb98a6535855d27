"""The routes of profiles."""

from typing import Annotated

from fastapi import APIRouter, Path, Request, Response
from starlette.concurrency import run_in_threadpool

from services.api import spec
from services.api.inputs import Caller, NeedlessKey, json_or_form
from services.api.problems import documented
from services.usecases import profiles

router = APIRouter(prefix="/v1/profiles", tags=["profiles"], responses=documented(401, 422, 429, 503))

Name = Annotated[str, Path(description="Any printable text without a slash")]
_ONE = {200: {"content": spec.json_of(spec.StoredProfile)}}


@router.get("", responses={200: {"content": spec.json_of(spec.ProfileList)}})
def list_profiles(call: Caller) -> Response:
    """The owner's profiles, by name."""
    items = ",".join(
        profile.model_dump_json() for profile in profiles.list_profiles(call.service, call.owner)
    )
    return _json(f'{{"items":[{items}]}}')


@router.put(
    "/{name}",
    responses=documented(404, 413, 507) | _ONE,
    openapi_extra=spec.body(
        spec.json_of(spec.ProfileRequest) | spec.form_of(profiles.FILES, spec.ProfileRequest)
    ),
)
async def save_profile(call: Caller, name: Name, request: Request, _: NeedlessKey = None) -> Response:
    """Save a set-up, in place of any with this name. Submissions take it as `profile`."""
    async with json_or_form(request) as source:
        profile = await run_in_threadpool(profiles.save_profile, call.service, call.owner, name, source)
    return _json(profile.model_dump_json())


@router.get("/{name}", responses=documented(404) | _ONE)
def get_profile(call: Caller, name: Name) -> Response:
    return _json(profiles.get_profile(call.service, call.owner, name).model_dump_json())


@router.delete("/{name}", status_code=204, responses=documented(404, 507))
def delete_profile(call: Caller, name: Name) -> None:
    """Jobs that were submitted with it stay as they are."""
    profiles.delete_profile(call.service, call.owner, name)


def _json(content: str) -> Response:
    return Response(content, media_type="application/json")
