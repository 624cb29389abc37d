"""Signing in with an API key, and out again. The key travels once, in the body of a form."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response

from compactloc_api.access import SESSION_COOKIE, SIGN_IN_PATH, SIGN_OUT_PATH
from compactloc_api.dashboard.rendering import go_to, page
from compactloc_api.keyring import SESSION_SECONDS
from compactloc_api.routes.requests import TheKeyring

router = APIRouter()


@router.get(SIGN_IN_PATH)
async def show_sign_in(request: Request, keyring: TheKeyring, next: str = "/") -> Response:
    if await keyring.is_empty():
        return go_to(next)
    return page(request, "sign_in.html", next=next, errors={})


@router.post(SIGN_IN_PATH)
async def sign_in(
    request: Request,
    keyring: TheKeyring,
    key: Annotated[str, Form()] = "",
    next: Annotated[str, Form()] = "/",
) -> Response:
    if (session := await keyring.new_session(key.strip())) is None:
        errors = {"key": "That is not one of this service's keys."}
        return page(request, "sign_in.html", 403, next=next, errors=errors)
    response, secure = go_to(next), request.url.scheme == "https"
    response.set_cookie(
        SESSION_COOKIE, session, SESSION_SECONDS, httponly=True, samesite="lax", secure=secure
    )
    return response


@router.post(SIGN_OUT_PATH)
def sign_out() -> Response:
    response = go_to(SIGN_IN_PATH)
    response.delete_cookie(SESSION_COOKIE)
    return response
