"""Routes: health, logging in and out."""

import asyncio
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import Field

from spot_fetch import __version__
from spot_fetch_ward.accounts import SESSION_S, is_password, user_key
from spot_fetch_ward.web.bodies import Body
from spot_fetch_ward.web.guard import API, COOKIE, GuardedRoute, TheWard, Who, needs

router = APIRouter(prefix=API, route_class=GuardedRoute, tags=["sessions"])


class Login(Body):
    name: str = Field("", max_length=200)
    password: str = Field("", max_length=1000)
    bed: str = Field("", max_length=200, description="The code of a bed, in place of the others")


@router.get("/health")
async def health(ward: TheWard) -> dict[str, Any]:
    is_up = bool(ward.connection and ward.connection.is_up)
    return {"status": "ok", "version": __version__, "broker": is_up}


@router.post("/login")
async def log_in(
    body: Login, ward: TheWard, request: Request, response: Response
) -> dict[str, Any]:
    """The token is for `Authorization: Bearer`. Browsers get it as a cookie too."""
    address, state = request.client.host if request.client else "", request.app.state
    who = f"bed:{body.bed}" if body.bed else user_key(body.name)
    buckets = list(zip(state.allowances.logins, [(who, address), address, who], strict=True))
    async with state.hashing:  # so that only failures count, however many log in at once
        if not all(allowance.take(key) for allowance, key in buckets):
            raise HTTPException(429, "too many failed logins; wait a minute", {"retry-after": "60"})
        bed, hashed = ward.accounts.bed_with(body.bed), ward.accounts.password_hash(body.name)
        is_right = bed if body.bed else await asyncio.to_thread(is_password, hashed, body.password)
        if not is_right or hashed != ward.accounts.password_hash(body.name):
            words = "this code does not work; ask a nurse" if body.bed else "wrong name or password"
            raise HTTPException(401, words)
        for allowance, key in buckets:
            allowance.take(key, -1)
    token = ward.accounts.open_session(None if bed else body.name, bed)
    is_tls = request.url.scheme == "https"
    response.set_cookie(COOKIE, token, SESSION_S, secure=is_tls, httponly=True, samesite="strict")
    return {"token": token, "expires_in_s": SESSION_S}


@router.post("/logout", status_code=204, openapi_extra=needs("patient"))
async def log_out(ward: TheWard, caller: Who, response: Response) -> None:
    ward.accounts.close_session(caller)
    response.delete_cookie(COOKIE)
    ward.changed.set()


@router.get("/me", openapi_extra=needs("patient"))
async def about_me(ward: TheWard, caller: Who) -> dict[str, Any]:
    """Who is logged in, and what they may ask for, and where."""
    items, is_staff = ward.catalogue.vocabulary.items, caller.may("staff")
    return {
        "name": caller.name,
        "role": caller.role,
        "items": [item for item in items if is_staff or item in caller.items],
        "taught": list(ward.catalogue.things) if is_staff else [],
        "places": ward.places() if is_staff else [caller.place],
    }
