// The ward's map, as SVG in metres. The map's y is up, and SVG's is down.

import { call } from "./api.js";
import { button, h, redraw, svg } from "./dom.js";

const REFRESH_MS = 3000;

/** @param {Point[]} points */
const path = (points) => points.map(([x, y]) => `${x},${-y}`).join(" ");

export class MapView {
  /** @param {(point: Point) => void} [onTap] */
  constructor(onTap) {
    /** @type {WardMap | null} */
    this.map = null;
    this.zoom = 1;
    this.unit = 0.1; // a marker's size, in metres
    this.fetchedMs = -Infinity;
    this.floor = svg("g");
    this.marks = svg("g");
    this.robots = svg("g");
    this.draft = svg("g");
    const about = { role: "img", "aria-label": "Map of the ward" };
    this.picture = svg("svg", about, this.floor, this.marks, this.robots, this.draft);
    this.picture.addEventListener("click", (event) => {
      const toMap = this.picture.getScreenCTM()?.inverse();
      const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(toMap);
      if (this.map?.image) onTap?.([Number(at.x.toFixed(2)), Number((-at.y).toFixed(2))]);
    });
    this.note = h("p", { class: "quiet" });
    this.node = h(
      "div",
      {},
      h("div", { class: "map", tabindex: 0, role: "group", "aria-label": "Map" }, this.picture),
      h(
        "div",
        { class: "row" },
        button("Zoom in", () => this.scale(1.5)),
        button("Zoom out", () => this.scale(1 / 1.5)),
        this.note,
      ),
    );
  }

  /** @param {number} factor */
  scale(factor) {
    this.zoom = Math.min(Math.max(this.zoom * factor, 1), 12);
    this.picture.style.width = this.picture.style.height = `${100 * this.zoom}%`;
    if (this.map) this.show(this.map);
  }

  /** @param {WardMap} map */
  show(map) {
    this.map = map;
    const { image, layout } = map;
    this.note.textContent = image ? "" : "There is no map yet.";
    if (!image) return;
    const [x, y, yaw] = image.origin;
    const [width, height] = image.size_px.map((side) => side * image.resolution_m);
    const corners = [0, width].flatMap((u) =>
      [0, height].map((v) =>
        new DOMMatrix([1, 0, 0, -1, x, -y]).rotate(degrees(yaw)).transformPoint({ x: u, y: v }),
      ),
    );
    const [xs, ys] = [corners.map((c) => c.x), corners.map((c) => c.y)];
    const [left, top] = [Math.min(...xs), Math.min(...ys)];
    const [across, down] = [Math.max(...xs) - left, Math.max(...ys) - top];
    this.picture.setAttribute("viewBox", `${left} ${top} ${across} ${down}`);
    this.unit = 6 / (this.picture.getScreenCTM()?.a || 60);
    const href = `/api/v1/map.png?tag=${image.tag}`;
    const transform = `translate(${x} ${-y}) rotate(${-degrees(yaw)})`;
    redraw(this.floor, image, () => [svg("image", { href, y: -height, width, height, transform })]);
    /** @param {Record<string, Place>} places @param {string} kind */
    const points = (places, kind) =>
      Object.entries(places).map(([name, at]) => this.mark([at.x_m, at.y_m], kind, name));
    redraw(this.marks, [map, this.unit], () => [
      ...[...map.fixed_zones, ...layout.zones].map((zone) =>
        svg(
          "g",
          { class: zone.kind },
          svg("polygon", { points: path(zone.corners_m) }),
          this.label(middle(zone.corners_m), zone.name || zone.kind),
        ),
      ),
      ...map.items.map((item) => this.mark(item.position_m, "item", item.label)),
      ...points({ ...map.fixed_places, ...layout.places }, "place"),
      ...points(layout.refuges, "refuge"),
      ...points(layout.docks, "dock"),
    ]);
  }

  /** @param {Point} at @param {string} text */
  label([x, y], text) {
    // Browsers draw very small fonts badly, so it is scaled instead.
    return svg(
      "text",
      { transform: `translate(${x} ${-y}) scale(${this.unit / 6})`, y: -10 },
      text,
    );
  }

  /** @param {Point} at @param {string} kind @param {string} text */
  mark(at, kind, text) {
    const r = this.unit * (kind === "alert" ? 1.6 : kind === "item" ? 0.7 : 1);
    return svg(
      "g",
      { class: kind },
      svg("circle", { cx: at[0], cy: -at[1], r }),
      this.label(at, text),
    );
  }

  /** @param {Point[]} points */
  showDraft(points) {
    const outline = svg("polygon", { class: "draft", points: path(points) });
    this.draft.replaceChildren(outline, ...points.map((at) => this.mark(at, "place", "")));
  }

  /** @param {WardState} state */
  async update(state) {
    if (performance.now() - this.fetchedMs > REFRESH_MS) {
      this.fetchedMs = performance.now();
      await call("GET", "map").then(
        (map) => this.show(map),
        () => {},
      );
    }
    this.robots.replaceChildren(
      ...state.robots.flatMap(({ pose, route_m, name, online }) => {
        if (!pose) return [];
        const transform = `translate(${pose[0]} ${-pose[1]}) rotate(${-degrees(pose[2])})`;
        const body = "-0.55,-0.25 0.35,-0.25 0.55,0 0.35,0.25 -0.55,0.25";
        return svg(
          "g",
          { class: online ? "robot" : "robot away" },
          svg("polyline", { points: path(route_m) }),
          svg("polygon", { points: body, transform }),
          this.label([pose[0], pose[1] + 0.3], name),
        );
      }),
      ...state.alerts.flatMap(({ x_m, y_m }) =>
        x_m === null || y_m === null ? [] : this.mark([x_m, y_m], "alert", "Alert"),
      ),
    );
  }
}

/** @param {number} radians */
function degrees(radians) {
  return (radians * 180) / Math.PI;
}

/** @param {Point[]} points @returns {Point} */
function middle(points) {
  const mean = (/** @type {number} */ axis) =>
    points.reduce((sum, point) => sum + point[axis], 0) / points.length;
  return [mean(0), mean(1)];
}
