"""Routes: asking for things, by name, text or voice."""

import asyncio
from typing import Annotated, Any

from fastapi import APIRouter, Header, HTTPException, Query, Request
from pydantic import BaseModel, Field

from spot_fetch.colours import known_colour
from spot_fetch.errors import InputError
from spot_fetch.interaction.clinical import is_sharp
from spot_fetch.interaction.dialogues import refusal
from spot_fetch.interaction.language import understand
from spot_fetch.mission.job_store import place_key
from spot_fetch_ward.accounts import Caller
from spot_fetch_ward.requests import Row
from spot_fetch_ward.views import RequestView, request_views
from spot_fetch_ward.ward import Ward
from spot_fetch_ward.web import limits
from spot_fetch_ward.web.bodies import Body, Id, Name, Sentence
from spot_fetch_ward.web.guard import API, GuardedRoute, TheWard, Who, needs

router = APIRouter(prefix=API, route_class=GuardedRoute, tags=["requests"])


class Wish(Body):
    item: Name
    place: Name
    colour: str = Field("", max_length=30)
    urgent: bool = False


class Page(BaseModel):
    requests: list[RequestView]
    next: int | None = Field(description="Give it as `before`, for the next page")


class Urgency(Body):
    urgent: bool


class Words(Body):
    text: Sentence
    place: str = Field("", max_length=60, description="Where the caller is, for a call for help")


@router.post("/requests", status_code=201, openapi_extra=needs("patient"))
async def ask(
    wish: Wish,
    ward: TheWard,
    caller: Who,
    idempotency_key: Annotated[str | None, Header(min_length=1, max_length=255)] = None,
) -> RequestView:
    """A repeat with the same Idempotency-Key gives the first request again."""
    if not caller.may("staff") and place_key(wish.place) != caller.place:  # or it would list places
        raise HTTPException(403, "this code is for another place")
    item, colour = ward.catalogue.vocabulary.resolve(wish.item), known_colour(wish.colour)
    place = ward.checked_place(wish.place)
    if idempotency_key and (row := ward.requests.with_key(caller.name, idempotency_key)):
        if (row["item"], row["colour"], row["place"]) != (item, colour, place):
            raise HTTPException(409, "that Idempotency-Key was used for another request")
        return request_views(ward, [row])[0]
    if not caller.may("staff"):
        if item not in caller.items or wish.urgent:
            raise HTTPException(403, "that cannot be asked for from this bed; please ask a nurse")
        if sum(row["asked_by"] == caller.name for row in ward.requests.open()) >= limits.OPEN_A_BED:
            raise HTTPException(429, f"{limits.OPEN_A_BED} requests are open for this bed already")
    if is_sharp(item) and ward.catalogue.site.about.sharps == "refuse":
        raise InputError("knives and scissors are not fetched here; please ask a nurse")
    row = ward.requests.add(item, colour, place, wish.urgent, caller.name, idempotency_key)
    return _after_change(ward, caller, row["id"])


@router.get("/requests", openapi_extra=needs("patient"))
async def list_requests(
    ward: TheWard,
    caller: Who,
    limit: Annotated[int, Query(ge=1, le=500)] = 50,
    before: Annotated[int | None, Query(ge=1, lt=2**62)] = None,
) -> Page:
    """The newest first. A patient gets only those of their bed."""
    rows = ward.requests.page(limit + 1, before, None if caller.may("staff") else caller.name)
    last = rows[limit - 1]["id"] if len(rows) > limit else None
    return Page(requests=request_views(ward, rows[:limit]), next=last)


@router.get("/requests/{request_id}", openapi_extra=needs("patient"))
async def get_request(request_id: Id, ward: TheWard, caller: Who) -> RequestView:
    return request_views(ward, [_visible(ward, caller, request_id)])[0]


@router.patch("/requests/{request_id}", openapi_extra=needs("staff"))
async def mark_urgent(request_id: Id, body: Urgency, ward: TheWard, caller: Who) -> RequestView:
    ward.requests.set_urgent(_visible(ward, caller, request_id)["id"], body.urgent)
    return _after_change(ward, caller, request_id)


@router.post("/requests/{request_id}/cancel", openapi_extra=needs("patient"))
async def cancel(request_id: Id, ward: TheWard, caller: Who) -> RequestView:
    if _visible(ward, caller, request_id)["ended_s"] is None:
        ward.requests.end(request_id, "cancelled", f"by {caller.name}", "cancelled")
    return _after_change(ward, caller, request_id)


@router.post("/understand", openapi_extra=needs("staff"))
async def understand_text(body: Words, ward: TheWard, caller: Who) -> dict[str, Any]:
    """It makes no request. A stop stops every robot, and a call for help also raises an alert."""
    return await _meaning(ward, caller, body.text, body.place)


_WAV = {"requestBody": {"content": {"audio/wav": {}}, "required": True}}


@router.post("/speech", openapi_extra=needs("staff", limits.SPEECH_BYTES) | _WAV)
async def understand_speech(
    request: Request, ward: TheWard, caller: Who, place: Annotated[str, Query(max_length=60)] = ""
) -> dict[str, Any]:
    """As `understand`, for a WAV file. The sound is not stored."""
    text = await request.app.state.models.transcribe(await request.body())
    return await _meaning(ward, caller, text[:500], place)


async def _meaning(ward: Ward, caller: Caller, text: str, place: str) -> dict[str, Any]:
    vocabulary = ward.catalogue.vocabulary.extended({}, ward.places())
    meaning, stopped = await asyncio.to_thread(understand, text, vocabulary), False
    if meaning.intent == "help":
        ward.alerts.call_for_help(f'{caller.name} called: "{text}"', place)
        ward.changed.set()
    if meaning.intent in ("stop", "help") and (robots := list(ward.robots.by_name.values())):
        stopped = not any(await ward.stop(robots, caller.name))
    guess = [{"item": meaning.guess, "colour": meaning.colour, "place": meaning.place}]
    wishes = [vars(wish) for wish in meaning.wishes] if meaning.intent == "fetch" else []
    return {
        "text": text,
        "intent": meaning.intent,
        "wishes": wishes or (guess if meaning.guess and meaning.intent == "none" else []),
        "reply": str(refusal(meaning)) if meaning.refused else "",
        "stop_confirmed": stopped,
    }


def _visible(ward: Ward, caller: Caller, request_id: int) -> Row:
    row = ward.requests.get(request_id)
    if row is None or not (caller.may("staff") or row["asked_by"] == caller.name):
        raise HTTPException(404, f"there is no request {request_id}")
    return row


def _after_change(ward: Ward, caller: Caller, request_id: int) -> RequestView:
    ward.step()
    return request_views(ward, [_visible(ward, caller, request_id)])[0]
