"""An owner's saved set-ups: the list, the editor, and saving from a new plan."""

from fastapi import Request, Response

from db.errors import Conflict
from services.dashboard.access import Reader, Writer
from services.dashboard.pages import HEADERS, page_router, redirect, render
from services.dashboard.routes.upload import Sent, open_with, refusal
from services.dashboard.views.profile_form import ProfileForm
from services.dashboard.views.review import as_upload
from services.usecases import profiles
from tripfold.display.text import quoted
from tripfold.model.errors import InputError

router = page_router()


@router.get("/profiles")
def profiles_page(request: Request, visitor: Reader) -> Response:
    saved = profiles.list_profiles(visitor.service, visitor.owner)
    return render(
        request, "profiles/list.html", profiles=[(p, ProfileForm(p.name, p.settings)) for p in saved]
    )


@router.get("/profiles/edit")
def edit_page(request: Request, visitor: Reader, name: str = "") -> Response:
    settings = profiles.get_profile(visitor.service, visitor.owner, name).settings if name else {}
    return render(request, "profiles/edit.html", setup=ProfileForm(name, settings))


@router.post("/profiles/save")
def save(request: Request, visitor: Writer, form: Sent, name: str, opened: str = "") -> Response:
    """It replaces only the profile that the form was `opened` with."""
    service, owner = visitor.service, visitor.owner
    if name != opened and any(each.name == name for each in profiles.list_profiles(service, owner)):
        raise Conflict(f"there is already a profile {quoted(name)}; choose another name, or open that one")
    try:
        profiles.save_profile(service, owner, name, as_upload(form))
    except InputError as error:
        return refusal(request, error)
    return open_with(name, Response(status_code=204, headers=HEADERS))


@router.post("/profiles/delete")
def delete(visitor: Writer, name: str) -> Response:
    profiles.delete_profile(visitor.service, visitor.owner, name)
    return redirect("/profiles")
