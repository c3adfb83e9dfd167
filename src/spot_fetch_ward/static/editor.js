// The admin's map: places, zones, refuges, docks and the floor plan.

import { base64, call } from "./api.js";
import { button, card, field, form, h, notify, redraw, select } from "./dom.js";
import { MapView } from "./map.js";

/** @type {Record<string, "places" | "refuges" | "docks" | "keep-out" | "slow">} */
const KINDS = {
  Place: "places",
  "Keep-out zone": "keep-out",
  "Slow zone": "slow",
  "Fire refuge": "refuges",
  Dock: "docks",
};

/** @param {string} text @returns {Point[]} */
function parsePoints(text) {
  const numbers = (text.match(/-?\d*\.?\d+/g) ?? []).map(Number);
  return numbers.flatMap((x, i) =>
    i % 2 || i + 1 === numbers.length ? [] : [[x, numbers[i + 1]]],
  );
}

/** @returns {View} */
export function editorView() {
  const kind = select(Object.keys(KINDS));
  const name = h("input", { required: true, maxlength: 60 });
  const points = h("input", { required: true, placeholder: "Tap the map, or type x, y; x, y" });
  const speed = h("input", { type: "number", min: 0.1, max: 1, step: 0.1, value: 0.3 });
  const speedField = field("Speed, in metres a second", speed);
  const [list, sent] = [h("div"), h("p", { role: "status" })];
  const isZone = () => kind.value.endsWith("zone");
  const setPoints = (/** @type {Point[]} */ all) => {
    points.value = all.map((point) => point.join(", ")).join("; ");
    map.showDraft(all);
  };
  const map = new MapView((at) => setPoints(isZone() ? [...parsePoints(points.value), at] : [at]));
  points.addEventListener("input", () => map.showDraft(parsePoints(points.value)));
  speedField.hidden = true;
  kind.addEventListener("change", () => {
    speedField.hidden = KINDS[kind.value] !== "slow";
    setPoints([]);
  });

  /** @param {WardMap} base @param {(layout: Layout) => void} change */
  const save = async (base, change) => {
    const layout = structuredClone(base.layout);
    change(layout);
    map.show(await call("PUT", "layout", { layout, based_on: base.layout_tag }));
    drawList();
  };
  const add = async () => {
    const [corners, what] = [parsePoints(points.value), KINDS[kind.value]];
    if (corners.length < (isZone() ? 3 : 1)) {
      throw new Error(isZone() ? "tap three corners or more, round its edge" : "tap where it is");
    }
    await save(await call("GET", "map"), (layout) => {
      const label = name.value.trim().replace(/\s+/g, " ");
      if (what === "keep-out" || what === "slow") {
        const speed_mps = Number(speed.value);
        layout.zones.push({ name: label, kind: what, corners_m: corners, speed_mps });
      } else layout[what][label.toLowerCase()] = { x_m: corners[0][0], y_m: corners[0][1] };
    });
    name.value = "";
    setPoints([]);
  };
  const drawList = () => {
    const base = map.map;
    if (!base) return;
    /** @param {string} words @param {(layout: Layout) => void} remove */
    const entry = (words, remove) =>
      h(
        "li",
        {},
        h("div", {}, words),
        button("Remove", () => save(base, remove), { "aria-label": `Remove ${words}` }),
      );
    redraw(list, base.layout_tag, () => [
      h(
        "ul",
        { class: "requests" },
        ...Object.entries(KINDS).flatMap(([words, what]) =>
          what === "keep-out" || what === "slow"
            ? base.layout.zones.flatMap((zone, index) =>
                zone.kind === what
                  ? entry(`${words}: ${zone.name}`, (layout) => layout.zones.splice(index, 1))
                  : [],
              )
            : Object.keys(base.layout[what]).map((key) =>
                entry(`${words}: ${key}`, (layout) => delete layout[what][key]),
              ),
        ),
      ),
    ]);
  };
  const fields = [field("Kind", kind), field("Name", name), field("Points, in metres", points)];
  const adding = form("Add to the map", add, ...fields, speedField);
  adding.append(button("Undo a point", () => setPoints(parsePoints(points.value).slice(0, -1))));
  const side = h("div", {}, card("Draw", adding, sent, list), planCard());
  return {
    node: h("div", { class: "columns wide" }, card("The ward", map.node), side),
    update: async (state) => {
      await map.update(state);
      drawList();
      redraw(sent, state.robots.map(syncWords), () => state.robots.map(syncWords));
    },
  };
}

/** @param {Robot} robot */
function syncWords(robot) {
  if (robot.site_problem) return `${robot.name} could not take a change: ${robot.site_problem}. `;
  const has = robot.online && robot.up_to_date;
  return `${robot.name} ${has ? "has every change" : "has NOT yet got every change"}. `;
}

function planCard() {
  const chosen = h("input", { type: "file", multiple: true, required: true });
  const width = h("input", { type: "number", min: 1, max: 5000, step: "any" });
  const upload = async () => {
    const read = [...(chosen.files ?? [])].map(async (file) => [file.name, await base64(file)]);
    const files = Object.fromEntries(await Promise.all(read));
    await call(
      "PUT",
      "plan",
      { files, width_m: Number(width.value) || null },
      { timeoutMs: 60_000 },
    );
    notify("Spot loads the plan between jobs, and then stops until you reset it.", "good");
  };
  const warning =
    "It replaces Spot's map. Places and zones keep their coordinates, so check each afterwards.";
  return card(
    "Floor plan",
    h("p", {}, warning),
    form(
      "Upload",
      upload,
      field("An image, an image and its YAML file, or a JSON plan", chosen),
      field("Width of an image alone, in metres", width),
    ),
  );
}
