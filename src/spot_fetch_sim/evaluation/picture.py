"""The picture of a run: the map that Spot built, over the true ward, and two views of Spot."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from spot_fetch import dimensions
from spot_fetch.camera import FORWARD_FROM_OPTICAL, Intrinsics
from spot_fetch.geometry import Array, direction, rotation, transform
from spot_fetch.mapping.grid import Grid
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.labels import PERSON
from spot_fetch_sim.twin import Twin
from spot_fetch_sim.world.true_floor import outline_m

SIZE_PX = (1120, 680)
_MAP_PX, _VIEW_PX, _BAR_PX = (720, 600), (400, 300), 40
_INK, _PAPER, _UNKNOWN = (40, 44, 52), (255, 255, 255), (208, 212, 218)
_TRACK = (30, 110, 220)
_ITEM = (215, 45, 60)
_PERSON = (20, 150, 90)
_ROBOT = (245, 190, 20)
_TRUTH = (190, 150, 110)
_LEGEND = {
    "Spot": _ROBOT,
    "path": _TRACK,
    "mapped obstacle": _INK,
    "remembered item": _ITEM,
    "person": _PERSON,
    "true wall, furniture, item": _TRUTH,
}


@cache
def _font(size_px: int) -> Any:
    return ImageFont.load_default(size_px)


class Painter:
    def __init__(self, twin: Twin) -> None:
        self._twin = twin
        floor = twin.floor.grid
        size_m = np.array(floor.cells.shape[::-1]) * floor.resolution_m
        self._centre_m = floor.origin.xy + size_m / 2
        self._px_per_m = float(min(np.array(_MAP_PX) / (size_m + 0.6)))
        self._views: list[tuple[str, Image.Image]] = []

    def snapshot(self, caption: str) -> None:
        """Keep a view of this moment; the picture shows the latest two."""
        self._views = [*self._views[-1:], (caption, self._view())]

    def paint(
        self, title: str, built: Grid | None, known: Sequence[Detection], live: bool
    ) -> Image.Image:
        page = Image.new("RGB", SIZE_PX, _PAPER)
        page.paste(self._map(built, known), (0, _BAR_PX))
        draw = ImageDraw.Draw(page)
        views = (
            [*self._views[-1:], ("now", self._view())]
            if live or len(self._views) < 2
            else self._views
        )
        for index, (caption, view) in enumerate(views):
            corner_px = (_MAP_PX[0], _BAR_PX + index * _VIEW_PX[1])
            page.paste(view, corner_px)
            at_px = (corner_px[0] + 8, corner_px[1] + 6)
            draw.text(at_px, caption, _PAPER, _font(16), stroke_width=2, stroke_fill=_INK)
        draw.rectangle((0, 0, SIZE_PX[0], _BAR_PX), _INK)
        draw.text((12, _BAR_PX / 2), title, _PAPER, _font(18), "lm")
        x_px, y_px = 12.0, SIZE_PX[1] - _BAR_PX / 2
        for word, colour in _LEGEND.items():
            draw.rectangle((x_px, y_px - 6, x_px + 12, y_px + 6), colour)
            draw.text((x_px + 18, y_px), word, _INK, _font(15), "lm")
            x_px += 44 + draw.textlength(word, _font(15))
        return page

    def _pixels(self, points_m: Any) -> list[float]:
        offsets_px = (np.asarray(points_m) - self._centre_m) * self._px_per_m * (1, -1)
        return list((offsets_px + np.array(_MAP_PX) / 2).ravel().tolist())

    def _map(self, built: Grid | None, known: Sequence[Detection]) -> Image.Image:
        twin, start = self._twin, self._twin.world_from_map
        shades = np.zeros(_MAP_PX[::-1], int)
        pixels = np.stack(np.meshgrid(*map(np.arange, _MAP_PX)), axis=-1) - np.array(_MAP_PX) / 2
        world_m = pixels * (1, -1) / self._px_per_m + self._centre_m
        if built is not None:
            points_m = start.to_local(world_m)
            shades = built.sample(points_m, built.free + 2 * built.occupied, 0)
        if twin.ward.scenery is not None:
            survey = twin.ward.scenery.survey
            cells_per_px = 1 + int(1 / (self._px_per_m * survey.grid.resolution_m))
            solid = ndimage.maximum_filter(survey.grid.occupied, cells_per_px)  # keeps thin walls
            shades[(shades < 2) & survey.grid.sample(world_m, solid, False)] = 3
            shades[survey.grid.sample(world_m, survey.people, False)] = 4
        colours = np.array([_UNKNOWN, _PAPER, _INK, _TRUTH, _PERSON], np.uint8)
        sheet = Image.fromarray(colours[shades])
        draw = ImageDraw.Draw(sheet)
        for solid in twin.ward.solids:
            draw.polygon(self._pixels(outline_m(solid)), outline=_TRUTH)
        draw.line(self._pixels([*twin.track_m, twin.robot.base.pose.xy]), _TRACK, 2, "curve")
        body_m = (
            np.array([(0.75, 1), (1, 0), (0.75, -1), (-1, -1), (-1, 1)])
            * (dimensions.LENGTH_M, dimensions.WIDTH_M)
            / 2
        )
        draw.polygon(self._pixels(twin.robot.base.pose.to_world(body_m)), _ROBOT, _INK)
        for person in twin.people[:-1] if twin.people[-1].pose.x_m >= 500 else twin.people:
            draw.circle(
                self._pixels(person.pose.xy),
                max(dimensions.PERSON_RADIUS_M * self._px_per_m, 4),
                _PERSON,
            )
        for thing in twin.world.things:
            if thing.centre_m[2] > 0:
                draw.circle(self._pixels(thing.centre_m[:2]), 7, outline=_TRUTH, width=2)
        captions_px: list[tuple[float, float]] = []
        for seen in (seen for seen in known if seen.label != PERSON):
            x_px, y_px = self._pixels(start.to_world(seen.position_m[:2]))
            draw.circle((x_px, y_px), 4, _ITEM)
            spots_px = [
                (min(max(x_px, 42), _MAP_PX[0] - 42), y_px + dy) for dy in (-17, 17, -34, 34)
            ]
            free_px = (
                s
                for s in spots_px
                if all(abs(s[0] - x) > 70 or abs(s[1] - y) > 16 for x, y in captions_px)
            )
            captions_px.append(at_px := next(free_px, spots_px[0]))
            draw.text(at_px, seen.label, _ITEM, _font(15), "mm", stroke_width=2, stroke_fill=_PAPER)
        return sheet

    def _view(self) -> Image.Image:
        """From the side that has the most room, so that no wall is in the way."""
        twin, pose = self._twin, self._twin.robot.base.pose
        focus_m = pose.to_world((0.5, 0))
        yaws_rad = pose.yaw_rad + np.array([1.2, -1.2, 1.6, -1.6, 0.7, -0.7, 0.2])

        def room_m(yaw_rad: float) -> float:
            line_m = focus_m - np.linspace(0, 2.0, 20)[:, None] * direction(yaw_rad)
            return float(np.cumprod(twin.floor.grid.sample(line_m) == 0).sum() / 10)

        yaw_rad = max(yaws_rad, key=room_m)
        range_m = max(room_m(yaw_rad), 0.8)
        eye_m: Array = np.array([*(focus_m - range_m * direction(yaw_rad)), 1.9])
        turn = rotation(0, float(np.arctan2(1.1, range_m)), yaw_rad) @ FORWARD_FROM_OPTICAL
        lens = Intrinsics(640, 480, 500, 500, 320, 240)
        pixels = twin.renderer.colour(transform(eye_m, turn), lens, onlooker=True)
        return Image.fromarray(pixels).resize(_VIEW_PX, Image.Resampling.BILINEAR)
