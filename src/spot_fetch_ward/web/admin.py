"""Routes: the map, taught things, users, beds' codes, settings and the audit log."""

import asyncio
import base64
import io
import json
from typing import Annotated, Any, Literal

import segno
from fastapi import APIRouter, Query, Request
from PIL import Image
from pydantic import Field

from spot_fetch import teaching
from spot_fetch.errors import InputError
from spot_fetch.interaction.clinical import is_sharp
from spot_fetch.mapping.site import Layout
from spot_fetch.perception.things.store import MAX_OTHER_NAMES
from spot_fetch_ward import history, uploads, views
from spot_fetch_ward.accounts import hash_password
from spot_fetch_ward.web import limits
from spot_fetch_ward.web.bodies import Body, Id, Name
from spot_fetch_ward.web.guard import API, GuardedRoute, TheWard, Who, needs

router = APIRouter(prefix=API, route_class=GuardedRoute, tags=["admin"])
_ADMIN, _UPLOAD = needs("admin"), needs("admin", limits.UPLOAD_BYTES)
_Role = Literal["staff", "admin"]


class LayoutChange(Body):
    layout: Layout
    based_on: str = Field(max_length=100, description="The layout_tag of the map that was edited")


class Plan(Body):
    files: dict[Name, str] = Field(min_length=1, max_length=2, description="By name, in base64")
    width_m: float | None = Field(None, gt=0, le=5000, description="Of an image with no YAML file")


class Lesson(Body):
    name: Name
    other_names: list[Name] = Field([], max_length=MAX_OTHER_NAMES)
    photos: list[str] = Field(max_length=100, description="JPEG or PNG, in base64")
    size_cm: float | None = None


class NewUser(Body):
    name: Name
    role: _Role
    password: str


class UserChange(Body):
    role: _Role | None = None
    password: str | None = None


class Bed(Body):
    place: Name
    items: list[Name] = Field(min_length=1, max_length=100)


class Options(Body):
    retention_days: int = Field(ge=1, le=3660)


@router.put("/layout", openapi_extra=needs("admin", limits.LAYOUT_BYTES))
async def set_layout(body: LayoutChange, ward: TheWard, caller: Who) -> dict[str, Any]:
    ward.catalogue.set_layout(body.layout, body.based_on, caller.name)
    ward.step()
    return views.map_view(ward)


@router.put("/plan", status_code=204, openapi_extra=_UPLOAD)
async def set_plan(body: Plan, ward: TheWard, caller: Who) -> None:
    """Each robot loads it between jobs, and stays stopped until someone resets it."""
    files = {name: uploads.decoded(text, name) for name, text in body.files.items()}
    plan = await asyncio.to_thread(uploads.read_plan, files, body.width_m)
    ward.catalogue.set_plan(plan, caller.name)
    ward.step()


@router.get("/things", openapi_extra=_ADMIN)
async def list_things(ward: TheWard) -> dict[str, Any]:
    things = map(json.loads, ward.catalogue.things.values())
    return {"things": [{key: thing[key] for key in ("name", "other_names")} for thing in things]}


@router.post("/things", status_code=201, openapi_extra=_UPLOAD)
async def teach(body: Lesson, request: Request, ward: TheWard, caller: Who) -> dict[str, Any]:
    """`picture` shows what was cut out. Neither it nor the photos are stored."""
    teaching.check_count(len(body.photos))
    longest_m = None if body.size_cm is None else body.size_cm / 100
    taught = await request.app.state.models.teach(
        body.name, body.photos, body.other_names, longest_m
    )
    ward.database.audit(caller.name, "thing taught", taught.thing.name)
    ward.catalogue.refresh()
    ward.step()
    Image.fromarray(taught.picture).save(picture := io.BytesIO(), "PNG")
    uri = f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"
    return {"name": taught.thing.name, "warnings": taught.notes, "picture": uri}


@router.delete("/things/{name:path}", status_code=204, openapi_extra=_ADMIN)
async def forget(name: str, ward: TheWard, caller: Who) -> None:
    store = ward.catalogue.store
    store.forget(name := teaching.find_thing(name, store.things()).name)
    ward.database.audit(caller.name, "thing forgotten", name)
    ward.catalogue.refresh()
    ward.step()


@router.get("/users", openapi_extra=_ADMIN)
async def list_users(ward: TheWard) -> dict[str, Any]:
    return {"users": ward.accounts.users()}


@router.post("/users", status_code=204, openapi_extra=_ADMIN)
async def add_user(body: NewUser, ward: TheWard, caller: Who) -> None:
    hashed = await asyncio.to_thread(hash_password, body.password)
    ward.accounts.add_user(body.name, body.role, hashed, caller.name)


@router.patch("/users/{name}", status_code=204, openapi_extra=_ADMIN)
async def change_user(name: str, body: UserChange, ward: TheWard, caller: Who) -> None:
    """All their tokens are revoked, even if nothing else changes."""
    hashed = (
        None if body.password is None else await asyncio.to_thread(hash_password, body.password)
    )
    ward.accounts.change_user(name, body.role, hashed, caller.name)
    ward.changed.set()


@router.delete("/users/{name}", status_code=204, openapi_extra=_ADMIN)
async def remove_user(name: str, ward: TheWard, caller: Who) -> None:
    ward.accounts.remove_user(name, caller.name)
    ward.changed.set()


@router.get("/beds", openapi_extra=_ADMIN)
async def list_beds(ward: TheWard) -> dict[str, Any]:
    return {"beds": ward.accounts.beds()}


@router.post("/beds", status_code=201, openapi_extra=_ADMIN)
async def add_bed(body: Bed, request: Request, ward: TheWard, caller: Who) -> dict[str, Any]:
    """The code is shown only now. An earlier one for that place stops working."""
    place = ward.checked_place(body.place)
    items = sorted(set(map(ward.catalogue.vocabulary.resolve, body.items)))
    for item in filter(is_sharp, items):
        raise InputError(f"a patient cannot be allowed '{item}', which is sharp")
    code = ward.accounts.add_bed(place, items, caller.name)
    url = f"{request.base_url}#bed={code}"  # a fragment reaches no log
    return {"place": place, "url": url, "qr": segno.make(url, error="m").png_data_uri(scale=8)}


@router.delete("/beds/{bed_id}", status_code=204, openapi_extra=_ADMIN)
async def remove_bed(bed_id: Id, ward: TheWard, caller: Who) -> None:
    ward.accounts.remove_bed(bed_id, caller.name)
    ward.changed.set()


@router.get("/settings", openapi_extra=_ADMIN)
async def get_settings(ward: TheWard) -> Options:
    return Options(retention_days=history.retention_days(ward.database))


@router.put("/settings", openapi_extra=_ADMIN)
async def set_settings(body: Options, ward: TheWard, caller: Who) -> Options:
    """Older history is deleted at once."""
    ward.database.put("retention_days", body.retention_days)
    ward.database.audit(caller.name, "retention set", f"{body.retention_days} days")
    await asyncio.to_thread(history.forget_old, ward.database.folder)
    return body


@router.get("/audit", openapi_extra=_ADMIN)
async def get_audit(
    ward: TheWard, before: Annotated[int, Query(ge=1, le=2**62)] = 2**62
) -> dict[str, Any]:
    """The newest 100 before that id."""
    rows = ward.database.rows("SELECT * FROM audit WHERE id < ? ORDER BY id DESC LIMIT 100", before)
    return {"entries": [row | {"at": history.iso_time(row.pop("at_s"))} for row in rows]}
