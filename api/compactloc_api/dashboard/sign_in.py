"""Signing in with an API key, and out again. The key travels once, in the body of a form."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response

from compactloc_api import access
from compactloc_api.dashboard.rendering import go_to, page

router = APIRouter()


@router.get(access.SIGN_IN_PATH)
def show_sign_in(request: Request, next: str = "/") -> Response:
    if not request.app.state.settings.keys:
        return go_to(next)
    return page(request, "sign_in.html", next=next, errors={})


@router.post(access.SIGN_IN_PATH)
def sign_in(
    request: Request, key: Annotated[str, Form()] = "", next: Annotated[str, Form()] = "/"
) -> Response:
    if not access.is_key(key.strip(), request.app.state.settings.keys):
        errors = {"key": "That is not one of this service's keys."}
        return page(request, "sign_in.html", 403, next=next, errors=errors)
    response = go_to(next)
    access.start_session(request, response, key.strip())
    return response


@router.post("/sign-out")
def sign_out() -> Response:
    response = go_to(access.SIGN_IN_PATH)
    access.end_session(response)
    return response
